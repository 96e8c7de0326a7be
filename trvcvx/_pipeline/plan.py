"""What a task tells the pipeline."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Generic, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import DTypeLike

from ..model.arrays import Array
from ..model.problem import Problem
from .options import Options
from .picture import Box, Picture, PictureT, enlarged, masked_arrays
from .regulariser import Regulariser
from .survey import Survey


class Accuracy(NamedTuple):
    """How exact a task needs a solve to be."""

    #: By default, it stops once the free pixels move by less than this, RMS. 0 is never.
    settled: float = 0.0
    #: Given a ``tol``, it stops at this many times that.
    slack: float = 1.0
    #: By default, only these pixels are solved.
    domain: Array | None = None
    #: Whether the answer depends on near neighbours alone.
    is_local: bool = False


class Step(NamedTuple):
    """A part of a picture that ``Plan.refine`` works on by itself."""

    box: Box
    #: How far round the box it looks, in pixels.
    reach: int
    #: For the report: the model that it solves, if any.
    regulariser: Regulariser | None = None


class Solve(Protocol):
    """A task's means of solving."""

    @property
    def threads(self) -> int:
        """How many the task's own steps may use."""

    @property
    def fell_short(self) -> bool:
        """Whether any solve so far did not converge, which the task will report."""

    def __call__(self, problem: Problem, accuracy: Accuracy = ...) -> Array:
        """The minimiser."""

    def steps(self, steps: Sequence[Step], name: str, share: float) -> Iterator[Step]:
        """Each in turn, with its progress shown. They are this ``share`` of the refining."""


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
    #: A step over the assembled tiles. It gets the ``time.time`` to give up at.
    refine: Callable[[PictureT, Array, float, Solve], Array] | None = None


@dataclass(frozen=True)
class Sparse(Generic[PictureT]):
    """Where a picture needs work, as ``cutting.cut`` takes it, and a new array to put that on."""

    depths: Callable[[PictureT], Array]
    backdrop: Callable[[PictureT], Array]
    #: Whether its solves keep to a small domain by default, so that the rest costs little.
    is_confined: bool = False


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

    def reach(self, options: Options) -> int:
        """The overlap of chunks, or of the two ends of a picture that wraps round."""
        return options.margin or max(self.overlap, round(4 * (options.alpha or 0)))

    def shape(self, pixels: tuple[int, ...]) -> tuple[int, int, int]:
        """Of the result, for pixels of this shape."""
        return pixels[0] * self.zoom, pixels[1] * self.zoom, 1 if self.is_plane else pixels[2]

    def of_nothing(self, picture: Picture, is_masked: bool = False) -> Array:
        """The result for a picture that has nothing to work from."""
        pixels = picture.pixels
        if self.is_plane or pixels.dtype != self.dtype:
            empty = np.nan if np.dtype(self.dtype).kind == "f" else 0
            result = np.full(self.shape(pixels.shape), empty, self.dtype)
        else:
            result = enlarged(pixels, self.zoom).copy()
        return self.masked(result, picture.unusable()) if is_masked else result

    def masked(self, result: Array, nodata: Array) -> Array:
        """``result`` as a masked array, from the mask of the input."""
        if self.is_plane:
            nodata = cast(Array, nodata.any(axis=2, keepdims=True))
        mask = enlarged(nodata, self.zoom) | np.zeros(result.shape[2], bool)
        return cast(Array, masked_arrays(result).masked_array(result, mask))

    def solved_shape(self, window: tuple[int, ...]) -> tuple[int, int]:
        """The grid of the problems that a window of this shape leads to."""
        return window[0] * self.zoom + self.overhang[0], window[1] * self.zoom + self.overhang[1]


#: A task's estimate: from one look at the whole picture, to its plan.
Planner = Callable[[Survey[PictureT], Options, Solve], Plan[PictureT]]
