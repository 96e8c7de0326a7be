"""Deblurring under a measured PSF, on smooth scenes, and with something far out in the picture."""

import numpy as np
import pytest
from problems import noisy, psnr
from scipy import ndimage
from skimage import data

import trvcvx
from fast.bench import camera
from fast.bench.blur import MOTION, PSF, shake
from fast.corpus import draw
from fast.corpus.scoring import score, set_up

SCENE = data.camera()[70:230, 160:320] / 255
PHOTO = SCENE[30:94, 30:94]
SHAKE = shake(11, 0)
Y, X = np.mgrid[:64, :64]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def framed(image, rng):
    width = rng.integers(1, 12)
    return np.pad(image, width, constant_values=rng.choice([0, 0.5, 3])), width


def with_saturated_star(image, rng):
    point = np.hypot(Y - rng.integers(4, 10), X - rng.integers(4, 10)) < 1.5
    return np.minimum(image + ndimage.convolve(5000.0 * point, PSF), 1000), 0


def with_pasted_spot(image, rng):
    spot = np.hypot(Y - rng.integers(4, 10), X - rng.integers(4, 10)) < 4
    return np.where(spot, 1000, image), 0


def with_undeclared_no_data(image, rng):
    return np.where(rng.integers(6, 16) > X + Y, rng.choice([-9999, -3e38]), image), 0


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "spoil", [framed, with_saturated_star, with_pasted_spot, with_undeclared_no_data]
)
def test_what_is_far_away_changes_nothing(spoil, seed):
    rng = np.random.default_rng(seed)
    top, left = rng.integers(0, 96, 2)
    image = noisy(ndimage.convolve(SCENE, PSF)[top:, left:][:64, :64], 0.01, seed)
    spoilt, width = spoil(image, rng)
    plain = trvcvx.deblur(image, PSF)
    change = trvcvx.deblur(spoilt, PSF)[width:, width:][:64, :64] - plain
    assert rms(change[np.maximum(X, Y) > 28]) < 0.15 * rms(plain - image)


def test_a_frame_and_a_marker_come_back_as_they_were():
    image = np.pad(noisy(ndimage.convolve(PHOTO, PSF), 0.01), 4)
    image[20:26, 20:26] = -9999
    untouched = (image == 0) | (image == -9999)
    assert np.array_equal(trvcvx.deblur(image, PSF)[untouched], image[untouched])


@pytest.mark.parametrize("psf", [PSF, MOTION], ids=["bell", "motion"])
def test_a_lamp_is_sharpened_and_does_not_ring_across_the_sky(psf):
    distance = np.hypot(Y - 30, X - 34)
    truth = np.where(distance < 3, 1000, 1 + X / 64)
    image = noisy(ndimage.convolve(truth, psf), 0.01)
    error = trvcvx.deblur(image, psf) - truth
    assert rms(error) < 0.5 * rms(image - truth)
    assert np.abs(error[distance > 7]).max() < 0.1


def test_a_glare_that_is_too_wide_to_be_a_tail_spoils_nothing_else():
    distance = np.hypot(Y - 8, X - 8)
    truth = PHOTO + 1000 * (distance < 14)
    image = noisy(ndimage.convolve(truth, PSF), 0.01)
    errors = [(each - truth)[distance > 32] for each in (trvcvx.deblur(image, PSF), image)]
    assert rms(errors[0]) < 0.8 * rms(errors[1])


def test_a_given_lam_is_for_the_extreme_range():
    image = noisy(ndimage.convolve(PHOTO, PSF), 0.01)
    framed = np.pad(image, 4, constant_values=image.min() + 10 * np.ptp(image))
    expected = trvcvx.deblur(image, PSF, lam=300)
    assert rms(trvcvx.deblur(framed, PSF, lam=3000)[4:-4, 4:-4] - expected) < 1e-3


def test_a_measured_psfs_error_counts_as_noise(monkeypatch):
    image = camera.as_bytes(ndimage.convolve(SCENE, 0.85 * SHAKE + 0.15 * shake(11, 1)))
    counted = psnr(trvcvx.deblur(image, SHAKE) / 255, SCENE)
    monkeypatch.setattr("trvcvx._estimate.blur.tuning.correlated", 0)
    monkeypatch.setattr("trvcvx._tasks.deblur.layers.rings", lambda *_: False)
    assert counted > psnr(trvcvx.deblur(image, SHAKE) / 255, SCENE) + 0.5


def test_a_turned_psf_is_warned_of_once_with_its_remedy():
    image = noisy(ndimage.convolve(SCENE, SHAKE)[:96, :96], 0.01)
    with pytest.warns(trvcvx.DoubtWarning, match=r"180°.*psf\[::-1, ::-1\]") as caught:
        trvcvx.deblur(image, SHAKE[::-1, ::-1])
    assert len(caught) == 1
    assert psnr(trvcvx.deblur(image, SHAKE), SCENE[:96, :96]) > psnr(image, SCENE[:96, :96]) + 5


@pytest.mark.parametrize("psf", [PSF, MOTION], ids=["bell", "motion"])
def test_a_smooth_field_gains(psf):
    truth = np.sin(X / 19 + 1) * np.cos(Y / 23) / 2
    image = noisy(ndimage.convolve(truth, psf), 0.01)
    assert psnr(trvcvx.deblur(image, psf), truth) > psnr(image, truth) + 1


def test_a_clipped_lamp_is_not_doubted_and_gets_no_dark_ring(monkeypatch):
    truth = np.where(np.hypot(Y - 32, X - 32) < 3, 40, 0.3)
    image = camera.as_bytes(noisy(ndimage.convolve(truth, PSF), 1 / 255))
    assert trvcvx.deblur(image, PSF).min() / 255 > 0.27
    monkeypatch.setattr("trvcvx._tasks.deblur.layers.without_undershoot", lambda sharp, *_: sharp)
    assert trvcvx.deblur(image, PSF).min() / 255 < 0.2


def test_print_is_doubted_under_the_wrong_psf_and_not_under_the_right_one():
    page = draw("dense_print", 80).pixels
    image = noisy(ndimage.convolve(page / 255, PSF), 0.01)
    trvcvx.deblur(image, PSF)
    with pytest.warns(trvcvx.DoubtWarning, match="does not look blurred by this PSF"):
        trvcvx.deblur(noisy(ndimage.convolve(page / 255, MOTION), 0.01), MOTION[::-1])


@pytest.mark.parametrize(("kind", "gain"), [("terminal", 3), ("honeycomb", 7)])
def test_sharp_detail_under_a_slight_blur_is_not_taken_for_noise(kind, gain):
    assert score("deblur-slight", kind).gain > gain


def test_it_warns_if_what_it_takes_for_noise_may_be_texture():
    case = set_up("deblur-slight", "dither")[1]
    with pytest.warns(trvcvx.DoubtWarning, match="may be a texture"):
        trvcvx.deblur(case.damaged, np.outer([1, 4, 1], [1, 4, 1]))
