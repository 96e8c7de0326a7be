"""What a task tells the pipeline."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Generic, Protocol

from numpy.typing import DTypeLike

from ..model.arrays import Array
from ..model.problem import Problem
from .options import Options
from .picture import PictureT
from .regulariser import Regulariser
from .survey import Survey


class Solve(Protocol):
    """Returns a problem's minimiser, to ``slack`` times the tolerance that the user asked for."""

    def __call__(self, problem: Problem, slack: float = 1.0) -> Array: ...


@dataclass(frozen=True)
class Plan(Generic[PictureT]):
    """A task with its parameters settled. Its functions may be sent to another process."""

    regulariser: Regulariser
    #: From any window to its result, as rows × columns × channels.
    restore: Callable[[PictureT, Solve], Array]
    #: How many pixels of context a pixel's result depends on, for practical purposes.
    margin: int
    _: KW_ONLY
    #: For the report, beside the regulariser's.
    settings: Mapping[str, object] = field(default_factory=dict)
    findings: Mapping[str, object] = field(default_factory=dict)
    #: For a task that works on only part of a picture.
    sparse: "Sparse[PictureT] | None" = None
    #: A step over the assembled pieces. It is given the ``time.time`` at which to give up.
    refine: Callable[[PictureT, Array, float], Array] | None = None


@dataclass(frozen=True)
class Sparse(Generic[PictureT]):
    """Where a picture needs work, as ``cutting.cut`` takes it, and a new array to put that on."""

    depths: Callable[[PictureT], Array]
    backdrop: Callable[[PictureT], Array]


@dataclass(frozen=True)
class Form:
    """The form of a task's result, which a lazy array must know before anything is computed."""

    dtype: DTypeLike
    #: One channel, however many the input has.
    is_plane: bool = False
    zoom: int = 1
    #: The rows and columns that a window's problem has beyond its result.
    overhang: tuple[int, int] = (0, 0)
    #: How far a Dask chunk looks into its neighbours, unless the user sets the margin.
    overlap: int = 32
    #: The part of the result that is returned.
    frame: tuple[slice, ...] = ()

    def shape(self, pixels: tuple[int, ...]) -> tuple[int, int, int]:
        """Of the result, for pixels of this shape."""
        return pixels[0] * self.zoom, pixels[1] * self.zoom, 1 if self.is_plane else pixels[2]

    def solved_shape(self, window: tuple[int, ...]) -> tuple[int, int]:
        """The grid of the problems that a window of this shape leads to."""
        return window[0] * self.zoom + self.overhang[0], window[1] * self.zoom + self.overhang[1]


#: A task's estimate: from one look at the whole picture, to its plan.
Planner = Callable[[Survey[PictureT], Options, Solve], Plan[PictureT]]
