"""Masks as people paint them."""

import json
import re

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage

_TEXTURE = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(48, 60, 3)), (1.2, 1.2, 1))
PHOTO = Image.fromarray(np.uint8((120 + 200 * _TEXTURE).clip(10, 240)))


def brush(width):
    fine = Image.new("L", (240, 192))
    ImageDraw.Draw(fine).line([(40, 40), (200, 150)], 255, 4 * width)
    return fine.resize(PHOTO.size, Image.Resampling.BOX)


STROKE = brush(4)
PAINTED = np.array(STROKE) > 0


def over(colour, base=PHOTO, stroke=STROKE):
    return Image.composite(Image.new("RGB", base.size, colour), base, stroke)


def with_alpha(image, alpha):
    return Image.fromarray(np.dstack([image, alpha]))


@pytest.fixture
def fill(run):
    """Inpaint quietly. Gives the count of pixels filled, and the warnings about the mask."""

    def inpaint(image, mask=None, flags="", name="mask.png", status=0):
        image.save("image.png")
        if mask is not None:
            mask.save(name)
        line = (
            f"inpaint image.png {name if mask else ''} {flags} -o out.png --max-iter 40 -q --json"
        )
        said = run(line, status=status)
        share = json.loads(said.out).get("findings", {}).get("filled", 0)
        return round(share * PAINTED.size), re.sub(".*did not converge.*\n", "", said.err)

    return inpaint


def error():
    return np.abs(np.array(Image.open("out.png"), float) - np.array(PHOTO))


@pytest.mark.parametrize(
    ("mask", "flags"),
    [
        (over("red"), ""),
        (over("black"), ""),
        (over("red", Image.new("RGB", PHOTO.size, "white")), ""),
        (over("red", Image.new("RGB", PHOTO.size, "white")), "--invert-mask"),
        (Image.fromarray(255 - np.array(STROKE)), "--invert-mask"),
        (with_alpha(PHOTO, 255 - np.array(STROKE)), ""),
        (
            with_alpha(
                np.uint8(np.indices((48, 60))[1, ..., None] > 50 - 9) * np.uint8([255, 0, 0]),
                STROKE,
            ),
            "",
        ),
    ],
    ids=["copy", "black copy", "on white", "on white, inverted", "inverted", "erased", "layer"],
)
def test_what_was_painted_is_filled(fill, mask, flags):
    count, said = fill(PHOTO, mask, flags)
    assert (count, said) == (pytest.approx(PAINTED.sum(), rel=0.02), "")
    assert not error()[~PAINTED].any()


@pytest.mark.parametrize(("name", "flags"), [("mask.jpg", ""), ("mask.png", "--mask-colour red")])
def test_a_painted_copy_with_a_rim(fill, name, flags):
    count, said = fill(PHOTO, over("red"), flags, name)
    assert (count >= PAINTED.sum(), said) == (True, "")
    assert not error()[~ndimage.maximum_filter(PAINTED, 9)].any()


@pytest.mark.parametrize(
    ("paint", "name", "stroke"),
    [
        ("red", "red", STROKE),
        ("red", "red", brush(8).filter(ImageFilter.GaussianBlur(1.2))),
        ((237, 28, 36), "red", STROKE),
        ("white", "white", STROKE),
    ],
)
def test_no_paint_is_left_by_a_soft_brush(fill, paint, name, stroke):
    _, said = fill(over(paint, stroke=stroke), flags=f"--mask-colour {name}")
    assert ("237,28,36 is taken" in said) if paint != name else not said
    assert error()[PAINTED].mean() < 30


@pytest.mark.parametrize(
    ("image", "mask", "flags", "status", "message"),
    [
        (PHOTO, None, "--mask-colour red", 0, "no pixel has the colour red"),
        (PHOTO, Image.new("L", PHOTO.size), "", 0, "no pixel is marked"),
        (PHOTO, Image.fromarray(~PAINTED), "", 0, "pass --invert-mask"),
        (PHOTO, STROKE, "--invert-mask", 0, "drop --invert-mask"),
        (STROKE, PHOTO, "", 2, "give the image first"),
        (PHOTO, PHOTO, "", 2, "no paint"),
        (PHOTO, PHOTO.rotate(180), "", 2, "another picture"),
        (PHOTO, STROKE.rotate(90, expand=True), "", 2, "turn it upright"),
    ],
)
def test_a_doubtful_mask_is_named_even_under_quiet(fill, image, mask, flags, status, message):
    assert message in fill(image, mask, flags, status=status)[1]


def test_true_masks_raise_no_doubt(fill):
    scattered = np.random.default_rng(0).random(PAINTED.shape) < 0.8
    assert fill(PHOTO, Image.fromarray(scattered)) == (scattered.sum(), "")
    dark = Image.fromarray(np.array(PHOTO) * (np.indices((48, 60, 3))[0] > 42))
    assert fill(over("white", dark), STROKE) == (PAINTED.sum(), "")
