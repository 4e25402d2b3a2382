"""A result as HTML: `page` fills the Jinja2 templates that lie beside it."""
