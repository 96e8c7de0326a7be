"""The noise, the blur and the faults that real pictures have."""

import numpy as np
import pytest
from problems import iou, noisy, psnr, scene
from scipy import ndimage
from skimage import data, restoration

import trvcvx
from fast.bench import camera
from fast.bench.blur import MOTION, PSF, bell
from fast.bench.folders import stretched
from fast.bench.tools import photo
from fast.corpus.scoring import score

PHOTO = data.camera()[96:176, 192:272] / 255
Y, X = np.mgrid[:80, :80] - 39.5
BLURRED = camera.as_bytes(
    noisy(ndimage.convolve(data.camera() / 255, PSF)[96:176, 192:272], 2 / 255)
)


def test_a_cameras_noise_is_found_and_removed_where_white_noise_is_not_seen():
    shot, truth = camera.shot(data.astronaut()[30:158, 150:278] / 255, 100, quality=85)
    result, report = trvcvx.denoise(shot, channel_axis=-1, full_output=True)
    assert report.findings["noise"]["kind"] == "correlated"
    assert psnr(result / 255, truth) > psnr(shot / 255, truth) + 2.5
    assert psnr(result / 255, truth) > psnr(trvcvx.denoise(shot, "gaussian", -1) / 255, truth) + 0.5


@pytest.mark.parametrize("name", ["grass", "gravel", "brick"])
def test_a_clean_texture_is_left_nearly_alone(name):
    image = getattr(data, name)()[:160, :160]
    assert psnr(trvcvx.denoise(image) / 255 + 1e-6, image / 255) > 36


@pytest.mark.parametrize("top", [0, 50, 160])
def test_grass_with_its_contrast_stretched_is_not_taken_for_noise(top):
    grass = stretched(data.grass()[top : top + 128, top + 40 : top + 168])
    grainy = camera.as_bytes(grass / 255 + np.random.default_rng(0).normal(0, 0.02, grass.shape))
    assert psnr(trvcvx.denoise(grass) / 255 + 1e-6, grass / 255) > 40
    assert psnr(trvcvx.denoise(grainy) / 255, grass / 255) > psnr(grainy / 255, grass / 255) - 0.5


def test_the_polish_adds_to_the_model():
    results = [
        trvcvx.denoise(noisy(PHOTO), **more)
        for more in ({}, {"polish": False}, {"adaptive": False})
    ]
    polished, weighted, plain = (psnr(result, PHOTO) for result in results)
    assert polished - 0.1 > weighted > plain


@pytest.mark.parametrize(("peak", "read_noise"), [(3, 0), (3, 1), (30, 2), (1000, 0)])
def test_photon_noise_beats_the_best_blur_and_keeps_its_counts(peak, read_noise):
    cells = camera.cells(96, 3)
    counts = np.rint(camera.counted(cells, peak, read_noise) * 1.0)
    best = max(
        psnr(ndimage.gaussian_filter(counts, s) / peak, cells) for s in np.geomspace(0.3, 4, 15)
    )
    assert psnr(trvcvx.denoise(counts) / peak, cells) > best + 1
    for noise in ("auto", "poisson"):
        assert trvcvx.denoise(counts.astype(np.int16), noise).sum() == pytest.approx(
            counts.sum(), rel=0.03
        )


@pytest.mark.parametrize("quality", [75, 95])
def test_deblurring_a_jpeg_gains(quality):
    image = camera.jpeg(BLURRED, quality)[3:, 5:]
    truth = PHOTO[3:, 5:]
    assert psnr(trvcvx.deblur(image, PSF) / 255, truth) > psnr(image / 255, truth) + 1.5


def test_deblurring_counts_matches_richardson_lucy_and_stays_positive():
    cells = camera.cells(64, 3)
    counts = 1.0 * camera.counted(ndimage.convolve(cells, PSF), 300)
    result = trvcvx.deblur(counts, PSF)
    peers = [
        restoration.richardson_lucy(np.pad(counts, 12, "edge"), PSF, n, clip=False)[12:-12, 12:-12]
        for n in (5, 10, 20)
    ]
    assert psnr(result / 300, cells) > max(psnr(peer / 300, cells) for peer in peers)
    assert result.min() >= 0


