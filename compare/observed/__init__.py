"""Observed data, read as published.

Data pass through these stages, each a function of the one before:

    inputs     a file or a DataFrame (`cells` reads CSV, TSV and xlsx)
    table      rows of text under a header
    layouts    the rows of one place, by time (`headings` names the columns, `places` picks the
               rows, `times`, `dates` and `numbers` read the cells, `parts` adds up a day's rows)
    counts     cumulative and new counts, and warnings about their flaws
    window     the days asked for (`fragments` finds the waves)
    reader     the series, as an `Observed`

A `query` is all that a command asks of the data, made of `options`, and `remarks` collects what
was concluded on the way. `series` answers it for `data`, `waves` for `waves`, and `overlay` for
`compare`.
"""
