"""Finding the unknown pixels."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from trvcvx._files import (
    Page,
    mask_from_alpha,
    mask_from_colour,
    mask_from_grey,
    mask_from_nodata,
    mask_from_page,
    read_pages,
)
from trvcvx.model.errors import InputError

ROWS, COLUMNS = np.mgrid[:48, :48]
HOLE = np.hypot(ROWS - 22, COLUMNS - 25) < 10


def painted(inside, outside, dtype=np.uint8):
    return np.where(HOLE[..., None], inside, outside).astype(dtype).squeeze()


def through_jpeg(tmp_path, pixels):
    Image.fromarray(pixels).save(tmp_path / "a.jpg", quality=75)
    return read_pages(tmp_path / "a.jpg")[0]


@pytest.mark.parametrize(
    "page",
    [
        Page(HOLE),
        Page(painted(1, 0)),
        Page(painted(255, 0)),
        Page(painted(250, 4)),
        Page(painted(255, 0, np.uint16)),
        Page(painted(0.3, 0, float)),
        Page(painted(np.nan, 0, float)),
        Page(painted(-128, 0, np.int8)),
        Page(painted((255, 0, 0), 0)),
        Page(painted(255, (255, 0, 0))),
        Page(painted(255, 0), alpha=painted(255, 255)),
        Page(painted(255, 255), alpha=painted(255, 0)),
        Page(painted(0, 0), alpha=painted(255, 0)),
        Page(painted(np.array([1, 2, 3, 255]).repeat(12)[:, None], 0)),
    ],
)
def test_mask_pictures(page):
    np.testing.assert_array_equal(mask_from_page(page), HOLE, strict=True)


@pytest.mark.parametrize("level", [0, 255])
def test_plain_mask(tmp_path, level):
    pixels = painted(level, level)
    for page in Page(pixels), through_jpeg(tmp_path, pixels):
        assert mask_from_page(page).mean() == level / 255


@pytest.mark.parametrize("colour", [255, (255, 0, 0)])
@pytest.mark.parametrize("saved_again", [False, True])
def test_jpeg_smudged_mask(tmp_path, colour, saved_again):
    page = through_jpeg(tmp_path, painted(colour, 0))
    mask = mask_from_page(Page(page.pixels) if saved_again else page)
    assert (mask != HOLE).sum() <= 4


def test_alpha():
    page = Page(painted(9, 9), alpha=painted(0, 65535, np.uint16))
    np.testing.assert_array_equal(mask_from_alpha(page), HOLE)
    with pytest.raises(InputError, match="no alpha"):
        mask_from_alpha(Page(HOLE))


@pytest.mark.parametrize("text", ["magenta", "#FF00ff", "255,0,255", "(255, 0, 255)"])
@pytest.mark.parametrize(("white", "dtype"), [(255, "u1"), (65535, "u2"), (1, "f4")])
def test_colour(text, white, dtype):
    page = Page(painted((white, 0, white), (white, 0, 0.99 * white), dtype))
    np.testing.assert_array_equal(mask_from_colour(page, text), HOLE)


def test_grey_value_and_tolerance():
    page = Page(painted(128, 120))
    np.testing.assert_array_equal(mask_from_colour(page, "128"), HOLE)
    np.testing.assert_array_equal(mask_from_colour(page, "130", 2), HOLE)


def test_colour_in_jpeg_takes_the_rim(tmp_path):
    mask = mask_from_colour(through_jpeg(tmp_path, painted((255, 0, 0), (90, 140, 60))), "red")
    assert mask[HOLE].all()
    assert not mask[~ndimage.maximum_filter(HOLE, 5)].any()


@pytest.mark.parametrize(
    ("text", "cause"), [("reddish", "not a colour"), ("red", "is grey"), ("300", "out of range")]
)
def test_unusable_colour(text, cause):
    with pytest.raises(InputError, match=cause):
        mask_from_colour(Page(painted(1, 0)), text)


@pytest.mark.parametrize(
    ("page", "value"),
    [
        (Page(painted(np.nan, 1, float)), None),
        (Page(painted((1, np.inf), 1, float)), None),
        (Page(painted((-9999, 5), 5, "i2"), nodata=-9999), None),
        (Page(painted(0, (255, 0, 0)), nodata=0), None),
        (Page(painted(np.finfo("f4").min, 1, "f4"), nodata=-3.40282e38), None),
        (Page(painted(0.1, 1, "f4"), nodata=1), 0.1),
    ],
)
def test_nodata(page, value):
    np.testing.assert_array_equal(mask_from_nodata(page, value), HOLE)


@pytest.mark.parametrize("blur", [0.5, 2])
def test_soft_edges_are_not_grey_regions(blur):
    assert not mask_from_grey(Page(ndimage.gaussian_filter(painted(0, 255), blur))).any()


def test_grey_region_includes_its_rim():
    fine = np.full((192, 192), 255.0)
    fine[:, :94] = 0
    fine[62:130, 50:142] = 128
    pixels = fine.reshape(48, 4, 48, 4).mean(axis=(1, 3)).astype(np.uint8)
    mask = mask_from_grey(Page(pixels))
    assert mask[15:33, 12:36].all()
    assert mask.sum() <= 18 * 24 + 2  # The shape's own edge may add a pixel at each end.


def test_thin_stroke_in_jpeg(tmp_path):
    pixels = np.full((48, 48, 3), (120, 130, 140), np.uint8)
    pixels[20] = (255, 0, 255)
    mask = mask_from_colour(through_jpeg(tmp_path, pixels), "magenta")
    assert mask[20].all()
    assert not mask[:16].any()
    assert not mask[25:].any()
