"""Planning many runs: the model, its scenarios and sweeps, batches, processes and Dask."""
