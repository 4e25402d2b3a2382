"""Observed data, read as published.

Data pass through these stages, each a function of the one before:

    inputs     a file or a DataFrame (`scenarios.tables` reads its cells)
    table      rows of text under a header
    layouts    the rows of one place, by time (`headings` names the columns, `places` picks the
               rows, `clocks` finds the columns of time, `times`, `dates` and `periods` read them,
               `values` reads the counts, `parts` adds up a day's rows but for
               their `totals`, and `line_lists` counts rows of cases)
    counts     cumulative and new counts (`kinds` tells which a column holds), and their flaws
    window     the days asked for (`fragments` finds the waves)
    reader     the series, as an `Observed`

One rule holds throughout. A conclusion about time, kind, totals or place rests on the values as
well as the heading. Where the two conflict, or neither settles it, the reader stops and names the
option that does.

A `query` is all that a command asks of the data, made of `options`, and `remarks` collects what
was concluded on the way. `series` answers it for `data`, `waves` for `waves`, and `overlay` for
`compare`.
"""
