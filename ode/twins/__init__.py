"""The ODEs that a scenario gives. `catalogue` has them by name.

- `classic`: means alone, and `[equations]` as typed
- `structured`: stages and strata; `pair`: neighbours too, with its equations in `pair_closure`
- `households`: the state of whole households
- `learned`: a twin with fitted terms, compiled in `learned_terms` and `learned_kernels`;
  `twin_file`: the same as data; `learned_scope`: where it is known to hold
- `links`: the equations that they share, with contacts between groups; `near`: those on a network
- `subcompartments`: compartments split by `stages` of a stay and `strata` of a trait
- `phase_type`: one stay as stages; `competing_risks`: which of several stays ends first
- `neighbourhoods`: the geometry of a grid or a network; `degrees`: a network's strata
"""
