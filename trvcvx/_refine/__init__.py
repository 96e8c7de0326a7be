"""Pure functions from a solved picture to a better one."""
