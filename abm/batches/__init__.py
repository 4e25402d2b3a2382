"""Many runs, of one scenario or of several points, with memory that does not grow.

    batch = Batch([scenario], running, job)
    batch.fill_or_raise(range(200))
    outcomes = gather(scenario, batch.tables(range(200)))

- `batch`: runs what is missing; `store`: keeps finished runs; `parquet`: their files
- `quantiles`: exact bands over more runs than fit in memory
"""
