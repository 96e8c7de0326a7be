"""Fitting the networks that tell impulses from detail."""
