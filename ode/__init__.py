"""Equations: derived from a scenario, solved, analysed and written out.

- `system`: what the solver asks of a twin
- `rates`: every transition's rate at a time and a state; `smoothing`: jumps that depend on counts
- `twins`: the systems, by name
- `solver`: from a system to its solution
- `theory`: R0, equilibria, and the chance of a major outbreak
- `written`: the equations as text and LaTeX
"""
