"""Fitting curves and scenarios to observed data.

`plan` checks what was asked and runs each model at each place. Each gives something `fitted`,
which `ranking` scores and orders as `findings`. The kinds of fit:

- `curves`: exponential and logistic growth; `rates`: daily β and γ from differences
- `equations`: a scenario's ODE twin; `from_growth`: its rates set from the growth rate
- `agents`: a scenario's agents, by the sequential Monte Carlo of `posterior` over `proposals`

What they share:

- `unknowns`, `free_parameters`: what may change; `matching`: which curve is laid on which series
- `likelihoods`, `search`, `intervals`, `profiles`: the misfit, its minimum, and how firm that is
"""
