"""``close_gaps``."""

import dask.array as da
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import trvcvx
from fast.bench.strokes import EIGHT, drawing, ours, score
from trvcvx._cli import cli

Y, X = np.mgrid[-32:32, -40:40]
RING = np.clip(2 - abs(np.hypot(Y, X) - 22), 0, 1)
BROKEN_RING = RING * (abs(Y - 0.4 * X) > 5)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("kind", ["parallel", "crossing"])
def test_breaks_are_closed_along_their_own_strokes(kind, width):
    closed, stray, _ = score(ours, [drawing(kind, width, seed=7)])
    assert closed == 1
    assert stray < 0.005


def test_the_winding_lines_of_a_contour_map_are_followed():
    closed, stray, _ = score(ours, [drawing("contours", 2, seed=7)])
    assert closed > 0.85
    assert stray < 0.02


def test_a_lost_corner_is_closed():
    square = np.maximum(abs(Y), abs(X)) == 20
    result = trvcvx.close_gaps(square & (X + Y < 34))
    assert ndimage.label(~result)[1] == 2


@pytest.mark.parametrize("sign", [1, -1])
def test_uneven_light_changes_nothing(sign):
    light = 0.5 + np.exp(-((X - 40) ** 2 + (Y - 32) ** 2) / 900)
    result = sign * trvcvx.close_gaps(sign * light * (1 - 0.6 * BROKEN_RING))
    assert abs((1 - result / light) / 0.6 - RING).sum() < 0.4 * (RING - BROKEN_RING).sum()


def test_a_wide_soft_stroke_is_no_shade_of_the_paper():
    y, x = np.mgrid[-60:60, -130:130]
    bar = np.clip(15.5 - abs(y), 0, 1)
    result = trvcvx.close_gaps(1 - bar * (abs(x) > 10))
    assert result[abs(y) < 12].max() < 0.05


def test_parallel_strokes_stay_apart_when_the_wrong_ends_are_nearer():
    strokes = abs(abs(Y) - 3) < 2
    result = trvcvx.close_gaps(strokes & (abs(X - 1.5 * Y) > 5))
    assert ndimage.label(result, EIGHT)[1] == 2


def test_true_ends_do_not_grow():
    strokes = ((abs(Y) < 2) & (X > -30) & (X < -4)) | ((abs(Y - 7) < 2) & (X > 4) & (X < 30))
    assert np.array_equal(trvcvx.close_gaps(strokes), strokes)


def test_an_end_that_all_but_touches_a_stroke_is_joined():
    tee = (Y == 0) | ((X == 0) & (Y > 0))
    assert np.array_equal(trvcvx.close_gaps(tee & ((Y < 1) | (Y > 3))), tee)


@pytest.mark.parametrize(("paper", "ink"), [(250, 40), (0, 200)])
def test_soft_strokes_get_only_more_ink_of_their_own_tone(paper, ink):
    whole, broken = (np.uint8(paper + (ink - paper) * each) for each in (RING, BROKEN_RING))
    result = trvcvx.close_gaps(broken)
    assert result.dtype == np.uint8
    assert (np.sign(ink - paper) * (1.0 * result - broken)).min() == 0
    assert abs(1.0 * result - whole).sum() < 0.35 * abs(1.0 * broken - whole).sum()


def test_max_gap_is_the_longest_break():
    line = (Y == 0) & (abs(X) > 10)
    assert np.array_equal(trvcvx.close_gaps(line, 20), line)
    assert np.array_equal(trvcvx.close_gaps(line, 21), Y == 0)
    with pytest.raises(trvcvx.InputError, match="max_gap"):
        trvcvx.close_gaps(line, 0)


@pytest.mark.parametrize("image", [np.zeros((2, 2)), np.eye(2), np.ones((9, 9), bool)])
def test_nothing_to_close(image):
    assert np.array_equal(trvcvx.close_gaps(image), image)


def test_missing_values_stay_and_chunks_do_not_matter():
    image = np.tile(np.where(X == 21, np.nan, BROKEN_RING), 3)
    result = trvcvx.close_gaps(image)
    assert np.array_equal(np.isnan(result), np.isnan(image))
    lazy = trvcvx.close_gaps(da.from_array(image, chunks=100))
    np.testing.assert_allclose(lazy.compute(), result, atol=0.02)


def test_the_command_adds_ink_of_the_drawings_colour(tmp_path):
    colour = np.array([200, 0, 40], np.uint8)
    image = np.where(BROKEN_RING[..., None] > 0.5, colour, np.uint8(255))
    Image.fromarray(image).save(tmp_path / "in.png")
    cli(["close", str(tmp_path / "in.png"), "-o", str(tmp_path / "out.png")], standalone_mode=False)
    with Image.open(tmp_path / "out.png") as result:
        is_ink = (np.array(result) == colour).all(axis=2)
    assert ndimage.label(~is_ink)[1] == 2


def test_the_command_keeps_a_palette(tmp_path):
    image = Image.fromarray(np.where(BROKEN_RING > 0.5, 2, 5).astype(np.uint8), "P")
    image.putpalette([0, 0, 0] * 2 + [200, 0, 40] * 3 + [255] * 3)
    image.save(tmp_path / "in.png")
    cli(["close", str(tmp_path / "in.png"), "-o", str(tmp_path / "out.png")], standalone_mode=False)
    with Image.open(tmp_path / "out.png") as result:
        assert result.getpalette() == image.getpalette()
        indices = np.array(result)
    assert set(indices.flat) == {2, 5}
    assert ndimage.label(indices == 5)[1] == 2


def test_strokes_that_are_labels_are_mended_with_their_own():
    whole = np.select([abs(Y + 9) < 2, abs(Y - 9) < 2], [1, 40]).astype(np.int32)
    assert np.array_equal(trvcvx.close_gaps(whole * (abs(X) > 5)), whole)


def test_a_photograph_is_doubted():
    with pytest.warns(trvcvx.DoubtWarning, match="photograph"):
        trvcvx.close_gaps(data.coins()[20:100, 20:140])


def test_heavy_speckle_is_doubted_and_hatching_or_dust_is_not():
    draws = np.random.default_rng(0).random(X.shape)
    for share in (0.08, 0.5):
        with pytest.warns(trvcvx.DoubtWarning, match="speckled"):
            trvcvx.close_gaps((BROKEN_RING > 0.5) | (draws < share))
    for ink in ((X + Y) % 5 == 0, (BROKEN_RING > 0.5) | (draws < 0.01)):
        assert trvcvx.close_gaps(ink)[ink].all()
