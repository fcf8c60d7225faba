"""What every layer leans on: options, compilation, threads, Dask, progress and warnings."""
