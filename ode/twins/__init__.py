"""The ODEs that a scenario gives. `catalogue` has them by name.

- `classic`: means alone, and `[equations]` as typed
- `structured`: stages and strata; `pair`: neighbours too, with its equations in `pair_closure`
- `households`: the state of whole households
- `links`: the equations that they share, with contacts between groups; `near`: those on a network
- `subcompartments`: compartments split by `stages` of a stay and `strata` of a trait
- `phase_type`: one stay as stages; `competing_risks`: which of several stays ends first
- `neighbourhoods`: the geometry of a grid or a network; `degrees`: a network's strata
"""
