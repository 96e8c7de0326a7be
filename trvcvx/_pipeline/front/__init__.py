"""What stands in front of every public task: its shared documentation, stacks and xarray."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .stacks import on_stack

_Task = TypeVar("_Task", bound=Callable[..., object])

#: For the docstring of each task.
_DOCUMENTATION = """energy : {"tac", "trv", "tsc"}, optional
        The penalty on curvature. An energy object, such as ``Huber(5, 0.2)``, is used as it is.
    alpha : float, optional
        The radius, in pixels, at which bending costs as much as length. Chosen if not given.
    n_theta : int, optional
        The number of orientations. Chosen if not given.
    axes : pair of int or str, optional
        The picture's two axes. All others but ``channel_axis`` are a stack, whose slices share
        their parameters. A mask may be one for all slices, or one for each. A ``DataArray`` takes
        names here and for ``channel_axis``, and comes back as a ``DataArray``.
    full_output : bool
        Return ``(picture, report)``. The ``Report`` says what was chosen, and how the solve went.
    **options
        ``damping``, ``discretisation``, ``solver`` and the solver's options (``tol``, ``max_iter``,
        ``max_time``, ``threads``...); ``progress=True`` for a bar; and for large pictures
        ``max_memory``, ``margin``, ``tiles=False``, ``scheduler`` and ``checkpoint``."""


def task(on_picture: _Task) -> _Task:
    """Make a public task of a function that takes one picture first, and returns ``run_task``."""
    signature = inspect.signature(on_picture)
    *named, rest = signature.parameters.values()

    @wraps(on_picture)
    def public(*positional: Any, axes: Any = None, **keywords: Any) -> Any:
        image = positional[0] if positional else keywords.get(named[0].name)
        xarray = sys.modules.get("xarray")
        is_labelled = xarray is not None and isinstance(image, xarray.DataArray)
        if axes is None and not is_labelled:
            return on_picture(*positional, **keywords)
        given = dict(signature.bind(*positional, **keywords).arguments)
        given |= given.pop(rest.name, {})
        if not is_labelled:
            return on_stack(on_picture, given.pop(named[0].name), axes, given)
        from .labelled import on_data_array

        return on_data_array(on_picture, given.pop(named[0].name), axes, given)

    axes = inspect.Parameter("axes", inspect.Parameter.KEYWORD_ONLY, default=None)
    vars(public)["__signature__"] = signature.replace(parameters=[*named, axes, rest])
    if public.__doc__:
        indent = "\n    " if "\n    Parameters" in public.__doc__ else "\n"
        public.__doc__ = public.__doc__.replace(
            "{shared}", _DOCUMENTATION.replace("\n    ", indent)
        )
    return cast(_Task, public)
