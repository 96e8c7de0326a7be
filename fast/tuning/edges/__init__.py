"""Fitting the regression that judges which edges to join across a wide hole."""
