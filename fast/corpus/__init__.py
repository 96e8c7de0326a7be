"""Many kinds of picture, on which each task is scored against the plainest answer.

``python -m fast.corpus`` prints the tables. In code::

    for kind in fitting_kinds():
        pixels = draw(kind, size=128, seed=0).pixels
        gain = score("denoise-weak", kind, size=128, seed=0).gain

A third of the kinds are held out, and stay out of all fitting.
"""

from .kinds import KINDS, Kind, Scene, Trait, draw, fitting_kinds, held_out_kinds
from .scoring import Cell, pairs, score, set_up
from .trials import TRIALS, Case, Trial

__all__ = [
    "KINDS", "TRIALS", "Case", "Cell", "Kind", "Scene", "Trait", "Trial",
    "draw", "fitting_kinds", "held_out_kinds", "pairs", "score", "set_up",
]  # fmt: skip
