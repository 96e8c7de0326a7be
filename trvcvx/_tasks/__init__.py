"""One file for each public task: what it estimates, solves and refines."""
