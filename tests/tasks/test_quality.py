"""At default settings, the tasks beat what people would otherwise call."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from problems import iou, noisy, psnr, scattered, scene
from scipy import ndimage
from skimage import data, restoration, segmentation, transform

import trvcvx
from fast.bench.tools import GREY, photo

PHOTO = data.camera()[60:252, 160:352].reshape(96, 2, 96, 2).mean(axis=(1, 3)) / 255
COLOUR = data.astronaut()[40:232, 130:322].reshape(64, 3, 64, 3, 3).mean(axis=(1, 3)) / 255
Y, X = np.mgrid[:96, :96] - 47.5
SCRATCHES = (X + 0.6 * Y) % 24 < 5


def apart(task, image):
    return np.dstack([task(image[..., channel]) for channel in range(3)])


def mean_psnr(method, holes):
    """Over several pictures, since one's score hangs on the few features that the mask hides."""
    pictures = [PHOTO, *(photo(name, 96) for name in GREY)]
    return np.mean([psnr(method(truth * ~holes, holes), truth) for truth in pictures])


@pytest.mark.parametrize(
    "holes", [scattered(PHOTO.shape, 0.9), SCRATCHES], ids=["scattered", "scratches"]
)
def test_inpainting_beats_biharmonic_and_shows_no_checkerboard(holes):
    assert mean_psnr(trvcvx.inpaint, holes) > mean_psnr(restoration.inpaint_biharmonic, holes) + 0.6
    result = trvcvx.inpaint(PHOTO, holes)
    sign = (-1.0) ** (X + Y)
    ours, real = (ndimage.uniform_filter(image * sign, 4).std() for image in (result, PHOTO))
    assert ours < real


def test_inpainting_makes_no_colour_fringes():
    dark, light = np.array([0.1, 0.7, 0.3]), np.array([0.9, 0.2, 0.5])
    image = dark + scene(48)[..., None] * (light - dark)
    off_line = np.cross(trvcvx.inpaint(image, scattered(image.shape, 0.9), -1) - dark, light - dark)
    assert np.abs(off_line).max() < 1e-6


@pytest.mark.parametrize("sigma", [0.03, 0.1, 0.2])
def test_denoising_beats_tuned_total_variation(sigma):
    image = noisy(PHOTO, sigma)
    result, report = trvcvx.denoise(image, full_output=True)
    weights = sigma * np.linspace(0.3, 1.4, 12)
    tuned = max(psnr(restoration.denoise_tv_chambolle(image, weight), PHOTO) for weight in weights)
    assert psnr(result, PHOTO) > tuned + 0.4
    assert report.settings["sigma"] == pytest.approx(sigma, rel=0.1)


def test_the_noise_estimate_ignores_a_clean_frame_and_clipped_highlights():
    image = np.pad(np.clip(noisy(PHOTO * 1.5, 0.05), 0, 1), 20, constant_values=0.5)
    sigma = trvcvx.denoise(image, full_output=True, tol=0.1)[1].settings["sigma"]
    assert sigma == pytest.approx(0.05, rel=0.15)


def test_colour_denoising_beats_three_channels():
    image = noisy(COLOUR)
    together = trvcvx.denoise(image, channel_axis=-1)
    assert psnr(together, COLOUR) > psnr(apart(trvcvx.denoise, image), COLOUR) + 1


def with_impulses(image, share, is_random=False):
    struck, values = np.random.default_rng(0).random((2, *image.shape))
    return np.where(struck < share, values if is_random else values > 0.5, image)


def best_median(image, truth):
    sizes = [(size, size, 1)[: image.ndim] for size in (3, 5, 7)]
    return max(psnr(ndimage.median_filter(image, size), truth) for size in sizes)


@pytest.mark.parametrize("share", [0.1, 0.5])
@pytest.mark.parametrize(("clean", "axis"), [(PHOTO, None), (COLOUR, -1)], ids=["grey", "colour"])
def test_salt_and_pepper_is_7_db_above_the_median(clean, axis, share):
    image = with_impulses(clean, share)
    assert psnr(trvcvx.denoise(image, "impulse", axis), clean) > best_median(image, clean) + 7


@pytest.mark.parametrize("settings", [{}, {"lam": 3.5}], ids=["find and fill", "l1"])
def test_random_impulses_beat_the_median(settings):
    image = with_impulses(PHOTO, 0.25, is_random=True)
    assert psnr(trvcvx.denoise(image, "impulse", **settings), PHOTO) > best_median(image, PHOTO) + 1


def test_real_black_and_white_are_not_taken_for_impulses():
    clean = np.clip(3 * scene(64) - 0.9, 0, 1)
    result = trvcvx.denoise(with_impulses(clean, 0.2), "impulse")
    assert np.mean(clean == 0) > 0.3
    assert psnr(result, clean) > 33


@pytest.mark.parametrize("degrees", [0, 6, 22.5, 45, 100])
def test_a_bar_is_completed_across_four_times_its_width(degrees):
    angle = np.radians(degrees)
    bar, gap = np.abs(Y * np.cos(angle) - X * np.sin(angle)) < 6, np.hypot(X, Y) < 24
    result = trvcvx.complete_shape(bar & ~gap, gap)
    assert iou(result & gap, bar & gap) >= 0.95
    assert np.array_equal(result & ~gap, bar & ~gap)


@pytest.mark.parametrize("ink", [0, 255])
def test_close_parallel_strokes_do_not_merge(ink):
    strokes, gap = np.abs(np.abs(Y - 0.3 * X) - 4) < 2, np.abs(X) < 9
    drawing = np.where(gap, 128, np.where(strokes, ink, 255 - ink)).astype(np.uint8)
    result = trvcvx.complete_shape(drawing, gap)
    assert set(np.unique(result)) == {0, 255}
    assert ndimage.label(result == ink)[1] == 2


