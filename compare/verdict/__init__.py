"""Can this twin stand in for the agents? Start at `comparison`.

- `comparison`: runs the agents, solves the twin, and lays any data over them
- `judgement`: the rule, here and in `explain` and `sweep`; `findings`: what it gives
- `standard`: the tolerance, the curves to judge, and how verdicts combine
- `evidence`: one pass over the runs, for `gaps` as they are and after `lining_up`
- `effective`: fitting the twin to half of the runs first
- `precision`: adding runs until the intervals are tight
"""
