"""Each twin's description. `catalogue` has them by type.

- `values`: parameters, tables over time and interventions, as formulas
- `rules`: counts, rates, contacts, seasons, triggers and events, which all twins share
- `kinds`: the ways between stages and strata; `contacts`: the matrix
- `mixed`: the classic and structured twins; `pair`; `households`; `learned`
"""
