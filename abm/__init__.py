"""The agents: one process, two engines, and many runs of either.

- `model`, `person`: the Mesa model, which states the process and is there to be subclassed
- `bookkeeping`: what the Mesa model leans on; `examples`: a worked subclass
- `compiled`: the same process in Numba, the default; `live`: that engine behind a Mesa model
- `seating`: who starts where, if a network's file gives groups
- `requirements`: what a scenario must be like to run as agents; `memory`: what runs may take
- `engines`: either engine behind one interface; `subclasses`: loading and shipping a user's class
- `outside`: any Mesa model or function as an engine, and runs that were made already
- `trial`: what one run of those shows, before a batch
- `batches`: many runs, shared out between workers and stored as they come
"""
