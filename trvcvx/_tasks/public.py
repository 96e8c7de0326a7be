"""The public tasks by name. Each is loaded when it is first used, and typed in ``public.pyi``."""

from importlib import import_module
from typing import Any

_HOMES = {name: name for name in ("inpaint", "denoise", "deblur", "upscale", "segment")} | {
    "complete_shape": "shapes.complete",
    "smooth_shape": "shapes.smooth",
    "close_gaps": "shapes.close",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES[name]}", __package__), name)
