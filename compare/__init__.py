"""Everything that is made from runs, solutions and data.

Agents against an ODE:

- `batches`: many runs, stored as they come; `precision`: adding runs until intervals are tight
- `measures`: the three quantities; `takeoff`: which runs count; `outcomes`: both, for a set of runs
- `verdict`: intervals, and whether an ODE is within tolerance of them
- `views`: bands, example runs and maps; `triggers`: when a run's interventions held
- `ladder`: the five rungs of `explain`; `causes`: the gap, split between them

One result for each command:

- `comparison`, `ensemble`, `explanation`, `solution`, `analysis` (worded in `analysis_text`),
  `waves`, `animation`
- `sweeps`: `sweep` and `sensitivity`; `observed`: `data`; `fits`: `fit`

What they share:

- `results`: the summary, the folder, and reading one back
- `figures`: the only code that uses Matplotlib; `report`: the one-file HTML page
- `progress`: how long work reports on itself; `wording`: numbers and lists in sentences
"""
