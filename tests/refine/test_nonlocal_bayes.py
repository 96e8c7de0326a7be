"""The compiled steps of the polish after a denoising, against the same in NumPy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from problems import noisy, scene

from trvcvx._estimate.noise.spectrum import patch_covariance
from trvcvx._refine.compiled.patches import estimate_groups, match_patches
from trvcvx._refine.compiled.sizes import GROUP, RADIUS, SIDE

GUIDE, NOISY = (noisy(scene(40, 44), sigma).astype(np.float32) for sigma in (0.02, 0.1))
DOWN, ACROSS = np.array([0, 17]), np.array([3, 38])


def patches(image, corners):
    return sliding_window_view(image, (SIDE, SIDE))[np.divmod(corners, 44)].reshape(
        len(corners), -1
    )


def test_a_group_is_the_nearest_patches_within_reach():
    groups = match_patches(GUIDE, ACROSS, DOWN)
    rows, columns = np.indices((41 - SIDE, 45 - SIDE))
    for group, (row, column) in zip(groups, [(r, c) for r in DOWN for c in ACROSS], strict=True):
        near = (44 * rows + columns)[np.maximum(abs(rows - row), abs(columns - column)) <= RADIUS]
        distances = np.square(patches(GUIDE, near) - patches(GUIDE, [44 * row + column])).sum(
            axis=1
        )
        assert len(set(group)) == GROUP
        assert distances[np.isin(near, group)].sum() == pytest.approx(
            np.sort(distances)[:GROUP].sum(), rel=0.02
        )


@pytest.mark.parametrize(
    "spectrum", [np.full(8, 0.1), np.geomspace(0.2, 0.03, 8)], ids=["white", "correlated"]
)
def test_the_noise_taken_out_is_its_expectation_under_the_groups_gaussian(spectrum):
    noise, group = patch_covariance(spectrum, SIDE), match_patches(GUIDE, ACROSS, DOWN)[:1]
    sums = np.zeros((2, *GUIDE.shape), np.float32)
    estimate_groups(
        NOISY, GUIDE, np.ones_like(GUIDE), noise.astype("f4"), group, np.ones(SIDE**2, "f4"), sums
    )
    guides, given = patches(GUIDE, group[0]), patches(NOISY, group[0])
    centred = guides - guides.mean()
    level = guides.mean() if noise[0, 1] else given.mean()
    found = noise @ np.linalg.solve(centred.T @ centred / GROUP + noise, (given - level).T)
    expected = np.zeros(GUIDE.shape)
    for (row, column), patch in zip(
        zip(*np.divmod(group[0], 44), strict=True), found.T, strict=True
    ):
        expected[row : row + SIDE, column : column + SIDE] += patch.reshape(SIDE, SIDE)
    np.testing.assert_allclose(sums[0], expected, atol=0.01 * np.abs(expected).max())
