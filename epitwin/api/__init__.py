"""A function for each command, with the same name and options.

All take a scenario as a built-in's name, a path or a loaded `Scenario`, and `overrides` for
`--set`. They write files only when given `out`: a folder, or True for a new one under `results/`.
"""
