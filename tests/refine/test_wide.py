"""The parts of a wide hole's fill, each alone."""

import numpy as np
import pytest

from fast.bench.holes import disk
from trvcvx._refine.wide import compiled
from trvcvx._refine.wide.blending import _melded, steps_of
from trvcvx._refine.wide.edges import with_edges
from trvcvx._refine.wide.regions import regions, wide_parts
from trvcvx._refine.wide.shifts import cheapest_labels

ROWS, COLUMNS = 20, 23
MIDDLES = np.flatnonzero(np.pad(np.ones((ROWS - 6, COLUMNS - 6), bool), compiled.RADIUS))


@pytest.mark.parametrize("largest", [1, compiled.LARGEST])
def test_choosing_agrees_with_its_twin(largest):
    random = np.random.default_rng(0)
    features = random.choice([-largest, largest], (ROWS * COLUMNS, compiled.FEATURES)).astype("i2")
    is_source = np.isin(np.arange(len(features)), MIDDLES[::2])
    targets = MIDDLES[1::2].copy()
    candidates = random.integers(-50, len(features) + 50, (len(targets), 30))
    answers = []
    for choose in (compiled.choose, compiled.choose_plainly):
        best, costs = np.full(len(targets), MIDDLES[0]), np.full(len(targets), np.inf)
        choose(features, COLUMNS, is_source, targets, candidates, best, costs)
        answers.append([best, costs])
    np.testing.assert_array_equal(*answers)
    assert len(set(best)) > 20


def test_voting_agrees_with_its_twin():
    random = np.random.default_rng(0)
    values = random.random((ROWS * COLUMNS, 4), np.float32)
    slots = np.full(len(values), -1)
    slots[::3] = np.arange(len(slots[::3]))
    matches = MIDDLES, random.permutation(MIDDLES), random.random(len(MIDDLES))
    arguments = values, COLUMNS, random.random(compiled.SIDE**2), slots, *matches
    np.testing.assert_allclose(compiled.vote(*arguments), compiled.vote_plainly(*arguments))


def test_a_scratch_is_wide_only_beside_a_blob():
    blob = disk((60, 200), (30, 30), 40)
    holes = blob.copy()
    holes[28:33] = holes[:15, 100:] = True
    wide = wide_parts(holes, 10)
    assert wide[blob].all()
    assert not wide[:, 60:].any()


def test_a_long_hole_is_taken_in_small_parts():
    rows, columns = np.indices((900, 900))
    stroke = np.pad(np.abs(rows - columns) < 20, 4)
    covered = np.zeros(stroke.shape, int)
    for region in regions(stroke):
        covered[region.box] += region.inside
        assert region.inside.size <= 256**2
        assert region.width == pytest.approx(28, abs=3)
    np.testing.assert_array_equal(covered, stroke)


def test_no_edge_is_drawn_through_noise():
    noise = np.random.default_rng(0).random((128, 128, 3))
    known = ~disk(noise.shape, (64, 64), 64)
    np.testing.assert_array_equal(with_edges(noise, known, 64, 5, 1)[1], known)


def test_melding_hides_a_step_in_tone_and_keeps_the_grain():
    grain = np.random.default_rng(0).normal(0, 0.1, (40, 60, 3))
    seam = 1.0 * (np.arange(60) >= 30)[:, None]
    melded = _melded(np.stack([grain + seam, *steps_of(grain)], axis=2), reach=5)
    assert np.abs(np.diff(melded - grain, axis=1)).max() < 0.11
    np.testing.assert_allclose((melded - grain - seam)[:, [0, -1]], 0, atol=0.01)


@pytest.mark.parametrize(("seam", "middle"), [(0.01, 0), (1, 2)])
def test_cells_follow_their_rim_if_seams_are_dear(seam, middle):
    costs = np.zeros((9, 12, 3), np.float32)
    costs[..., :2] = 5
    costs[1:-1, 1:-1] = 0, 0.1, 0.1
    labels = cheapest_labels(costs, np.broadcast_to(seam * (1 - np.eye(3)), (9, 12, 3, 3)))
    np.testing.assert_array_equal(labels, np.pad(np.full((7, 10), middle), 1, constant_values=2))
