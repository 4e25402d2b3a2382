"""Why does the classic ODE miss the agents, and which twin does not?

- `ladder`: three ODEs and two sets of runs; `rungs`: what each of them gives
- `causes`: the gap, split between the steps
"""
