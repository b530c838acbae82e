"""Trade studies: sweeps on Dask, and the modem that measures error rates."""
