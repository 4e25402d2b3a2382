"""Contact networks as arrays. What they mean for a scenario is in `scenarios.rules.space`.

- `table`: the keys of `[network]`
- `graph`: who is next to whom; `measures`: its clustering, and its households
- `generators`: the four kinds; `files`: those that users bring
"""
