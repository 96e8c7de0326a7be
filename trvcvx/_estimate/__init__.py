"""Pure functions from pixels to numbers."""
