"""Fitting the regression that tells noise from texture."""
