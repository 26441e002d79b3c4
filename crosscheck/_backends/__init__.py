"""Where a campaign's tasks run. Each back end hands them to lanes, here or on a Dask worker."""
