"""The tasks take the arrays that people have, and give back the same kind."""

import numpy as np
import pytest
from problems import noisy, scattered, scene

import trvcvx

GREY = np.rint(255 * np.clip(noisy(scene(26, 30), 0.05), 0, 1)).astype(np.uint8)
COLOUR = np.dstack([GREY, GREY[::-1], 255 - GREY])
HOLES = scattered(GREY.shape, 0.5)
TASKS = {
    "inpaint": lambda image, **more: trvcvx.inpaint(image, HOLES, **more),
    "gaussian": trvcvx.denoise,
    "impulse": lambda image, **more: trvcvx.denoise(image, "impulse", **more),
    "l1": lambda image, **more: trvcvx.denoise(image, "impulse", lam=3, **more),
    "deblur": lambda image, **more: trvcvx.deblur(image, np.ones((2, 3)), sigma=0, lam=300, **more),
    "complete": lambda image: trvcvx.complete_shape(image, HOLES),
    "smooth": trvcvx.smooth_shape,
}
CONVERSIONS = {
    "uint16": (257, 0),
    "int8": (1, -128),
    "int16": (200, -30_000),
    "int64": (10**12, 0),
    ">u2": (257, 0),
    "float32": (1 / 255, 0),
    "float64": (37.5, -4000),
}


@pytest.mark.parametrize("dtype", CONVERSIONS)
@pytest.mark.parametrize("name", TASKS)
def test_one_picture_gives_one_result_in_any_dtype_and_range(name, dtype):
    gain, offset = CONVERSIONS[dtype]
    image = (GREY.astype(float) * gain + offset).astype(dtype)
    result = TASKS[name](image)
    assert (result.dtype, result.shape) == (image.dtype, image.shape)
    as_bytes = np.clip((result.astype(float) - offset) / gain, 0, 255)
    assert np.abs(as_bytes - TASKS[name](GREY)).max() <= 0.6


@pytest.mark.parametrize("name", TASKS)
def test_memory_order_does_not_matter_and_inputs_are_not_written(name):
    expected = TASKS[name](GREY)
    for image in (np.asfortranarray(GREY), GREY[::-1].copy()[::-1], GREY.repeat(2, 1)[:, ::2]):
        image.flags.writeable = False
        result = TASKS[name](image)
        assert np.array_equal(result, expected)
        assert result.flags.writeable


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("name", ["inpaint", "gaussian", "impulse"])
def test_any_channel_axis(name, axis):
    result = TASKS[name](np.moveaxis(COLOUR, -1, axis), channel_axis=axis)
    assert np.array_equal(np.moveaxis(result, axis, -1), TASKS[name](COLOUR, channel_axis=-1))


@pytest.mark.parametrize("name", ["inpaint", "gaussian", "impulse"])
def test_grey_stored_as_colour_stays_grey(name):
    assert not np.ptp(TASKS[name](np.dstack([GREY] * 3), channel_axis=-1), axis=2).any()


@pytest.mark.parametrize("dtype", ["bool", "uint8", "float16", "float64"])
@pytest.mark.parametrize("name", TASKS)
def test_a_constant_picture_stays_constant(name, dtype):
    image = np.full(GREY.shape, 7.3).astype(dtype)
    result = TASKS[name](image)
    assert result.dtype == dtype
    assert np.array_equal(result, image)


@pytest.mark.parametrize("hole", [np.s_[:5, :5], np.s_[-4:], np.s_[:, -3:], np.s_[1:, :]])
def test_holes_on_an_edge_or_corner(hole):
    image = np.full((20, 20), -12.5)
    image[0, 10] = 3.0
    mask = np.zeros(image.shape, bool)
    mask[hole] = True
    result = trvcvx.inpaint(np.where(mask, np.nan, image))
    assert np.median(result[mask]) == pytest.approx(-12.5, abs=0.3)


@pytest.mark.parametrize("junk", [np.nan, np.inf, -1e308, 0.0])
def test_known_pixels_return_bit_for_bit_whatever_is_under_the_mask(junk):
    image = noisy(scene(26, 30)) * np.pi
    result = trvcvx.inpaint(np.where(HOLES, junk, image), HOLES)
    assert np.array_equal(result[~HOLES], image[~HOLES])
    assert np.array_equal(result, trvcvx.inpaint(image, HOLES))


def test_with_no_mask_the_holes_are_nan_or_masked():
    expected = trvcvx.inpaint(GREY.astype(float), HOLES)
    assert np.array_equal(trvcvx.inpaint(np.where(HOLES, np.nan, GREY)), expected)
    assert np.array_equal(trvcvx.inpaint(np.ma.array(GREY, float, mask=HOLES)), expected)


def test_channels_may_have_holes_of_their_own():
    clean = scene(26, 30)[..., None] * [1, 0.6, -0.5]
    holes = np.random.default_rng(0).random(clean.shape) < 0.4
    result = trvcvx.inpaint(np.where(holes, np.nan, clean), channel_axis=-1)
    assert np.array_equal(result[~holes], clean[~holes])
    assert np.abs(result - clean).mean() < 1e-3


