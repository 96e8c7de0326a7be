"""Estimates of a picture's two regions, against values known by construction."""

import dask.array as da
import numpy as np
import pytest
from problems import iou, noisy, scattered

from trvcvx._estimate.levels import Levels
from trvcvx._estimate.regions.choice import is_only_noise
from trvcvx._estimate.regions.colours import Basis, even_colours, uneven_colours
from trvcvx._estimate.regions.contexts import Contexts
from trvcvx._estimate.regions.far import near_levels
from trvcvx._estimate.regions.points import Points
from trvcvx._estimate.regions.splits import Splitter
from trvcvx._pipeline.picture import Picture
from trvcvx._pipeline.standouts import standouts_of
from trvcvx._refine.patterns import autocovariance, kriged

Y, X = np.mgrid[:96, :96]
DISK = np.hypot(Y - 40, X - 50) < 25
HATCHING = (X + Y) % 6 < 2


def points_of(image):
    return Points.of([np.atleast_3d(image)], [(0, 0)], image.shape)


def split_of(image, noise):
    points = points_of(image)
    return Splitter(points, noise, 0, even_light=False)(points.used)


def test_colours_under_a_ramp():
    points = points_of(3 + 2 * DISK + (X - 47.5) / 48)
    colours = uneven_colours(points.values, DISK.ravel(), Basis.at(points.places, 4))
    assert (colours.ground[0, 0], colours.distance) == pytest.approx((3, 2), abs=0.01)
    assert colours.along_all(points, points.values) == pytest.approx(1.0 * DISK.ravel(), abs=0.01)


def test_a_tint_within_a_region_counts_for_little():
    values = np.stack([1.0 * DISK, DISK + 2.0 * (X % 2)], axis=2).reshape(-1, 2)
    assert even_colours(values, DISK.ravel()).axis == pytest.approx([1, 0], abs=0.03)


def test_the_separation_is_the_contrast_over_the_noise():
    split = split_of(noisy(DISK, 0.05), 0.05)
    assert split.separation == pytest.approx(20, rel=0.1)
    assert np.array_equal(split.bright, DISK.ravel())


def test_noise_is_one_group_and_a_faint_dot_in_it_is_another():
    assert split_of(noisy(0 * X, 0.5), 0.5).is_unimodal
    dot = np.hypot(Y - 40, X - 50) < 5
    assert iou(split_of(noisy(dot, 0.5), 0.5).bright, dot.ravel()) > 0.7


@pytest.mark.parametrize(("contrast", "expected"), [(0, True), (0.5, False)])
def test_noise_alone(contrast, expected):
    points = points_of(noisy(contrast * DISK, 1))
    assert is_only_noise(points, points.used, np.eye(1), np.ones(1)) == expected


def test_flipped_pixels_are_counted_and_flipped_back_among_hatching():
    shape = HATCHING & DISK
    specked = 1.0 * (shape ^ scattered(shape.shape, 0.02))
    contexts = Contexts.of([specked])
    assert contexts.flipped == pytest.approx(0.02, abs=0.004)
    assert np.mean(contexts.despeckled(specked) != shape) < 0.005


@pytest.mark.parametrize(
    ("shape", "expected"), [(X % 6 == 0, 1), (DISK ^ scattered(X.shape, 0.2), 0)]
)
def test_lines_are_detail_and_specks_are_not(shape, expected):
    assert Contexts.of([1.0 * shape]).detail([1.0 * shape], 2) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("corner", "expected"), [(-9999, 0), (-3, -3)])
def test_only_a_far_value_is_left_out_of_the_range(corner, expected):
    plane = np.where((X < 5) & (Y < 5), corner, 1.0 * DISK)
    levels = near_levels([plane], Levels(np.array([corner]), np.ones(1)))
    assert (levels.low[0], levels.high[0]) == (expected, 1)


def test_ink_between_samples_of_grainy_paper_is_not_far_away():
    whole = Levels(np.array([-0.1]), np.array([50.0]))
    assert near_levels([noisy(0 * X, 0.02)], whole) is whole


def test_kriging_continues_hatching():
    hole = np.hypot(Y - 40, X - 50) < 8
    pattern = autocovariance([np.where(hole, np.nan, HATCHING)])
    assert np.array_equal(kriged(HATCHING & ~hole, hole, hole, *pattern) > 0.5, HATCHING & hole)


def test_a_dot_stands_out_more_than_a_frame_whatever_the_chunks():
    image = noisy(9.0 * (X < 10) + (np.hypot(Y - 80, X - 50) < 4), 0.1)[..., None]
    here, lazy = standouts_of(Picture(image)), standouts_of(Picture(da.from_array(image, 40)))
    assert here[0].origin == (64, 32)
    assert [each.origin for each in here] == [each.origin for each in lazy.compute()]
