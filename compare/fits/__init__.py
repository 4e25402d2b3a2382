"""Fitting curves and scenarios to observed data.

`plan` checks what was asked and runs each model at each place. Each gives an `outcome`, and
`result` ranks them. The kinds of fit:

- `curves`: exponential and logistic growth; `rates`: daily β and γ from differences
- `equations`: a scenario's ODE twin; `recipe`: its rates set from the growth rate, with no fit
- `agents`: a scenario's agents, by the sequential Monte Carlo of `posterior` over `trials`

What they share:

- `unknowns`, `freeing`: what may change; `matching`: which curve is laid on which series
- `likelihoods`, `search`, `intervals`, `profiles`: the misfit, its minimum, and how firm that is
"""
