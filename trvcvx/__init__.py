"""Curvature-aware image restoration by total roto-translational variation.

Start with ``inpaint``, ``denoise``, ``complete_shape`` or ``smooth_shape``. For the model itself,
state a ``Problem`` and ``solve`` it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import fast, plots, reference, validation
    from ._dispatch import evaluate, solve
    from ._files.outline import save_outline
    from ._prox import proximal_operator
    from ._storage.solution import Solution, load
    from ._tasks.completion import complete_shape
    from ._tasks.deblurring import deblur
    from ._tasks.denoising import denoise
    from ._tasks.inpainting import inpaint
    from ._tasks.report import Report
    from ._tasks.segmentation import segment
    from ._tasks.smoothing import smooth_shape
    from ._tasks.upscaling import upscale
    from .model.data_terms import L1, L2, Inpainting, LeastSquares, Linear
    from .model.energies import TAC, TRV, TSC, BoundedCurvature, Concavity, Huber, PiecewiseLinear
    from .model.errors import ConvergenceWarning, InputError, SolveError
    from .model.problem import Problem
    from .model.solution import Progress

# Names load on first use, so that `trvcvx --help` imports nothing heavy, not even NumPy.
_PACKAGES = ("fast", "plots", "reference", "validation")
_MODULES = {
    "_prox": ["proximal_operator"],
    "_dispatch": ["evaluate", "solve"],
    "_tasks.completion": ["complete_shape"],
    "_tasks.deblurring": ["deblur"],
    "_tasks.denoising": ["denoise"],
    "_tasks.inpainting": ["inpaint"],
    "_files.outline": ["save_outline"],
    "_tasks.report": ["Report"],
    "_tasks.segmentation": ["segment"],
    "_tasks.smoothing": ["smooth_shape"],
    "_tasks.upscaling": ["upscale"],
    "model.data_terms": ["L1", "L2", "Inpainting", "LeastSquares", "Linear"],
    "model.energies": [
        "TAC", "TRV", "TSC", "BoundedCurvature", "Concavity", "Huber", "PiecewiseLinear",
    ],
    "model.errors": ["ConvergenceWarning", "InputError", "SolveError"],
    "model.problem": ["Problem"],
    "model.solution": ["Progress"],
    "_storage.solution": ["Solution", "load"],
}  # fmt: skip

__all__ = [
    "L1", "L2", "TAC", "TRV", "TSC", "BoundedCurvature", "Concavity", "ConvergenceWarning", "Huber",
    "Inpainting", "InputError", "LeastSquares", "Linear", "PiecewiseLinear", "Problem", "Progress",
    "Report", "Solution", "SolveError", "complete_shape", "deblur", "denoise", "evaluate", "fast",
    "inpaint", "load", "plots", "proximal_operator", "reference", "save_outline", "segment",
    "smooth_shape", "solve", "upscale", "validation",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
