"""Users' networks, from a file or from NetworkX to a `Graph`. Start at `reader`.

- `streams`: archives, encodings and limits; `rows`: text as columns
- `layout`: which column is which; `evidence`: the same, with no headings
- `edge_lists`, `members`, `graphs`, `people`: each kind of input
- `numbering`: names to numbers; `tidying`: loops, repeats and directions
- `held`: what a scenario keeps of it all, and the copy for a result folder
"""
