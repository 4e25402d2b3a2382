"""Observed data, read as published.

A file passes through these stages, each a function of the one before:

    table      the file as rows of text under a header (CSV, TSV or xlsx)
    layouts    the rows of one place, by time (`headings` names the columns, `places` picks
               the rows, `dates` and `numbers` read the cells, `parts` adds up a day's rows)
    counts     cumulative and new counts, and warnings about their flaws
    window     the days asked for (`fragments` finds the waves)
    reader     the entry points, which return an `Observed`

`options` says what to read and which days; `remarks` collects what was concluded on the way.
`query` is a command's whole request for data, and `series` the result of the `data` command.
"""

from compare.observed.options import Source, Window
from compare.observed.reader import Observed, observed_curves, read_observed, read_places

__all__ = ["Observed", "Source", "Window", "observed_curves", "read_observed", "read_places"]
