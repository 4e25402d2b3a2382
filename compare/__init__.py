"""Everything that is made from runs, solutions and data.

- `results`: what all results share: their summary, their folder, and reading one back
- `figures`: the only code that uses Matplotlib; `report`: the one-file HTML page
- `progress`: how long work reports on itself; `wording`: numbers and lists in sentences
"""
