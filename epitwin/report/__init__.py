"""A result in forms that other programs show.

- `page`: HTML, from the Jinja2 templates that lie beside it
- `table`: rows of text, for a page or a terminal; `spreadsheets`: frames as CSV
"""
