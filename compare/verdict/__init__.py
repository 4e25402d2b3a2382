"""Can this twin stand in for the agents?

- `comparison`: runs the agents, solves the twin, and lays any data over them
- `judgement`: the rule that gives the verdict, here and in `explain` and `sweep`
"""
