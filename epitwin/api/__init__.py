"""A function for each command, with the same name and options.

All take a scenario as a built-in's name, a path or a loaded `Scenario`, and `overrides` for
`--set`. They write files only when given `out`: a folder, or True for a new one under `results/`.

Each checks its arguments, states a `Request`, and hands `produce` a computation from `compare`
and the function that makes a result of it. `observed` turns the arguments about data into one
`Query`, and `launching` starts the server of `app`.
"""