def test_an_empty_mask_returns_a_copy_of_the_input():
    result, report = trvcvx.inpaint(GREY, np.zeros_like(HOLES), full_output=True)
    assert np.array_equal(result, GREY)
    assert not np.shares_memory(result, GREY)
    assert (report.status, report.solves) == ("converged", 0)


def test_two_by_two():
    image = np.array([[1.0, 2.0], [3.0, np.nan]])
    assert 1 <= trvcvx.inpaint(image)[1, 1] <= 3
    assert np.isfinite(trvcvx.denoise(np.eye(2))).all()
    assert trvcvx.segment(np.eye(2)).shape == trvcvx.smooth_shape(np.eye(2)).shape == (2, 2)


def test_choices_are_reported_and_can_be_overridden():
    automatic, report = trvcvx.denoise(GREY, full_output=True)
    repeat = {name: report.settings[name] for name in ("energy", "alpha", "n_theta", "lam")}
    assert np.array_equal(trvcvx.denoise(GREY, **repeat), automatic)
    wanted = {"energy": "tac", "alpha": 1.5, "n_theta": 6, "lam": 200, "discretisation": "sector"}
    closer, report = trvcvx.denoise(GREY, full_output=True, **wanted)
    assert wanted.items() <= report.settings.items()
    assert np.abs(closer - GREY.astype(int)).mean() < np.abs(automatic - GREY.astype(int)).mean()


def test_a_task_can_be_the_plain_model_on_a_reference_solver():
    image = noisy(scene(8, 9))
    settings = {"energy": "tsc", "alpha": 2, "n_theta": 6, "damping": 0, "adaptive": False}
    result = trvcvx.denoise(image, lam=10, solver="clarabel", **settings)
    problem = trvcvx.Problem(trvcvx.L2(image, 10 / np.ptp(image)), trvcvx.TSC(2), 6)
    np.testing.assert_allclose(result, trvcvx.solve(problem, tol=1e-6).u, atol=1e-3)


@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"max_time": 0}], ids=str)
def test_a_task_that_did_not_converge_warns_once_at_its_caller(limit):
    with pytest.warns(trvcvx.ConvergenceWarning) as caught:
        _, report = trvcvx.inpaint(COLOUR, HOLES, -1, full_output=True, **limit)
    assert [warning.filename for warning in caught] == [__file__]
    assert report.status in limit


BAD = {
    "mask has shape": lambda: trvcvx.inpaint(GREY, HOLES.T),
    "nothing is known": lambda: trvcvx.inpaint(GREY, np.ones_like(HOLES)),
    "infinite; .* add them": lambda: trvcvx.inpaint(np.where(HOLES, np.inf, 1), ~HOLES),
    "inpaint first": lambda: trvcvx.denoise(np.where(HOLES, np.inf, 1)),
    "pass channel_axis=-1": lambda: trvcvx.denoise(COLOUR),
    "channel_axis=3": lambda: trvcvx.denoise(COLOUR, channel_axis=3),
    "channel_axis=-1 does not fit": lambda: trvcvx.denoise(GREY, channel_axis=-1),
    "pass a 2-D array": lambda: trvcvx.smooth_shape(COLOUR),
    "at least 2 × 2": lambda: trvcvx.inpaint(GREY[:1], HOLES[:1]),
    "real numbers": lambda: trvcvx.denoise("picture.png"),
    "unknown noise": lambda: trvcvx.denoise(GREY, "speckle"),
    "unknown energy": lambda: trvcvx.denoise(GREY, energy="elastica"),
    "unknown solver": lambda: trvcvx.denoise(GREY, solver="mosek"),
    "unknown option 'lam'": lambda: trvcvx.inpaint(GREY, HOLES, lam=1),
    "alpha is -1": lambda: trvcvx.complete_shape(GREY, HOLES, alpha=-1),
    "lam is -1": lambda: trvcvx.smooth_shape(GREY, lam=-1),
    "its own alpha": lambda: trvcvx.denoise(GREY, energy=trvcvx.TSC(1), alpha=2),
    "sigma describes": lambda: trvcvx.denoise(GREY, "impulse", sigma=2),
    "sum above 0": lambda: trvcvx.deblur(GREY, np.zeros((3, 3))),
    "factor is 1.5": lambda: trvcvx.upscale(GREY, 1.5),
    "both inside and outside": lambda: trvcvx.segment(GREY, inside=HOLES, outside=HOLES),
    "max_voxels": lambda: trvcvx.denoise(scene(200), sigma=0.1, solver="scs"),
}


@pytest.mark.parametrize("message", BAD)
def test_refused(message):
    with pytest.raises(trvcvx.InputError, match=message):
        BAD[message]()
