"""One scenario at many settings.

- `values`: the text of `--vary`; `point_file`: points from a table; `design`: the list of points
- `evaluation`: agents, ODE and verdict at each point; `rows`: those as the rows of sweep.csv
- `running`, `result`: a whole `sweep`, and its result; `sensitivity`: Morris and Sobol indices
"""
