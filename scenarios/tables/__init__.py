"""Users' tables as rows of text, for a scenario's matrices and for observed data alike.

- `cells`: CSV, TSV and archives; `workbook`: xlsx
- `numbers`: what a cell says, under either decimal mark
"""
