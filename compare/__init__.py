"""Numbers about agents, equations and data.

Each command's computation is a function here that returns frozen, typed findings, and frames.
`epitwin` words, draws and saves them.

- `runs`: what a set of runs comes to, for `run` and all that follow
- `verdict`: `compare`; `explain`: `explain`; `sweeps`: `sweep` and `sensitivity`
- `learning`: `learn`; `outside`: reading runs from another simulator
- `equations`: `solve` and `analyse`; `playback`: `animate`
- `network_facts`: what every result says of a network
- `observed`: reading data, `data` and `waves`; `fits`: `fit`
"""
