"""Bounds on the optimum, from a solution. It shares no code with either solver.

``upper_bound`` and ``lower_bound`` check a point and a dual, and all that a bound claims rests on
them. The other files only search for a good point and a good dual.
"""
