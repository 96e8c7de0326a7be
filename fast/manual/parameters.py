"""The effect of each parameter of the tasks."""

from pathlib import Path

import numpy as np
from skimage import data

import trvcvx

from ..bench.shapes import ragged, silhouettes
from ..bench.tools import noisy, photo, scattered, scratches
from .strip import strip


def _headline(output: Path) -> None:
    image = photo("astronaut", 384, True)[10:266, 40:296]
    holes = scratches(image.shape, 3, 0.15) | (np.random.default_rng(0).random((256, 256)) < 0.6)
    panels = {
        f"{holes.mean():.0%} of the pixels lost": np.where(holes[..., None], 1, image),
        "trvcvx inpaint": trvcvx.inpaint(image, holes, -1),
    }
    strip(panels, output / "inpaint.jpg", inches=3.9)


def draw(output: Path) -> None:
    _headline(output)
    y, x = np.mgrid[:96, :96] - 47.5
    ring = (1 + np.tanh(7 - np.abs(np.hypot(x, y) - 30))) / 2
    broken = np.where((np.abs(x + 0.3 * y) < 15) & (y < 0), np.nan, ring)
    variations = {
        "alpha": [{"alpha": alpha, "n_theta": 32} for alpha in (0, 3, 10, 30)],
        "n-theta": [{"n_theta": count, "alpha": 20} for count in (8, 16, 32, 64)],
        "energy": [{"energy": name, "alpha": 20} for name in ("tac", "trv", "tsc")],
    }
    for name, settings in variations.items():
        panels = {
            "{}={}".format(*next(iter(s.items()))): trvcvx.inpaint(broken, polish=False, **s)
            for s in settings
        }
        strip({"input": broken} | panels, output / f"{name}.jpg")
    face = photo("astronaut", 256)[20:116, 65:161]
    rough = noisy(face, 0.08)
    panels = {f"lam={lam}": trvcvx.denoise(rough, lam=lam) for lam in (4, 12, 30, 100)}
    strip({"input": rough} | panels, output / "lam.jpg")
    dotted = np.where(scattered((48, 48)), np.nan, face[24:72, 24:72])
    panels = {f"damping={d}": trvcvx.inpaint(dotted, damping=d, polish=False) for d in (0, 0.4, 5)}
    strip({"input": dotted} | panels, output / "damping.jpg")
    rough = ragged(silhouettes()[0], "30% flipped near the outline")
    panels = {f"lam={lam}": trvcvx.smooth_shape(rough, lam=lam) for lam in (0.5, None, 15)}
    strip({"input": rough} | panels, output / "lam-shape.jpg")
    bricks = data.brick()[:96, :96] / 255
    grass = data.grass()[:96, :96] / 255
    panels = {}
    for name, image in [("bricks", bricks), ("grass", grass)]:
        panels[name] = np.where(np.hypot(x, y) < 18, np.nan, image)
        panels[f"{name}, filled"] = trvcvx.inpaint(panels[name])
    strip(panels, output / "texture.jpg")
