"""What is measured in a blurred picture, against values known by construction."""

import numpy as np
import pytest
from problems import noisy, psnr
from scipy import fft, ndimage
from skimage import data

from fast.bench import camera
from fast.bench.blur import MOTION, PSF, bell, shake
from trvcvx._estimate.blur import deconvolution
from trvcvx._estimate.blur.detail import scene_step
from trvcvx._estimate.blur.doubts import is_turned
from trvcvx._estimate.blur.glare import Fences, glare_classes, glare_round
from trvcvx._estimate.blur.noise import trough_level
from trvcvx._estimate.blur.patches import patches_of
from trvcvx._estimate.borders import recognise, within_frame
from trvcvx._estimate.highlights import clipped_highlights
from trvcvx._estimate.noise.jpeg import jpeg_step

PHOTO = data.camera()[60:260, 150:350] / 255
SHAKE = shake(15, 0)
Y, X = np.mgrid[:96, :96] - 47.5
NOWHERE = np.zeros((1, 1, 1), bool)


@pytest.mark.parametrize("psf", [PSF, MOTION, SHAKE], ids=["bell", "motion", "shake"])
@pytest.mark.parametrize("has_gap", [False, True])
def test_the_troughs_hold_the_noise(psf, has_gap):
    plane = noisy(ndimage.convolve(PHOTO, psf), 0.02)
    plane[80:110, 60:90] = np.nan if has_gap else plane[80:110, 60:90]
    assert trough_level(patches_of([plane]), psf) == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize("psf", [bell(0.7), MOTION, SHAKE], ids=["bell", "motion", "shake"])
@pytest.mark.parametrize("name", ["grass", "text"])
def test_texture_does_not_pass_for_noise(name, psf):
    plane = ndimage.convolve(getattr(data, name)()[:170, :170] / 255, psf)
    assert trough_level(patches_of([plane]), psf) < 0.002


def test_the_troughs_hold_the_error_of_a_psf():
    plane = ndimage.convolve(PHOTO, 0.8 * SHAKE + 0.2 * shake(15, 1))
    assert trough_level(patches_of([plane]), SHAKE) > 0.002


@pytest.mark.parametrize("psf", [PSF, MOTION], ids=["bell", "motion"])
def test_a_scenes_step_is_found_through_blur_and_noise(psf):
    slopes = np.maximum(deconvolution.squared_slopes((192, 192)), 1e-3)
    scene = fft.irfft2(fft.rfft2(noisy(np.zeros((192, 192)), 0.1)) / np.sqrt(slopes))
    plane = noisy(ndimage.convolve(scene, psf), 0.05, 1)
    assert scene_step([plane], psf, 0.05) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_only_a_turned_psf_is_found_turned(seed):
    psf = shake(15, seed)
    patches = patches_of([noisy(ndimage.convolve(PHOTO, psf), 0.01)])
    assert is_turned(patches, psf[::-1, ::-1], 0.01)
    assert not is_turned(patches, psf, 0.01)


@pytest.mark.parametrize("seed", range(3))
def test_waves_cannot_show_that_a_psf_is_turned(seed):
    psf = shake(15, seed)
    waves = ndimage.convolve(np.cos((X**2 + Y**2) / 70) / 2, psf)
    assert not is_turned(patches_of([noisy(waves, 0.005)]), psf, 0.005)


def test_total_variation_improves_on_wiener_without_seeing_beyond_the_frame():
    plane = noisy(deconvolution.reblurred(PHOTO[:110, :110], SHAKE), 0.005)
    linear = deconvolution.wiener_scene(plane, SHAKE, 0.005)
    better = deconvolution.total_variation_scene(plane, SHAKE, 0.005, np.full(plane.shape, 4000))
    seen = [deconvolution.in_view(each, SHAKE) for each in (PHOTO[:110, :110], linear, better)]
    assert psnr(seen[2], seen[0]) > psnr(seen[1], seen[0]) + 2


def test_glares_are_grouped_by_strength_and_a_marker_is_in_no_group():
    values = np.zeros((96, 96, 1))
    values[10, 10:12, 0], values[10, 60:62, 0], values[60, 10:12, 0] = (6, 9), (7, 8), (500, 900)
    values[80:, 80:] = -9999
    far = Fences(-3, 4).far(values)
    (weak, weak_peak), (strong, peak) = glare_classes(values, far, glare_round(far, PSF))
    assert (weak_peak, peak) == (9, 900)
    assert weak[10, [10, 60]].all()
    assert strong[60, 10]
    assert not (weak | strong)[80:, 80:].any()


@pytest.mark.parametrize(("height", "is_clipped"), [(1, False), (5, True)])
def test_a_highlight_is_told_from_a_white_surface(height, is_clipped):
    plane = ndimage.convolve(np.where(np.hypot(X, Y) < 12, height, 0.2), PSF).clip(0, 1)
    assert clipped_highlights(plane[..., None], PSF, 0.002, False)[48, 48] == is_clipped


def test_a_frame_is_told_from_a_blurred_margin():
    margined = ndimage.convolve(np.pad(PHOTO[:40, :40], 12), PSF)[..., None]
    framed = np.pad(margined[14:50, 14:50], [(3, 0), (5, 7), (0, 0)], constant_values=2)
    for pixels, box in [(margined, np.s_[0:64, 0:64]), (framed, np.s_[3:39, 5:41])]:
        assert within_frame(pixels, np.broadcast_to(NOWHERE, pixels.shape)) == box


@pytest.mark.parametrize(("mode", "border"), [("wrap", "wrap"), ("reflect", "open")])
def test_a_spot_on_the_rim_does_not_decide_the_border(mode, border):
    plane = noisy(ndimage.convolve(PHOTO, PSF, mode=mode), 0.01)
    plane[1:5, 1:5] = plane[0, 100:104] = 1000
    assert recognise(plane[..., None], PSF) == border


def test_one_object_that_the_rim_cuts_off_shows_that_the_border_is_open():
    sky = np.zeros((200, 200))
    sky[90:100, :6] = 1
    assert recognise(noisy(ndimage.convolve(sky, PSF), 0.01)[..., None], PSF) == "open"


@pytest.mark.parametrize(("quality", "step"), [(50, 16), (75, 8), (None, 0)])
def test_jpegs_step_is_that_of_its_table(quality, step):
    image = camera.as_bytes(PHOTO)
    image = camera.jpeg(image, quality) if quality else image
    assert jpeg_step([image[3:, 5:, None] / 255], 1 / 255) == pytest.approx(step / 255)
