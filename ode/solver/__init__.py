"""Solving any system. Start at `integration`, which goes from switch to switch.

- `discontinuities`: where rates jump in time; `segments`: the stretch between two such times
- `adaptive`, `stepwise`, `fixed_step`: three ways to solve one segment
- `explicit`: a quicker way for a learned twin; `variants`: one with many sets of coefficients
- `trajectory`: the solution; `peaks`: its peaks, and its time over capacity
- `diagnostics`: warnings about it
"""
