"""What the Mesa model needs to be exact and quick. A subclass has no use for any of it.

- `process`: the clock, which takes events in time order
- `host`: what the clock and the streams ask of the model
- `agenda`: events whose time is known, such as the end of a stay
- `streams`: events that come at a rate, sampled by thinning
- `rates`: the value of a rate, and a ceiling on it
- `census`: who is in each pool; `lotteries`: drawing one of them by a trait
- `givers`: those who can pass something on, across groups
- `population`: the places and the people of day 0; `nodes`: a network's places
- `registries`: keeping finished models out of Mesa's class-level tables
"""
