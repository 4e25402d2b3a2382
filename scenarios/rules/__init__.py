"""What a scenario's keys mean. Start at `regime`.

- `parameters`, `initial`: parameter values and day 0; `capacity`: beds and the like
- `dependence`: which parameters a number rests on
- `pools`: compartments by group; `bands`, `ages`: the groups, from published files
- `mixing`: the contact matrix; `courses`: parameters over time
- `flows`: transitions and events, between pools
- `roles`: who is susceptible, who is infected, and who is a first case
- `space`, `network`: the two kinds of neighbourhood, a grid with its hubs and a graph
- `traits`, `stays`: differences between people, and lengths of stay
- `regime`: all numbers while nothing switches
- `outside`: agents from elsewhere
- `timeline`: which regime holds when; `triggers`: when a run's interventions held
"""
