"""What every compiled kernel is built with: vectors, atomics and the cache."""
