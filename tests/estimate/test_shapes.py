"""Measurements of two-level shapes."""

import numpy as np
import pytest
from problems import scattered

from trvcvx._estimate.outlines import flipped_share, stroke_width
from trvcvx._estimate.topology import changes

RADIUS = np.hypot(*np.mgrid[-64:64, -64:64])


@pytest.mark.parametrize("share", [0, 0.05, 0.2])
def test_the_share_of_flipped_pixels_ignores_the_outline(share):
    shape = (RADIUS < 40) ^ scattered(RADIUS.shape, share)
    assert flipped_share([1.0 * shape[..., None]]) == pytest.approx(share, abs=0.015)


@pytest.mark.parametrize("ink", [0, 1])
def test_the_width_of_a_ring(ink):
    ring = (np.abs(RADIUS - 40) < 3) == ink
    assert stroke_width([1.0 * ring[..., None]]) == pytest.approx(6, rel=0.1)


def test_pieces_and_holes():
    found = changes((np.abs(RADIUS - 40) < 3) | (RADIUS < 5), RADIUS < 43)
    assert (found["pieces"], found["holes"]) == ([2, 1], [1, 0])