def test_a_disk_is_completed_from_dipoles():
    disk = np.hypot(X, Y) < 25
    angles = np.arange(6) * np.pi / 3 + 0.2
    known = np.any([np.hypot(X - 25 * np.cos(a), Y - 25 * np.sin(a)) < 5 for a in angles], axis=0)
    assert iou(trvcvx.complete_shape(disk & known, ~known), disk) > 0.9


def test_the_hidden_tip_of_a_limb_is_not_cut_off():
    limb = np.hypot(Y - 0.3 * X, np.maximum(X, 0)) < 4
    gap = np.hypot(X, Y) < 12
    peer = restoration.inpaint_biharmonic(1.0 * (limb & ~gap), gap) > 0.5
    ours, theirs = (iou(u & gap, limb & gap) for u in (trvcvx.complete_shape(limb, gap), peer))
    assert ours > theirs + 0.1


def test_smoothing_drops_specks_on_the_border_and_keeps_a_bar_that_crosses_it():
    bar = np.abs(X) < 3
    specked = bar.copy()
    specked[0, :2] = specked[-1, -1] = specked[40:43, 0] = True
    assert np.array_equal(trvcvx.smooth_shape(specked), bar)


def test_smoothing_follows_the_share_of_flipped_pixels():
    shape = np.hypot(X, Y) < 28 + 8 * np.cos(5 * np.arctan2(Y, X))
    ragged = shape ^ scattered(shape.shape, 0.3)
    blurs = [ndimage.gaussian_filter(ragged * 1.0, sigma) > 0.5 for sigma in np.arange(1, 5, 0.25)]
    assert iou(trvcvx.smooth_shape(ragged), shape) > max(iou(blur, shape) for blur in blurs)


def test_smoothing_beats_a_blur_keeps_a_limb_and_reports_the_change():
    limb = (np.abs(Y - 0.3 * X) < 1.5) & (X > 8) & (X < 44)
    shape = (np.hypot(X + 16, Y + 5) < 26) | limb
    ragged = shape ^ scattered(shape.shape, 0.1)
    result, report = trvcvx.smooth_shape(ragged, full_output=True)
    blurs = [ndimage.gaussian_filter(ragged * 1.0, sigma) > 0.5 for sigma in np.arange(0.6, 3, 0.2)]
    assert iou(result, shape) > max(iou(blur, shape) for blur in blurs)
    assert result[limb].mean() > 0.85
    assert report.findings["area"] == [ragged.sum(), result.sum()]
    assert [report.findings[name][1] for name in ("pieces", "holes")] == [1, 0]
    assert min(report.findings[name][0] for name in ("pieces", "holes")) > 50


@pytest.mark.parametrize(
    ("mode", "border"), [("wrap", "wrap"), ("reflect", "open"), ("constant", "zero")]
)
def test_deblurring_beats_wiener_and_richardson_lucy(mode, border):
    psf = np.tri(6, 5) / np.tri(6, 5).sum()
    image = noisy(ndimage.convolve(PHOTO, psf, mode=mode), 0.01)
    result, report = trvcvx.deblur(image, psf, full_output=True)
    assert report.settings["border"] == border
    peers = [restoration.wiener(image, psf, balance) for balance in (0.003, 0.01, 0.03)]
    peers += [restoration.richardson_lucy(image.clip(0), psf, count) for count in (5, 20)]
    assert psnr(result, PHOTO) > max(psnr(peer, PHOTO) for peer in peers) + 1


@pytest.mark.parametrize("factor", [2, 3])
def test_upscaling_beats_bicubic(factor):
    small = transform.downscale_local_mean(PHOTO, factor)
    bicubic = transform.rescale(small, factor, order=3, mode="edge")
    assert psnr(trvcvx.upscale(small, factor), PHOTO) > psnr(bicubic, PHOTO) + 0.3


CURVES = (np.abs(np.hypot(X, Y + 10) - 25) < 1.5) | (np.abs(Y - 32 - 6 * np.sin(X / 9)) < 1.5)


@pytest.mark.parametrize("edges", [0, 0.5])
def test_segmentation_beats_chan_vese_on_thin_curves(edges):
    image = noisy(CURVES * 1.0, 0.6)
    peers = [segmentation.chan_vese(image, mu, max_num_iter=100) for mu in (0.05, 0.25)]
    best = max(iou(side, CURVES) for peer in peers for side in (peer, ~peer))
    assert iou(trvcvx.segment(image, edges=edges), CURVES) > max(best + 0.05, 0.8)


def test_seeds_are_obeyed_and_say_which_region_is_inside():
    left, right = np.hypot(X + 24, Y) < 14, np.hypot(X - 24, Y) < 14
    image = noisy(1.0 - (left | right), 0.2)
    result = trvcvx.segment(image, inside=np.hypot(X + 24, Y) < 3, outside=np.hypot(X - 24, Y) < 16)
    assert iou(result, left) > 0.95


def test_a_soft_shapes_outline_is_truer_than_its_pixels(tmp_path):
    disk, errors = np.hypot(X, Y) < 30.3, []
    for shape in (disk, trvcvx.smooth_shape(disk, soft=True)):
        trvcvx.save_outline(shape, tmp_path / "disk.svg")
        path = ElementTree.parse(tmp_path / "disk.svg").getroot()[0].get("d")
        points = np.array(re.findall(r"([\d.]+),([\d.]+)", path), float)
        assert path.count("Z") == 1
        errors.append(np.sqrt(np.mean((np.hypot(*(points - 48).T) - 30.3) ** 2)))
    assert errors[1] < 0.6 * errors[0] < 0.3
