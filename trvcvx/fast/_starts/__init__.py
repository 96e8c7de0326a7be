"""Where a solve begins: on a coarser grid, at a closed form, or at an earlier solution."""
