"""Weighing a fill against its kriging and a plate."""

from types import SimpleNamespace

import numpy as np
import pytest
from problems import psnr
from scipy import ndimage
from skimage import data, restoration

import trvcvx
from fast.corpus.scoring import score
from trvcvx._refine.blend import weighing
from trvcvx._refine.blend.evidence import Rivalry
from trvcvx._refine.blend.relaxation import towards_plate
from trvcvx._refine.plates import thin_plate
from trvcvx._tasks.inpaint import plan

Y, X = np.mgrid[:90, :110]
HOLES = ((X + 0.6 * Y) % 24 < 3) | (np.random.default_rng(0).random(X.shape) < 0.05)
PHOTO = (data.coffee()[100:190, 200:310] / 255).astype("f4")
BLURRED = np.where(HOLES[..., None], ndimage.gaussian_filter(PHOTO, (2, 2, 0)), PHOTO)


def blended(change=lambda picture: picture):
    """The blurred fill, with the truth for its kriging."""
    fill, truth, holes = change(BLURRED), change(PHOTO), change(PHOTO * 0 + HOLES[..., None])
    holes = holes[..., 0] != 0
    axis = np.full(3, 3**-0.5, "f4")
    rivalry = Rivalry(fill, holes, ~holes, holes & False, (truth - fill)[holes], axis, False)
    result = fill.copy()
    result[holes] += weighing.blended(rivalry, np.inf, threads=2)
    return result


def test_relaxing_leads_most_of_the_way_to_the_plate():
    whole_way = (thin_plate(BLURRED, HOLES) - BLURRED)[HOLES]
    rest = whole_way - towards_plate(BLURRED, HOLES)
    assert np.linalg.norm(rest) < 0.2 * np.linalg.norm(whole_way)


def test_tiles_do_not_show(monkeypatch):
    whole = blended()
    assert np.abs(whole - BLURRED).max() > 0.1
    monkeypatch.setattr(weighing, "_TILE", 32)
    np.testing.assert_allclose(blended(), whole, atol=1e-3)


@pytest.mark.parametrize("change", [np.flipud, np.negative, lambda x: x.swapaxes(0, 1)])
def test_no_direction_or_sign_is_favoured(change):
    np.testing.assert_allclose(change(blended(change)), blended(), atol=1e-3)


def test_a_frame_keeps_its_colour_where_its_margin_is_missing():
    framed = np.pad(data.camera()[100:170, 200:290], 10, constant_values=255)
    assert np.array_equal(trvcvx.inpaint(framed, X < 5), framed)


def test_a_polish_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr(plan, "time", SimpleNamespace(time=lambda: 1e300))
    with pytest.warns(trvcvx.ConvergenceWarning, match="may lack fine detail"):
        trvcvx.inpaint(PHOTO, HOLES, -1, max_time=1000)


def test_a_smooth_summit_is_not_overshot():
    hill = 500 * np.exp(-((X - 50) ** 2 + (Y - 45) ** 2) / 800)
    void = np.hypot(X - 50, Y - 45) < 12
    ours, plate = trvcvx.inpaint(hill, void), thin_plate(hill[..., None], void)[..., 0]
    assert np.linalg.norm(ours - hill) < np.linalg.norm(plate - hill)


def test_soft_spots_on_a_flat_ground_get_no_hard_edges():
    spots = np.zeros(X.shape)
    spots[20::35, 15::40] = 1
    spots, rows = ndimage.gaussian_filter(spots, 2.5), Y % 2 == 1
    spots /= spots.max()
    plain = restoration.inpaint_biharmonic(spots, rows)
    assert psnr(trvcvx.inpaint(spots, rows), spots) > psnr(plain, spots) - 3


@pytest.mark.parametrize(
    ("trial", "kind", "seed", "most_loss"),
    [
        ("interlace", "gel", 0, 3),
        ("columns", "star_field", 30, 1),
        ("scratches", "sparse_print", 30, 1),
    ],
)
def test_thin_holes_in_soft_or_sparse_things_lose_little_to_a_plate(trial, kind, seed, most_loss):
    assert score(f"inpaint-{trial}", kind, seed=seed).gain > -most_loss
