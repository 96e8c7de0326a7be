"""What it takes to work through a Dask scheduler, whatever the work is."""
