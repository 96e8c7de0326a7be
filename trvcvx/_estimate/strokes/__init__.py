"""Drawn curves: their centre lines, their ends, and which ends belong together."""
