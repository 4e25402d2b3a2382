"""A result in forms that other programs show.

- `page`: HTML, from the Jinja2 templates that lie beside it; `charts.js` draws its charts
- `table`: rows of text, for a page or a terminal; `spreadsheets`: frames as CSV
"""