@pytest.mark.parametrize("psf", [PSF, MOTION], ids=["bell", "motion"])
def test_clipped_highlights_do_not_ring(psf):
    truth = 0.5 * scene(56)
    truth[20:22, 20:22], truth[36:44, 30:42] = 30, 1.3
    image = camera.as_bytes(noisy(ndimage.convolve(truth, psf), 1 / 255))
    away = ndimage.distance_transform_edt(image < 255) > 4
    assert np.abs(trvcvx.deblur(image, psf) / 255 - truth)[away].max() < 0.15


@pytest.mark.parametrize(
    ("psf", "message"),
    [
        (1000 * PSF / PSF.max() + noisy(0 * PSF + 100, 2), "ground of"),
        (1 - PSF / PSF.max(), "dark on light"),
    ],
    ids=["offset", "inverted"],
)
def test_a_psf_on_a_ground_is_read_as_it_was_meant(psf, message):
    with pytest.warns(trvcvx.DoubtWarning, match=message) as caught:
        result = trvcvx.deblur(BLURRED, psf)
    assert [warning.filename for warning in caught] == [__file__]
    assert psnr(result / 255, PHOTO) > psnr(trvcvx.deblur(BLURRED, PSF) / 255, PHOTO) - 0.2


@pytest.mark.parametrize("psf", [bell(2.3), MOTION], ids=["too wide", "another kind"])
def test_a_wrong_psf_is_warned_of(psf):
    with pytest.warns(trvcvx.DoubtWarning, match="does not look blurred"):
        trvcvx.deblur(BLURRED, psf)


def test_a_long_clean_blur_is_not_doubted_and_damping_undoes_it_sooner(monkeypatch):
    psf = np.eye(15) / 15
    image = camera.as_bytes(ndimage.convolve(data.camera() / 255, psf)[96:176, 192:272])
    result, report = trvcvx.deblur(image, psf, full_output=True)
    assert psnr(result / 255, PHOTO) > psnr(image / 255, PHOTO) + 10
    monkeypatch.setattr("trvcvx.fast._primal_dual._DAMPED_FROM", np.inf)
    assert report.iterations < 0.8 * trvcvx.deblur(image, psf, full_output=True)[1].iterations


def test_no_data_on_a_border_of_zeros_comes_back_as_it_was():
    image = ndimage.convolve(PHOTO, MOTION, mode="constant")
    image[:6, :6] = -9999
    result = trvcvx.deblur(np.ma.masked_less(image, -1), MOTION, border="zero", sigma=0.01)
    assert (result.data[:6, :6] == -9999).all()


def test_a_psf_larger_than_the_picture_is_refused():
    with pytest.raises(trvcvx.InputError, match="crop the PSF"):
        trvcvx.deblur(PSF, BLURRED)


def test_upscaling_removes_plain_noise_unless_told_to_keep_it():
    small = noisy(scene(200).reshape(100, 2, 100, 2).mean(axis=(1, 3)), 0.05)
    cleaned, kept = (psnr(trvcvx.upscale(small, 2, sigma=s), scene(200)) for s in (None, 0))
    assert cleaned > kept + 3


CELLS = noisy(500 + 400 * camera.cells(48, 1), 25).astype(np.uint16)
TASKS = {
    "denoise": trvcvx.denoise,
    "impulse": lambda image: trvcvx.denoise(image, "impulse"),
    "deblur": lambda image: trvcvx.deblur(image, bell(0.7)),
    "upscale": lambda image: trvcvx.upscale(image, 2)[::2, ::2],
    "segment": lambda image: 200.0 * trvcvx.segment(image),
    "inpaint": lambda image: trvcvx.inpaint(image, np.eye(48)),
}


@pytest.mark.parametrize("name", TASKS)
def test_one_wild_pixel_changes_nothing_else(name):
    spotted = CELLS.copy()
    spotted[5, 40] = 65535
    change = TASKS[name](spotted) - 1.0 * TASKS[name](CELLS)
    change[2:9, 37:44] = 0
    assert np.sqrt(np.mean(change**2)) < 5


