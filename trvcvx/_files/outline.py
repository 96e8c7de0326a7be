"""A shape's outline as SVG."""

import os
from colorsys import hsv_to_rgb
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._storage.atomic import atomic_write
from ..model import arrays
from ..model.arrays import Array
from ..model.tensors import unwrapped

#: Keeps an outline off the centre of a pixel that a blur would give to its neighbours.
_LEAST_DEPTH = 0.1


def _path_data(values: Array, level: float, top: int = 0, left: int = 0) -> str:
    from contourpy import contour_generator

    # The edge values carry on to the picture's frame, and a ring below the level closes each line.
    padded = np.pad(np.pad(values, 1, mode="edge"), 1, constant_values=level - 1)
    y, x = (np.r_[-1e-4, 0, np.arange(side) + 0.5, side, side + 1e-4] for side in values.shape)
    lines = contour_generator(x + left, y + top, padded, line_type="Separate").lines(level)
    return " ".join(
        "M" + " ".join(f"{across:.2f},{down:.2f}" for across, down in np.abs(line[:-1])) + "Z"
        for line in lines
        if isinstance(line, np.ndarray)
    )


def _write(path: str | os.PathLike[str], shape: tuple[int, ...], elements: list[str]) -> None:
    rows, columns = shape
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{columns}" height="{rows}" '
        f'viewBox="0 0 {columns} {rows}">'
    )
    with atomic_write(Path(path)) as file:
        file.write("\n".join([head, *elements, "</svg>\n"]).encode())


def save_regions(labels: Array, path: str | os.PathLike[str], colours: Array | None = None) -> None:
    """Write a path for each label, in its ``colours`` (an RGB picture) or in a hue of its own.

    Masked pixels get none. Neighbours share their outline, which keeps each pixel on its side.
    """
    from scipy import ndimage

    data, present = np.ma.getdata(labels), ~np.ma.getmaskarray(labels)
    values = np.unique(data[present])
    codes = np.where(present, np.searchsorted(values, data) + 1, 0)
    boxes = [
        tuple(slice(max(0, span.start - 3), span.stop + 3) for span in box)
        for box in ndimage.find_objects(codes)
    ]
    depth, elements = np.full(codes.shape, 0.25), []
    for code, box in enumerate(boxes, 1):
        own = codes[box] == code
        depth[box][own] = ndimage.gaussian_filter(1.0 * own, 0.8, mode="nearest")[own] - 0.5
    np.maximum(depth, _LEAST_DEPTH, out=depth)
    for code, (value, box) in enumerate(zip(values.tolist(), boxes, strict=True), 1):
        own = codes[box] == code
        hue = [round(255 * part) for part in hsv_to_rgb(code * 0.618 % 1, 0.6 * bool(value), 0.95)]
        fill = bytes(hue if colours is None else colours[box][own][0].tolist()).hex()
        line = _path_data(np.where(own, depth[box], -depth[box]), 0, box[0].start, box[1].start)
        elements.append(f'<path id="label-{value}" fill="#{fill}" fill-rule="evenodd" d="{line}"/>')
    _write(path, codes.shape, elements)


def save_outline(
    shape: ArrayLike, path: str | os.PathLike[str], level: float = 0.5, *, labels: bool = False
) -> None:
    """Write the region where ``shape`` exceeds ``level`` as one filled SVG path.

    The outline runs between pixel centres by linear interpolation, so the result of a shape task
    with ``soft=True`` gives it to a fraction of a pixel. One SVG unit is one pixel.
    With ``labels``, each value of a label image gets a path, whose id is ``label-`` and the value.
    """
    values = arrays.picture("shape", shape)
    arrays.check_finite("shape", values)
    if labels:
        save_regions(np.asanyarray(unwrapped("shape", shape)), path)
    else:
        _write(path, values.shape, [f'<path fill-rule="evenodd" d="{_path_data(values, level)}"/>'])
