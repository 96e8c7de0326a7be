"""The thin plate."""

import numpy as np
import pytest
from problems import scattered
from scipy import ndimage

from trvcvx import ConvergenceWarning
from trvcvx._refine.plates import thin_plate

Y, X = np.mgrid[:120, :130] / 60 - 1


@pytest.mark.parametrize("radius", [0.2, 0.85], ids=["factorised", "by multigrid"])
def test_a_biharmonic_surface_comes_back_in_every_channel(radius):
    surfaces = np.dstack([1000 - X**2 - Y**2, X**3 + X * Y])
    void = np.hypot(X, Y) < radius
    filled = thin_plate(np.where(void[..., None], 0, surfaces), void)
    assert np.array_equal(filled[~void], surfaces[~void])
    assert np.abs(filled - surfaces).max() < 1e-3


@pytest.mark.parametrize(
    "holes",
    [scattered(X.shape, 0.98), np.indices(X.shape).sum(axis=0) % 2 == 1, X > -0.9],
    ids=["a few samples", "none on the coarse grid", "one side known"],
)
def test_the_squared_laplacian_has_no_gradient_in_the_holes(holes):
    filled = thin_plate(np.sin(5 * X + 3 * Y**2)[..., None], holes)[..., 0]
    assert np.abs(ndimage.laplace(ndimage.laplace(filled))[holes]).max() < 1e-4


def test_a_plate_that_did_not_converge_says_so(monkeypatch):
    monkeypatch.setattr("trvcvx._refine.plates._MOST_ITERATIONS", 1)
    values = np.random.default_rng(0).random((96, 96, 1))
    with pytest.warns(ConvergenceWarning, match="thin plate"):
        thin_plate(values, scattered(values.shape, 0.9))
