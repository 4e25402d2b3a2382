"""What a set of runs comes to. Start at `ensemble`.

- `measures`: the quantities of one run; `takeoff`: which runs count
- `outcomes`: both, gathered as the runs stream past
- `recording`, `remarks`: what sets runs from elsewhere apart, in numbers and in words
- `estimates`: means and intervals
- `groups`: attack rates and peaks by group
- `frames`: bands, a few whole runs, and maps; `quantiles`: exact bands in bounded memory
- `networks`: what takes the place of a map on a network
"""
