"""Agents from elsewhere, as an engine. Start at `engine`.

- `mesa_models`, `functions`: one run of a user's code, as its own records
- `reporters`: which of its columns are which compartments; `records`: from those to a row a day
- `times`: which column is the time, and in what unit
- `engine`: seeds, errors in the user's code, and what a batch asks of any of these
"""
