"""Each prints any description.

- `scripts`: Python and R, from `python.template` and `r.template`; `sbml`
- `listings`: text and LaTeX, for reading
- `spelling`: names, comments and tests, made harmless
"""
