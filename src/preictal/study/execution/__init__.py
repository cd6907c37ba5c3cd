"""Running folds: here, in local processes or on a Dask cluster."""
