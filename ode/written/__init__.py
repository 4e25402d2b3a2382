"""The equations written out.

- `text`, `latex`: the classic equations as they were typed; `twins`: the form of any twin
- `export`: every equation of any twin, as a file
- `description`: what a twin gives and a format prints; `terms`: arithmetic on its formulas
- `described`: each twin's description; `formats`: Python, R, SBML, text and LaTeX
"""
