"""What Python users pass is read as it was meant, or refused with the remedy."""

import re

import numpy as np
import pytest
from PIL import Image
from problems import scene
from scipy import ndimage

import trvcvx
from trvcvx._estimate.psf import centred

GREY = scene(20, 24)
COLOUR = np.uint8(GREY[..., None] * [250, 160, 90])
HOLE = np.pad(np.ones((4, 6), bool), [(8, 8), (9, 9)])
RED = np.uint8(HOLE[..., None] * [255, 0, 0])
DAMAGED = np.uint8(COLOUR * ~HOLE[..., None])


@pytest.mark.parametrize("mode", ["P", "RGB"])
def test_a_pillow_picture_is_restored_as_its_colours(mode):
    image = Image.fromarray(DAMAGED).quantize(64).convert(mode)
    expected = trvcvx.inpaint(np.asarray(image.convert("RGB")), HOLE, -1)
    assert np.array_equal(trvcvx.inpaint(image, HOLE), expected)


def test_a_palette_of_greys_stays_grey_and_a_shape_keeps_its_labels():
    image = Image.fromarray(np.uint8(255 * GREY)).convert("RGB").quantize(16)
    expected = trvcvx.inpaint(np.asarray(image.convert("L")), HOLE)
    assert np.array_equal(trvcvx.inpaint(image, HOLE), expected)
    labels = Image.fromarray(np.uint8(np.indices(HOLE.shape)[1] // 8))
    labels.putpalette([200, 0, 0, 0, 90, 0, 0, 0, 40])
    assert np.array_equal(trvcvx.complete_shape(labels, HOLE), labels)


@pytest.mark.parametrize(
    "mask",
    [
        RED,
        HOLE[..., None],
        HOLE[None],
        np.dstack([RED, np.full(HOLE.shape, 255, np.uint8)]),
        np.dstack([0 * RED, HOLE]),
        Image.fromarray(RED),
        Image.fromarray(RED).quantize(2),
    ],
)
def test_a_painted_mask_hides_every_channel(mask):
    assert np.array_equal(trvcvx.inpaint(DAMAGED, mask, -1), trvcvx.inpaint(DAMAGED, HOLE, -1))
    assert np.array_equal(trvcvx.inpaint(GREY, mask), trvcvx.inpaint(GREY, HOLE))
    assert (
        trvcvx.segment(GREY, outside=mask)[HOLE].sum()
        == 0
        < trvcvx.segment(GREY, inside=mask)[HOLE].min()
    )


def test_booleans_still_mark_each_channel_and_floats_are_a_guess():
    for mask in (RED > 0, RED // 255):
        assert np.array_equal(trvcvx.inpaint(DAMAGED, mask, -1)[..., 1:], DAMAGED[..., 1:])
    with pytest.warns(trvcvx.DoubtWarning, match="pass booleans"):
        result = trvcvx.inpaint(DAMAGED, RED / 255, -1)
    assert np.array_equal(result, trvcvx.inpaint(DAMAGED, HOLE, -1))


def spot(shape, width=1.2):
    offsets = np.indices(shape).T - np.array(shape) // 2
    return np.exp(-(offsets**2).sum(axis=2).T / (2 * width**2))


def test_a_psf_about_index_0_is_shifted():
    blurred, psf = ndimage.gaussian_filter(GREY, 1.2), spot((9, 10))
    with pytest.warns(trvcvx.DoubtWarning, match="index 0"):
        result = trvcvx.deblur(blurred, np.fft.ifftshift(psf))
    assert np.array_equal(result, trvcvx.deblur(blurred, psf))


def test_a_padded_psf_as_large_as_the_picture_is_shifted_too():
    padded = np.pad(spot((5, 5)), (0, 59))
    assert np.array_equal(centred(padded, (64, 64))[0], np.fft.fftshift(padded))


RADII = np.hypot(*np.mgrid[-7:8, -7:8])


@pytest.mark.parametrize(
    "psf",
    [
        np.eye(9),
        np.eye(9)[::-1],
        1.0 * (RADII < 7.5),
        1.0 * (abs(RADII - 7) < 0.6),
        1 - spot((9, 9), 4),
        np.pad(spot((3, 3)), (0, 6)),
    ],
)
def test_streaks_discs_rings_and_spots_to_one_side_are_left_alone(psf):
    assert centred(psf, (64, 64))[1] is None


def test_a_complex_picture_is_refused_with_the_recipe():
    with pytest.raises(trvcvx.InputError, match=r"z\.real, z\.imag.*cosine and sine"):
        trvcvx.inpaint(np.exp(1j * GREY), HOLE)


class SolvingError(Exception):
    pass


@pytest.mark.parametrize("corner", [0, 50])
def test_the_memory_that_a_refusal_names_is_enough_and_not_much_more(corner):
    stack = np.indices((2, 260, 300)).sum(axis=0)
    holes = np.zeros(stack.shape, bool)
    holes[0, 100:130, 100:130] = holes[1, corner : corner + 90, corner : corner + 90] = True

    def solving(progress):
        raise SolvingError

    def run(budget):
        # With no polish there is no rehearsal, so any solve is of the picture itself.
        settings = {"max_memory": budget, "callback": solving, "threads": 1, "polish": False}
        trvcvx.inpaint(stack, holes, axes=(1, 2), **settings)

    with pytest.raises(trvcvx.InputError) as refusal:
        run("1MB")
    megabytes = float(re.search(r"about ([\d.]+) MB", str(refusal.value))[1])
    with pytest.raises(SolvingError):
        run(f"{megabytes}MB")
    with pytest.raises(trvcvx.InputError, match="raise max_memory"):
        run(f"{0.75 * megabytes}MB")
