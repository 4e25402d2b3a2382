"""What can be said of the equations without running agents.

- `analysis`: all that `analyse` derives; `findings`: the types of that, with no SymPy
- `autonomous`: the equations with the clock stopped
- `reproduction`: R0 and R(t); `equilibria`: steady states; `symbolic`: formulas for both
- `yearly`: R0 where rates repeat; `final_size`; `agents`: the same with stays and variation
- `network`: R0 from a network's degrees
- `conservation`: whether typed equations keep everyone
- `stepped`: what a time step alone would do
- `branching`: the chance of a major outbreak
"""
