"""Infrastructure for every layer: options, compilation, threads, Dask, progress and warnings."""
