"""The model as data. Every rule's meaning is written here once, for all engines and ODEs.

- `schema`, `groups`: the frozen `Scenario`; `json_schema`: the same for editors
- `values`: what a key may hold; `limits`: what it may ask for
- `reading`: from a file to a checked scenario; `builtin`: the files that ship
- `tables`: the cells of CSV and xlsx files
- `expressions`: the formulas in it, as trees and as programs for compiled code
- `networks`: graphs of contacts, read or generated
- `rules`: what its keys mean

Every package leans on these too:

- `errors`: bad input; `progress`: how long work reports on itself
- `text`: reading a file, however it was saved
- `files`: writing one whole or not at all; `jit`: compiling with Numba
"""
