"""What a set of runs comes to. Start at `ensemble`.

- `measures`: the quantities of one run; `takeoff`: which runs count
- `outcomes`: both, gathered as the runs stream past
- `estimates`: means and intervals
- `frames`: bands, a few whole runs, and maps; `quantiles`: exact bands in bounded memory
"""
