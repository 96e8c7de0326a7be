"""One silhouette in the middle of a picture, with nothing else to steady an estimate."""

import numpy as np
import pytest
from problems import iou, noisy
from scipy import ndimage
from skimage import data

import trvcvx
from fast.corpus.damage import blobs

HORSE = np.pad(~data.horse()[::4, ::4], ((29, 29), (20, 20)))
Y, X = np.indices(HORSE.shape)


@pytest.mark.parametrize("sign", [1, -1], ids=["bright", "dark"])
def test_noise_far_from_an_object_on_a_ramp_is_not_more_objects(sign):
    image = noisy(ndimage.gaussian_filter(1.0 * HORSE, 1.5) + 1.5 * X / X.max(), 0.15)
    assert iou(trvcvx.segment(sign * image) == (sign > 0), HORSE) > 0.85


@pytest.mark.filterwarnings("ignore:the picture has a third colour")
def test_a_faint_scene_behind_a_bright_object_is_ground():
    scenery = 0.25 * (np.sin(X / 2 + Y / 7) > 0)
    assert iou(trvcvx.segment(noisy(np.where(HORSE, 1, scenery), 0.005)), HORSE) > 0.95


def test_known_rows_are_not_hairlines():
    gap = Y % 5 > 0
    assert iou(trvcvx.complete_shape(HORSE & ~gap, gap), HORSE) > 0.8


def test_scattered_samples_give_a_smoother_outline_than_their_nearest_pixels():
    disk = np.hypot(Y - 70, X - 70) < 45
    gap = np.random.default_rng(0).random(disk.shape) < 0.9
    nearest = ndimage.distance_transform_edt(gap, return_distances=False, return_indices=True)
    wrong = np.sum(trvcvx.complete_shape(disk & ~gap, gap) != disk)
    assert wrong < 0.6 * np.sum(disk[*nearest] != disk)


@pytest.mark.parametrize("seed", range(2))
def test_a_crowd_of_false_blobs_is_not_kept_as_detail(seed):
    rough = blobs(HORSE, np.random.default_rng(seed))
    assert ndimage.label(trvcvx.smooth_shape(rough))[1] < ndimage.label(rough)[1] / 10
