"""Fitting curves and scenarios to observed data.

`plan` checks what was asked and runs each model at each place. Each gives something `fitted`,
which `ranking` scores and orders as `findings`. The kinds of fit:

- `curves`: exponential and logistic growth; `rates`: daily β and γ from differences
- `equations`: a scenario's ODE twin; `from_growth`: its rates set from the growth rate
- `agents`: a scenario's agents, by the sequential Monte Carlo of `posterior` over `proposals`

What they share:

- `unknowns`, `free_parameters`: what may change; `matching`: which curve is laid on which series;
  `reporting`: the share of it that is reported
- `likelihoods`, `search`, `rivals`: the misfit, its minimum, and others as low
- `scatter`, `tangents`: the noise in the counts, and where that leaves the truth
- `intervals`, `profiles`, `doubts`: how firm the minimum is; `forecasts`: the days to come
- `invasion`: R0, and the luck of the first cases
"""
