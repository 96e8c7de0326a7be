"""The estimate of noise, against noise that was made to measure."""

import numpy as np
import pytest
from problems import noisy, scene
from scipy import ndimage

from fast.bench.regions import print_on
from fast.corpus import draw
from trvcvx._estimate.noise import estimate_noise, spectrum
from trvcvx._estimate.noise.blocks import sample_blocks
from trvcvx._estimate.noise.brightness import clipped_moments
from trvcvx._estimate.noise.white import rough_level, white_level

CLEAN = scene(160)[..., None]
RAMP = np.tile(np.linspace(0.05, 1, 160), (160, 1))[..., None]


@pytest.mark.parametrize("sigma", [0.01, 0.05, 0.3])
def test_the_level_of_white_noise(sigma):
    image = noisy(CLEAN, sigma)
    noise = estimate_noise([image])
    assert noise.kind == "gaussian"
    assert noise.rms == pytest.approx(sigma, rel=0.06)
    assert white_level(sample_blocks([image], 7, 25_000)[:, 0])[0] == pytest.approx(sigma, rel=0.06)
    assert rough_level([image[..., 0]]) == pytest.approx(sigma, rel=0.06)


def test_the_pictures_scale_and_offset_do_not_matter():
    image = noisy(CLEAN, 0.05)
    assert estimate_noise([300 * image - 40]).rms == pytest.approx(
        300 * estimate_noise([image]).rms, rel=0.01
    )


@pytest.mark.parametrize(
    ("kind", "spoil", "deviation"),
    [
        ("poisson", lambda rng: rng.poisson(200 * RAMP) / 200, lambda v: np.sqrt(v / 200)),
        ("speckle", lambda rng: RAMP * rng.gamma(25, 1 / 25, RAMP.shape), lambda v: v / 5),
    ],
)
def test_noise_that_follows_brightness(kind, spoil, deviation):
    noise, at = estimate_noise([spoil(np.random.default_rng(0))]), np.array([0.2, 0.5, 0.9])
    assert noise.kind == kind
    assert noise.rms * np.sqrt(noise.curve(at)) == pytest.approx(deviation(at), rel=0.12)


def test_the_spectrum_of_blurred_noise():
    grain = ndimage.gaussian_filter(noisy(0 * CLEAN, 0.08), (0.7, 0.7, 0))
    noise = estimate_noise([CLEAN + grain])
    expected = 0.08 * np.exp(-2 * (np.pi * 0.7 * spectrum.CENTRES) ** 2)
    assert noise.kind == "correlated"
    # The lowest bands could be the picture's own, so there it may well read less.
    assert noise.spectra[0, 2:5] == pytest.approx(expected[2:5], rel=0.25)
    assert (noise.spectra[0, :2] < 1.1 * expected[:2]).all()
    assert np.diag(noise.covariances(4)[0]) == pytest.approx(grain.var(), rel=0.4)


@pytest.mark.parametrize(("kind", "side"), [("dither", 64), ("fax", 80)])
def test_a_small_clipped_picture_keeps_enough_blocks_to_be_judged(kind, side):
    image = noisy(np.atleast_3d(draw(kind, side).pixels) / 255, 0.02).clip(0, 1)
    assert estimate_noise([image]).rms < 0.04


@pytest.mark.parametrize("size", [10, 14])
def test_print_on_black_is_not_taken_for_single_photons(size):
    ink = np.pad(print_on((80, 160), size, np.random.default_rng(0)), [(0, 80), (0, 0)])
    assert estimate_noise([noisy(0.7 * ink, 0.015).clip(0)[..., None]]).rms < 0.02


def test_single_photons_are_known_through_a_gain_and_read_noise():
    counts = np.random.default_rng(0).poisson(RAMP)
    assert estimate_noise([noisy(counts, 0.1).clip(0) / 6]).kind == "poisson"


@pytest.mark.parametrize("kind", ["dense_print", "fax", "halftone", "zone_plate", "qr_code"])
@pytest.mark.parametrize("noise", ["auto", "gaussian"])
def test_print_and_patterns_are_not_noise(kind, noise):
    image = np.atleast_3d(draw(kind).pixels) / 255
    assert estimate_noise([image], noise).rms < 0.01
    assert estimate_noise([noisy(image, 0.06)], noise).rms == pytest.approx(0.06, rel=0.3)


@pytest.mark.parametrize("z", [-1, 0, 2])
def test_the_moments_of_clipped_noise(z):
    values = np.maximum(z + np.random.default_rng(0).standard_normal(400_000), 0)
    assert clipped_moments(np.array(z)) == pytest.approx((values.mean(), values.var()), abs=0.01)


def test_the_step_and_the_clipped_end():
    noise = estimate_noise([np.rint(50 * noisy(CLEAN - 0.2, 0.1).clip(0)) / 50])
    assert noise.step == pytest.approx(0.02)
    assert noise.clipped == (True, False)


@pytest.mark.filterwarnings("error")
def test_an_undeclared_no_data_value_does_not_change_the_estimate():
    image = np.random.default_rng(0).poisson(200 * RAMP) / 200
    spoilt = np.where(np.indices(image.shape).sum(axis=0) < 22, -9999, image)
    at = np.array([0.2, 0.9])
    plain, beside = (n.rms * np.sqrt(n.curve(at)) for n in map(estimate_noise, ([image], [spoilt])))
    assert beside == pytest.approx(plain, rel=0.15)


@pytest.mark.parametrize("sigma", [0, 0.03])
def test_noise_is_no_wider_than_the_peaks_of_the_histogram(sigma):
    dots = np.random.default_rng(1).random(CLEAN.shape) < CLEAN
    assert estimate_noise([noisy(1.0 * dots, sigma)]).rms == pytest.approx(sigma, abs=0.05)
