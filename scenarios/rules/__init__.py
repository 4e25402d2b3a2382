"""What a scenario's keys mean. Start at `regime`.

- `parameters`, `initial`: parameter values and day 0; `capacity`: beds and the like
- `roles`: who is susceptible, who is infected, and who is a first case
- `space`, `traits`, `stays`: neighbours and hubs, differences between people, lengths of stay
- `regime`: all numbers while one set of interventions and one season hold
- `outside`: agents from elsewhere
- `timeline`: which regime holds when; `triggers`: when a run's interventions held
"""
