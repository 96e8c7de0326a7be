"""Cells as pictures: clean, damaged, plainest and ours, side by side."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ..bench.camera import as_bytes
from .kinds.drawing import font
from .kinds.scene import Array, Scene
from .measures import robust_limits
from .scoring import Outcome

CAPTION_HEIGHT, GAP = 30, 4
#: Smaller pictures are enlarged by a whole factor to at least this, to make room for the captions.
LEAST_SIDE = 128


def shown(pixels: Array, scene: Scene, side: int) -> Image.Image:
    """Masks and bytes as they are, and the rest over the scene's robust range and a little more."""
    if pixels.dtype == bool:
        pixels = as_bytes(pixels)
    elif pixels.dtype != np.uint8:
        low, high = robust_limits(scene)
        pixels = as_bytes(0.1 + 0.8 * (pixels - low) / (high - low))
    if pixels.shape[2:] == (2,):
        pixels = pixels[..., [0, 1, 0]]
    return Image.fromarray(pixels).resize((side, side), Image.Resampling.NEAREST)


def _strip(outcome: Outcome) -> Image.Image:
    cell, case = outcome.cell, outcome.case
    side = cell.size * -(-LEAST_SIDE // cell.size)
    strip = Image.new("RGB", (4 * (side + GAP) + 2 * GAP, side + CAPTION_HEIGHT + GAP), "silver")
    pen = ImageDraw.Draw(strip)
    title = f"{cell.trial}, {cell.kind}, seed {cell.seed}" + ", warned" * cell.warned
    pen.text((0, 1), title, "darkred" if cell.loses else "black", font("Sans-Bold", 11))
    panels = {
        "clean": case.truth,
        "damaged": case.damaged,
        f"plainest, {cell.plainest:.1f} dB": outcome.plainest,
        "failed" if cell.error else f"ours, {cell.ours:.1f} dB": outcome.ours,
    }
    for place, (label, pixels) in enumerate(panels.items()):
        left = place * (side + GAP)
        pen.text((left, CAPTION_HEIGHT // 2), label, "black", font("Sans", 11))
        if pixels is not None:
            strip.paste(shown(pixels, outcome.scene, side), (left, CAPTION_HEIGHT))
    return strip


def save_sheet(outcomes: list[Outcome], path: Path) -> None:
    """In as many columns as make it roughly square."""
    strips = [_strip(outcome) for outcome in outcomes]
    width, height = strips[0].size
    columns = max(1, round(np.sqrt(len(strips) * height / width)))
    sheet = Image.new("RGB", (columns * width, -(-len(strips) // columns) * height), "silver")
    for place, strip in enumerate(strips):
        row, column = divmod(place, columns)
        sheet.paste(strip, (column * width, row * height))
    sheet.save(path)
