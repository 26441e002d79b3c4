"""Where a campaign's tasks run. Each back end hands them to worker processes, here or under Dask."""
