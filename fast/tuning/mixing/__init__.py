"""Fitting the networks that mix the rival fills of a wide hole."""
