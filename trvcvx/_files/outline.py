"""A shape's outline as SVG."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._storage.atomic import atomic_write
from ..model import arrays


def save_outline(shape: ArrayLike, path: str | os.PathLike[str], level: float = 0.5) -> None:
    """Write the region where ``shape`` exceeds ``level`` as one filled SVG path.

    The outline runs between pixel centres by linear interpolation, so the result of a shape task
    with ``soft=True`` gives it to a fraction of a pixel. One SVG unit is one pixel.
    """
    from contourpy import contour_generator

    values = arrays.picture("shape", shape)
    arrays.check_finite("shape", values)
    rows, columns = values.shape
    # The edge values carry on to the picture's frame, and a ring below the level closes each line.
    padded = np.pad(np.pad(values, 1, mode="edge"), 1, constant_values=level - 1)
    y, x = (np.r_[-1e-4, 0, np.arange(side) + 0.5, side, side + 1e-4] for side in values.shape)
    loops = [
        "M" + " ".join(f"{across:.2f},{down:.2f}" for across, down in np.abs(line[:-1])) + "Z"
        for line in contour_generator(x, y, padded, line_type="Separate").lines(level)
        if isinstance(line, np.ndarray)
    ]
    text = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{columns}" height="{rows}" '
        f'viewBox="0 0 {columns} {rows}">\n'
        f'<path fill-rule="evenodd" d="{" ".join(loops)}"/>\n</svg>\n'
    )
    with atomic_write(Path(path)) as file:
        file.write(text.encode())