@pytest.mark.parametrize("name", TASKS)
def test_nan_and_masked_values_are_left_out_and_returned(name):
    blank = np.zeros(CELLS.shape, bool)
    blank[:14, 28:] = True
    results = [
        TASKS[name](np.ma.array(np.where(blank, junk, CELLS), mask=blank))
        for junk in (-9999.0, 7.0)
    ]
    with_nan = TASKS[name](np.where(blank, np.nan, CELLS))
    for result in results:
        assert np.array_equal(result.mask, blank)
        assert np.array_equal(result.data[~blank], with_nan[~blank])
    assert not with_nan[blank].any() if name == "segment" else np.isnan(with_nan[blank]).all()
    assert np.abs(with_nan - TASKS[name](1.0 * CELLS))[~blank].mean() < 5


@pytest.mark.parametrize(
    ("choice", "filled"),
    [
        ({}, "outside small large"),
        ({"inner_only": True}, "small large"),
        ({"max_hole": 40}, "small"),
    ],
)
def test_only_the_chosen_holes_are_filled(choice, filled):
    holes = {
        "outside": np.hypot(X, Y) > 36,
        "small": np.hypot(X - 12, Y) < 3,
        "large": np.hypot(X + 12, Y) < 7,
    }
    land = np.where(np.any([*holes.values()], axis=0), np.nan, X + 2 * Y)
    result = trvcvx.inpaint(land, **choice)
    for name, hole in holes.items():
        assert (np.isfinite(result[hole]) == (name in filled)).all()
    assert np.abs(result - X - 2 * Y)[holes["small"]].max() < 0.5


@pytest.mark.parametrize("sign", [1, -1], ids=["summit", "pit"])
def test_a_hidden_summit_is_raised_beyond_the_known_range(sign):
    land, void = 1000 + sign * 500 * np.exp(-(X**2 + Y**2) / 800), np.hypot(X, Y) < 12
    assert np.abs(trvcvx.inpaint(land, void) - land).max() < 10


def test_a_depth_map_has_no_points_in_mid_air():
    near = np.hypot(X - 6, Y) < 18
    depth, shadow = np.where(near, 800, 2660 + 4 * Y), np.roll(near, -7, 1) & ~near
    soft, snapped = (trvcvx.inpaint(depth, shadow, depth=flag)[shadow] for flag in (False, True))
    assert np.any((soft > 900) & (soft < 2400))
    assert not np.any((snapped > 900) & (snapped < 2400))
    assert np.mean(snapped > 2400) > 0.7


@pytest.mark.parametrize(
    "light",
    [lambda u: u + X / 30, lambda u: (2 + u) * (1.3 - (X**2 + Y**2) / 3500)],
    ids=["ramp", "vignette"],
)
def test_segment_follows_objects_under_uneven_light(light):
    objects = np.hypot(X % 20 - 10, Y % 20 - 10) < 5
    image = noisy(light(objects), 0.12)
    assert iou(trvcvx.segment(image), objects) > 0.95


def test_segment_finds_nothing_in_noise_and_says_so():
    with pytest.warns(trvcvx.DoubtWarning, match="noise alone"):
        assert not trvcvx.segment(noisy(0 * X + 100, 10)).any()


def test_a_task_settles_sooner_than_it_meets_a_tolerance_and_says_which():
    holes, losses = (X + 0.6 * Y) % 24 < 5, []
    for truth in (PHOTO, photo("coins", 80), photo("chelsea", 80), photo("coffee", 80)):
        quick, settled = trvcvx.inpaint(truth, holes, full_output=True)
        exact, solved = trvcvx.inpaint(truth, holes, full_output=True, tol=2e-3)
        assert (settled.settings["stop"], solved.settings["stop"]) == ("settled", "tol")
        assert 2 * settled.iterations < solved.iterations
        losses.append(psnr(exact, truth) - psnr(quick, truth))
    assert np.mean(losses) < 0.1


@pytest.mark.parametrize("seed", [0, 1])
def test_ground_that_is_rougher_where_it_is_higher_is_not_taken_for_speckle(seed):
    assert score("denoise-weak", "coast", seed=seed).gain > 0


def test_the_mosaic_of_a_raw_frame_is_not_taken_for_noise():
    y, x = np.indices((128, 128))
    raw = data.camera()[100:228, 200:328] * np.array([8, 16, 11], np.uint16)[y % 2 + x % 2]
    with pytest.warns(trvcvx.DoubtWarning):
        assert np.std(trvcvx.denoise(raw) - 1.0 * raw) < 0.02 * raw.max()
