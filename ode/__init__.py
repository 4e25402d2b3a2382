"""Equations: derived from a scenario, solved, and analysed.

What is solved:

- `twins`: the models by name; `system`: what the solver asks of each
- `classic`: the classic twin, and `[equations]` as typed
- `structured`: the twin with stages and strata, whose `kinds` of people come from `strata` and
  `stages`; `chains`: one stay as stages; `races`: stays that compete
- `pair`: the twin with neighbours; `closure`: its compiled equations; `rings`: the grid's geometry
- `rates`: every transition's rate at a time and a state, for all systems
- `jumps`: where rates jump in time; `ramps`: jumps that depend on counts

How:

- `solving`: `integrate`, which goes from switch to switch
- `legs`: the stretch between two switches; `adaptive`, `stepping` and `fixed` solve one
- `trajectory`: the solution; `landmarks`: its peaks, and its time over capacity
- `cautions`: warnings about it

Theory:

- `printing`, `latex`: the equations written out; `symbolic`: formulas, with SymPy
- `conservation`: whether typed equations keep everyone
- `theory`: all that `analyse` finds, from `frozen` (the clock stopped), `infection` (who is who),
  `reproduction` (R0 and R(t)) and `equilibria`
- `branching`: the chance of a major outbreak
"""
