"""Keeping a stack's description true of its pages, as their size and type change."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

from .formats import FITS, TIFF, Format
from .page import Page, Stack

_FILE_REFERENCE = re.compile(r"<(?:\w+:)?UUID\b[^>]*>([^<]*)</(?:\w+:)?UUID>")
_OME_PIXELS = re.compile(r"<(?:\w+:)?Pixels\b[^>]*>")
_OME_REGIONS = re.compile(r"<((?:\w+:)?ROI(?:Ref)?)\b(?:[^>]*/>|.*?</\1>)", re.DOTALL)
_IMAGEJ_REGIONS = ("ROI", "Overlays")


def with_stack(pages: Sequence[Page], stack: Stack | None) -> list[Page]:
    """The pages, with this description on the first."""
    return [replace(pages[0], metadata=replace(pages[0].metadata, stack=stack)), *pages[1:]]


def described_stack(pages: Sequence[Page], stack: Stack) -> list[Page]:
    """Attach a description that has just been read, freed of what ties it to the old file."""
    spans_several_files = len(set(_FILE_REFERENCE.findall(stack.description))) > 1
    text = _FILE_REFERENCE.sub("", stack.description)
    text = re.sub(r'BigEndian="true"', 'BigEndian="false"', text)
    layout = _layout(pages) if text and not spans_several_files else ()
    return with_stack(pages, stack._replace(description=text, layout=layout))


def current_stack(pages: Sequence[Page]) -> Stack | None:
    """The description as a TIFF of these pages would give it, if one can."""
    stack, layout = pages[0].metadata.stack, _layout(pages)
    if stack is None or stack.kind == "FITS" or len(stack.layout) != len(layout):
        return None
    if stack.layout == layout:
        return stack
    zooms = {
        (new[0] / old[0], new[1] / old[1])
        for (old, _), (new, _) in zip(stack.layout, layout, strict=True)
    }
    types = {dtype for _, dtype in layout}
    same_type = all(old[1] == new[1] for old, new in zip(stack.layout, layout, strict=True))
    if len(zooms) > 1 or not (same_type or types == {"uint8"}):
        return None
    down, across = zooms.pop()
    same_bands = stack.layout[0][0][2:] == layout[0][0][2:]
    if stack.kind == "ImageJ":
        return _imagej(stack, across, down, same_type)
    if stack.kind == "OME":
        return _ome(stack, across, down, same_type) if same_bands else None
    return _shaped(stack, pages[0]) if same_bands else None


def stack_losses(pages: Sequence[Page], target: Format) -> list[str]:
    """What writing the pages will lose of their description."""
    stack, current = pages[0].metadata.stack, current_stack(pages) if target is TIFF else None
    if stack is None:
        return []
    if stack.kind == "FITS":
        return [] if target is FITS else ["The FITS header is not kept. Use .fits to keep it."]
    if current is None:
        return [f"The {stack.kind} description (axes, calibration, look-up tables) is not kept."]
    if _has_regions(stack) and not _has_regions(current):
        return [f"The {stack.kind} regions of interest are not kept, as the size has changed."]
    return []


def _layout(pages: Sequence[Page]) -> tuple[tuple[tuple[int, ...], str], ...]:
    return tuple((page.pixels.shape, page.pixels.dtype.name) for page in pages)


def _has_regions(stack: Stack) -> bool:
    return bool(_OME_REGIONS.search(stack.description) or {*stack.extras} & {*_IMAGEJ_REGIONS})


def _scaled(text: str, prefix: str, factor: float) -> str:
    """Multiply the number after each match of `prefix`."""
    pattern = rf"({prefix})([-+.\deE]+)"
    return re.sub(pattern, lambda m: f"{m[1]}{float(m[2]) * factor:.15g}", text)


def _imagej(stack: Stack, across: float, down: float, same_type: bool) -> Stack:
    text = _scaled(_scaled(stack.description, "\nxorigin=", across), "\nyorigin=", down)
    stale = [] if across == down == 1 else [*_IMAGEJ_REGIONS]
    if not same_type:  # The display range and the calibration of values.
        text = re.sub(r"\n(min|max|cf|c\d|vunit)=.*", "", text)
        stale.append("Ranges")
    extras = {name: value for name, value in stack.extras.items() if name not in stale}
    return stack._replace(description=text, extras=extras)


def _ome(stack: Stack, across: float, down: float, same_type: bool) -> Stack:
    def revise(element: re.Match[str]) -> str:
        text = element[0]
        for axis, factor in (("X", across), ("Y", down)):
            text = _scaled(text, rf"\sSize{axis}=[\"']", factor)
            text = _scaled(text, rf"\sPhysicalSize{axis}=[\"']", 1 / factor)
        if same_type:
            return text
        text = re.sub(r"\sSignificantBits=.\d+.", "", text)
        return re.sub(r"(\s(?:Pixel)?Type=.)\w+", r"\1uint8", text)

    text = _OME_PIXELS.sub(revise, stack.description)
    return stack._replace(description=text if across == down == 1 else _OME_REGIONS.sub("", text))


def _shaped(stack: Stack, page: Page) -> Stack | None:
    record, old = json.loads(stack.description), list(stack.layout[0][0])
    end = len(record["shape"]) - (0 if page.metadata.planar else len(old) - 2)
    if record["shape"][end - 2 : end] != old[:2]:
        return None
    record["shape"][end - 2 : end] = page.pixels.shape[:2]
    return stack._replace(description=json.dumps(record))


def is_one_channel(stack: Stack | None) -> bool:
    """Whether a description lays its pages along depth or time, and none along channels."""
    if stack is None or stack.kind == "FITS" or not stack.description:
        return False
    if stack.kind == "ImageJ":
        return not re.search(r"\nchannels=(?!1\b)", stack.description)
    if stack.kind == "OME":
        sizes = re.findall(r"\sSizeC=.(\d+)", stack.description)
        return sizes == ["1"]
    return "C" not in json.loads(stack.description).get("axes", "")
