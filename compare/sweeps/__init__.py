"""One scenario at many settings.

- `values`: the text of `--vary`; `point_file`: points from a table; `design`: the list of points
- `evaluation`: agents, ODE and verdict at each point; `rows`: those as the rows of a frame
- `sweep`: a whole sweep; `sensitivity`: Morris and Sobol indices
"""
