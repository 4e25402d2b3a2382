"""A scenario's formulas. They are data, and are never run as Python.

- `tree`: the operators, and evaluation; `parser`: text to tree; `text`: back again
- `program`: a tree as instructions, which `machine` evaluates and `intervals` bounds
"""
