"""`learn`: an ODE fitted to the agents across some bounds, and judged where it was not fitted.

`learning` strings the steps together, and returns `findings`.

- `settings`: where the agents are run; `cuts`: trial cuts in contacts there; `lessons`: the runs
- `forms`: which terms are learned; `fitting`: their coefficients; `choice`: the winner
- `doubts`: where it needs more runs; `testing`: how it does at a setting
"""
