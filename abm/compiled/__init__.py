"""The compiled engine: the agents' process in Numba, exact in continuous time.

Everything with a rate is a *stream* of candidate events. Over a *window* of time and counts,
each stream's rate has a ceiling. Candidates arrive at the sum of the ceilings, and each is kept
with the ratio of its true rate to its ceiling (thinning). So an event costs the same whatever
the population, and only stays need a queue.

- `layout`: the arrays that hold a run; `rules`: a regime as arrays; `run`: the Python driver
- `storage`: a run's arrays, which may have to grow; `pools`: which need a list of members
- `loop`: the order of things in a run; `windows`: the ceilings
- `counts`: events among people who are all alike, who need only be counted
- `events`, `people`, `grid`, `queue`: events among individuals, and their places and stays
- `edges`: contacts on a network; `network`: its arrays
- `mixing`: contacts at large between groups
- `draws`: random numbers; `prefetch`: keeping large populations fast
"""
