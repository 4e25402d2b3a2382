"""Runs that another simulator has left in files or DataFrames. Start at `reader`.

- `sheets`: a file or a DataFrame as columns; `behaviour_space`: NetLogo's two layouts
- `keys`: which columns give the run, the time and the setting
- `checks`: whether the runs belong together
- `reader`: from those to the runs of an engine
"""
