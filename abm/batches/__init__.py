"""Many runs, of one scenario or of several points, with memory that does not grow.

    batch = Batch([scenario], running, Job(seed))
    batch.fill_or_raise(range(200))
    for tables in batch.tables(range(200)): ...

- `job`: the seed, and where work is kept
- `batch`: runs what is missing; `store`: keeps finished runs; `parquet`: their files
- `blocks`: one worker's piece of work; `workers`: threads, processes or Dask
- `cluster`: reaching Dask's scheduler
"""
