"""A picture's range, its frame, its colours and its impulses, against known values."""

import numpy as np
import pytest
from problems import noisy, scattered, scene

from trvcvx._estimate.colour import principal_axes, slope_shares
from trvcvx._estimate.impulses.detection import tell_impulses
from trvcvx._estimate.levels import Levels, rounded, to_dtype
from trvcvx._estimate.outliers import brightest_stroke, without_outliers
from trvcvx._estimate.ranges import inside_frame, typical_levels, without_markers

EVEN = np.random.default_rng(0).uniform(10, 20, (100, 100, 1))


def levels_of(image):
    return Levels(image.min(axis=(0, 1)), image.max(axis=(0, 1)))


def test_levels_map_the_range_to_0_and_1_and_back():
    levels = Levels(np.array([10.0]), np.array([30.0]))
    assert levels.normalised(np.array([10, 15, 30])).tolist() == [0, 0.25, 1]
    assert levels.restored(np.array([-1, 0.26, 2]), np.uint8).tolist() == [10, 15, 30]
    assert to_dtype(np.array([-3, 1.6, 300]), np.uint8).tolist() == [0, 2, 255]
    assert rounded(1234.5) == 1230


def test_the_typical_range_ignores_a_spot_and_a_plateau():
    image = EVEN.copy()
    image[:8, :8] = noisy(1e4 + image[:8, :8])
    image[70:] = 15
    typical = typical_levels([image], levels_of(image))
    assert (typical.low[0], typical.high[0]) == pytest.approx((10.2, 19.8), abs=0.15)


def test_a_frame_of_any_widths_is_found():
    framed = np.pad(EVEN, [(3, 0), (7, 12), (0, 0)], constant_values=99)
    assert inside_frame(framed, np.False_) == np.s_[3:103, 7:107]
    assert inside_frame(EVEN, np.False_) == np.s_[0:100, 0:100]


@pytest.mark.parametrize(("value", "is_marker"), [(0, True), (-9999, True), (9.9, False)])
def test_a_repeated_value_is_a_marker_only_if_it_stands_apart(value, is_marker):
    image = np.where(scattered(EVEN.shape, 0.05)[..., None], value, EVEN)
    found = without_markers([image.ravel()], levels_of(image), is_all=True)
    assert np.array_equal(found.outliers(image), (image == value) & is_marker)


def test_a_hot_pixel_is_an_outlier_and_a_bright_line_is_not():
    for places, is_outlier in [(np.s_[5, 5], True), (np.s_[5, 5:8], False)]:
        image = EVEN.copy()
        image[places] = 1000
        strokes = Levels(*(brightest_stroke(image[..., 0], dark)[0] for dark in (True, False)))
        found = without_outliers(levels_of(image), strokes, [image.ravel()])
        assert found.outliers(image).sum() == is_outlier


def test_the_first_axis_of_colour_and_the_others_shares():
    hue = np.array([2, 1, 2]) / 3
    assert principal_axes([noisy(EVEN * hue, 0.01)])[:, 0] == pytest.approx(hue, abs=1e-3)
    planes = EVEN[..., 0] * np.reshape([1, 0.25], (2, 1, 1))
    assert slope_shares(planes, np.ones((100, 100), bool)) == pytest.approx([1, 0.25])


@pytest.mark.parametrize("shares", [(0, 0, 0), (0.02, 0.1, 0), (0.25, 0.25, 0), (0, 0, 0.15)])
def test_the_densities_of_impulses(shares):
    clean = noisy(scene(128), 0.005)[..., None]
    chance, values = np.random.default_rng(1).random((2, *clean.shape))
    image = np.select(list(chance < np.cumsum(shares)[:, None, None, None]), [0, 1, values], clean)
    impulses = tell_impulses([image], [np.ones(image.shape, bool)])[0]
    assert impulses.densities == pytest.approx(shares, rel=0.2, abs=0.002)
    found = impulses.found(image)
    assert (np.abs(image - clean) > 0.1)[~found].mean() < 0.002
    assert found[image == clean].mean() < 0.03
