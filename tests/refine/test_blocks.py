"""Pictures whose blocks have given means."""

import numpy as np
import pytest

from trvcvx._refine.blocks import block_means, interpolated, with_means, without_ringing

each_factor = pytest.mark.parametrize("factor", [1, 2, 3])


@each_factor
def test_a_polynomial_is_interpolated_exactly_away_from_the_border(factor):
    y, x = np.mgrid[:48, :54] / 20
    surface = x**3 - 2 * x * y**2 + y
    error = interpolated(block_means(surface, factor), factor) - surface
    assert np.abs(error[9:-9, 9:-9]).max() < 1e-9


@each_factor
def test_every_step_keeps_the_means(factor):
    random = np.random.default_rng(0)
    means = random.random((7, 9, 2)) ** 4
    large = with_means(random.normal(size=(7 * factor, 9 * factor, 2)), means)
    limited = without_ringing(large, means, zero=0)
    assert limited.min() >= 0
    for each in large, limited:
        np.testing.assert_allclose(block_means(each, factor), means, atol=1e-12)


def test_a_step_is_not_overshot_but_a_thin_ridge_may_be():
    step = np.tile([0.0, 0, 0, 0, 0.5, 1, 1, 1, 1], (4, 1))
    ringing = interpolated(step, 3)
    limited = without_ringing(ringing, step)
    assert ringing.min() < -0.01
    assert (limited.min(), limited.max()) == pytest.approx((0, 1))
    ridge = np.tile([0.0, 0, 0, 0, 1, 0, 0, 0, 0], (4, 1))
    assert without_ringing(interpolated(ridge, 3), ridge).max() > 1.05
