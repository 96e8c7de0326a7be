"""The geometry of holes, and the patches that a task rehearses on."""

import numpy as np
import pytest
from scipy import ndimage

from trvcvx._estimate.holes import are_contour_lines, dilated, known_steps, surroundings, thinned
from trvcvx._tasks.shared.patches import best_share, busiest_patches

Y, X = np.mgrid[:60, :60]


@pytest.mark.parametrize("reach", [0, 1, 5])
def test_dilation_is_by_a_square(reach):
    mask = np.random.default_rng(0).random(X.shape) < 0.01
    assert np.array_equal(dilated(mask, reach), ndimage.maximum_filter(mask, 2 * reach + 1))


def test_a_deep_hole_has_wider_surroundings_than_a_thin_one():
    line, square = X == 30, np.maximum(abs(X - 30), abs(Y - 30)) < 7
    domain, is_thin = surroundings(line, line, 3)
    assert is_thin
    assert np.array_equal(domain, abs(X - 30) <= 3)
    domain, is_thin = surroundings(square, square, 3)
    assert not is_thin
    assert domain[30, 30 + 6 + 10]


def test_steps_are_between_known_neighbours():
    ramp = np.where(X == Y, np.nan, 3.0 * X + 4 * Y)
    assert set(known_steps([ramp[..., None]])) == {3, 4}


def test_contour_lines_may_be_uneven_and_dotted_and_have_spot_heights():
    lines = np.where((X % 10 == 3) & (Y % 3 == 0), 2.0 ** (X // 10), np.nan)
    lines[30, 8::10] = 1.4 * 2.0 ** np.arange(6)
    lines[:12, :12] = 1 + np.random.default_rng(0).random((12, 12))
    assert are_contour_lines([lines, np.full((9, 9), np.nan)])


def test_samples_of_a_drawing_or_a_slope_are_no_contour_lines():
    for picture in X // 10 % 2, X // 10 * 2 % 5, X + np.pi * Y:
        assert not are_contour_lines([np.where(Y % 5 == 0, picture, np.nan)])


def test_thinning_keeps_every_line_and_samples_solid_ground_evenly():
    lines = np.where(X % 10 == 3, X // 10, np.nan)
    assert np.array_equal(thinned(lines, 5)[:, ::2], np.tile(np.arange(6), (12, 1)))
    assert np.array_equal(thinned(1.0 * X * Y, 4), (X * Y)[::4, ::4])


def test_the_patch_taken_is_busy_near_a_hole_and_free_of_excess():
    plane = np.zeros((60, 90))
    plane[14, 14], plane[14, 26], plane[44, 74] = 1, 2, 3
    assert [patch.max() for patch in busiest_patches([plane], 6, 6, 5)] == [3, 2, 1]
    plane[27, 20] = np.nan
    assert busiest_patches([plane], 6, 6, 1).max() == 2
    plane[8, 33] = np.inf
    assert busiest_patches([plane], 6, 6, 1).max() == 1


@pytest.mark.parametrize(("true", "found"), [(-1, 0), (0.3, 0.3), (2, 1)])
def test_the_best_share_is_found_through_noise(true, found):
    first, second, noise = np.random.default_rng(0).normal(size=(3, 10_000))
    truth = first + true * (second - first) + noise
    assert best_share(truth, first, second) == pytest.approx(found, abs=0.04)


def test_a_few_noisy_pixels_are_no_reason_to_leave_the_first_answer():
    noise = np.tile([3.0, -3.0], 10)
    assert best_share(0.5 + noise, np.zeros(20), np.ones(20)) == 0
