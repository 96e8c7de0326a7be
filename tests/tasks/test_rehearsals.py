"""``upscale`` and ``inpaint`` choose by rehearsal, and what is far away changes nothing."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from problems import noisy, psnr, scattered, scene
from scipy import ndimage
from skimage import data, measure, restoration, transform

import trvcvx
from fast.bench import camera
from fast.corpus.kinds import draw
from fast.corpus.scoring import set_up
from trvcvx._tasks.upscale import candidates

Y, X = np.mgrid[:96, :96]
PHOTO = data.camera()[100:196, 200:296] / 255
SCRATCHES = (X + 0.6 * Y) % 24 < 5


def hills(width, seed=0):
    ground = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=X.shape), width)
    return ground / ground.std()


def halved(image):
    return transform.downscale_local_mean(image, 2)


def cubic(small):
    return transform.rescale(small, 2, order=3, mode="symmetric")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_smooth_ground_is_interpolated_and_a_drawing_is_modelled():
    disks = ndimage.uniform_filter(1.0 * (hills(4) > 0), 2)
    for truth, is_plain in (hills(2), True), (disks, False):
        large, report = trvcvx.upscale(halved(truth), 2, sigma=0, full_output=True)
        assert (report.settings["blend"]["interpolation"] > 0.5) == is_plain
        errors = report.findings["rehearsal"]["rms_error"]
        assert errors["blend"] < 1.02 * min(errors.values())
        assert rms(large - truth) < rms(cubic(halved(truth)) - truth)
        np.testing.assert_allclose(halved(large), halved(truth), atol=1e-9)


def test_patches_that_are_alike_sharpen_a_photograph(monkeypatch):
    bricks = data.brick()[:128, :128] / 255
    with_patches = psnr(trvcvx.upscale(halved(bricks), 2, sigma=0), bricks)
    monkeypatch.setattr(candidates.tuning, "model_error", 0)
    assert with_patches > psnr(trvcvx.upscale(halved(bricks), 2, sigma=0), bricks) + 0.2


def test_without_the_polish_an_enlargement_is_the_models_own():
    small = halved(PHOTO[:24, :24])
    small = (small - small.min()) / np.ptp(small)
    large, report = trvcvx.upscale(small, 2, lam=30, polish=False, tol=1e-4, full_output=True)
    halving = np.kron(np.eye(12), [0.5, 0.5])
    fit = trvcvx.LeastSquares(np.kron(halving, halving), small.ravel(), 30, shape=(24, 24))
    exact = trvcvx.solve(trvcvx.Problem(fit, trvcvx.TSC(2), 16, damping=0.4), tol=1e-4)
    assert rms(large - exact.u) < 0.003
    assert "rehearsal" not in report.findings


def test_a_thumbnails_detail_is_not_taken_for_noise():
    icon = np.random.default_rng(0).integers(0, 5, (28, 28)) / 4
    assert rms(halved(trvcvx.upscale(icon, 2)) - icon) < 1e-9


def test_enlarged_photon_counts_are_not_negative():
    counts = 1.0 * camera.counted(camera.cells(110, 1), 5)
    assert trvcvx.upscale(counts, 2).min() >= 0


def test_a_sun_leaves_no_rings_and_nothing_negative():
    radius = np.hypot(X - 40, Y - 40)
    sky = 0.1 + Y / 1000 + 1000 * (radius < 5)
    large = trvcvx.upscale(halved(sky), 2)
    assert np.abs(large - sky)[radius > 9].max() < 0.002
    assert large.min() > 0
    assert trvcvx.upscale(halved(noisy(scene(96) - 0.3).clip(0)), 2).min() >= 0


@pytest.mark.parametrize("holes", [SCRATCHES, scattered(X.shape, 0.8)], ids=["lines", "points"])
def test_ground_gets_the_plate_and_a_photograph_the_model(holes):
    ground = hills(5) + 0.05 * hills(1, seed=1)
    for truth, fill, most in (ground, "plate", 1.05), (PHOTO, "model", 0.95):
        filled, report = trvcvx.inpaint(truth, holes, full_output=True)
        assert report.settings["fill"] == fill
        if truth is PHOTO and holes is SCRATCHES:
            assert report.findings["smoothness"] < 0.85
            assert report.findings["rehearsal"] is None
        else:
            errors = report.findings["rehearsal"]["rms_error"]
            assert min(errors, key=errors.get) == fill
        assert rms(filled - truth) < most * rms(
            restoration.inpaint_biharmonic(truth, holes) - truth
        )


def test_ground_between_contour_lines_has_no_terraces():
    ground, lines = hills(12), np.full(X.shape, np.nan)
    for level in np.arange(-4, 4, 0.4):
        for line in measure.find_contours(ground, level):
            lines[*line.round().astype(int).T] = level
    gaps = np.isnan(lines)
    limit = 1.3 * rms((restoration.inpaint_biharmonic(np.nan_to_num(lines), gaps) - ground)[gaps])
    assert rms((trvcvx.inpaint(lines) - ground)[gaps]) < limit
    assert rms((trvcvx.inpaint(lines, polish=False) - ground)[gaps]) > limit


def test_contour_lines_that_crowd_on_a_cliff_leave_no_terraces_on_the_plain():
    _, case = set_up("inpaint-contours", "vortices", 128, 23)
    filled, report = trvcvx.inpaint(case.damaged, case.scored, full_output=True)
    assert report.findings["contour_lines"]
    errors = [rms((each - case.truth)[case.scored]) for each in (filled, *case.plain_answers)]
    assert errors[0] < 1.3 * errors[1]


def test_a_shaded_margin_is_not_tinted_by_a_dark_object_near_it():
    case = set_up("inpaint-margin", "silhouette", 128, 10)[1]
    assert np.abs(trvcvx.inpaint(case.damaged, **case.keywords) - 1.0 * case.truth).max() <= 3


def test_a_plain_margin_gets_no_haze_from_the_print_beside_it():
    code = np.pad(np.kron(np.random.default_rng(0).random((16, 16)) < 0.5, np.ones((3, 3))), 7)
    holes = np.zeros(code.shape, bool)
    holes[-5:] = holes[20:24, 10:40] = True
    assert trvcvx.inpaint(code, holes, polish=False)[-5:].max() > 0.05
    filled = trvcvx.inpaint(code, holes)
    assert not filled[-5:].any()
    assert np.ptp(filled[20:24, 10:40]) > 0.5


def test_a_bright_bar_crosses_a_scratch_and_does_not_run_along_it():
    bar = abs(Y - 48) < 8
    with pytest.warns(trvcvx.DoubtWarning, match="far brighter"):
        filled = trvcvx.inpaint(np.where(bar & (abs(X - 48) < 15), 1000, PHOTO), abs(X - 48) < 3)
    assert filled[43:54, 48].min() > 900
    assert filled[abs(Y - 48) > 14].max() <= 1.1


def test_a_half_hidden_star_is_no_hot_pixel():
    star = 300 + 60_000 * np.exp(-((X - 48) ** 2 + (Y - 48) ** 2) / 3)
    sky, holes = noisy(star, 5), (Y > 48) & (Y < 53) | (Y == 48) & (X != 48)
    peer = restoration.inpaint_biharmonic(sky, holes)
    with pytest.warns(trvcvx.DoubtWarning, match="far brighter"):
        assert rms(trvcvx.inpaint(sky, holes) - sky) < 1.2 * rms(peer - sky)


def test_a_plate_digs_no_pit_in_level_ground_beside_a_peak():
    peaks = 1 + np.exp(-((X % 32 - 16) ** 2) / 60 - (Y % 32 - 16) ** 2 / 8) + 0.001 * hills(3)
    filled, report = trvcvx.inpaint(peaks, (abs(X - 48) < 5) & (abs(Y - 57) < 6), full_output=True)
    assert report.settings["fill"] == "plate"
    assert filled.min() > 0.97


def test_a_plate_does_not_go_below_a_plateau():
    coast = 100 + np.maximum(30 * hills(8) + 25, 0)
    filled, report = trvcvx.inpaint(coast, SCRATCHES, full_output=True)
    assert report.settings["fill"] == "plate"
    assert filled.min() == 100


def test_a_fine_pattern_never_gets_the_plate():
    for seed in range(3):
        dots = draw("halftone", len(X), seed).pixels
        assert trvcvx.inpaint(dots, SCRATCHES, full_output=True)[1].settings["fill"] == "model"


def framed(task, image, holes, level):
    large = task(np.pad(image, 8, constant_values=level), np.pad(holes, 8))
    rim = 8 * len(large) // (len(image) + 16)
    return large[rim:-rim, rim:-rim]


def spotted(task, image, holes, level):
    return task(np.where(np.hypot(X - 8, Y - 8) < 5, level, image), holes)


def cornered(task, image, holes, level):
    return task(np.where(X + Y < 18, level, image), holes)


TASKS = {
    "inpaint": trvcvx.inpaint,
    "upscale": lambda image, _: trvcvx.upscale(image, 2),
}


@pytest.mark.filterwarnings("ignore:a hole hides part of something far brighter")
@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
@pytest.mark.parametrize(("spoil", "level"), [(framed, -5), (spotted, 1000), (cornered, -9999)])
@settings(max_examples=3, phases=[Phase.generate])
@given(top=st.integers(60, 300), left=st.integers(150, 300), is_ground=st.booleans())
def test_what_is_far_away_changes_next_to_nothing(task, spoil, level, top, left, is_ground):
    photo = data.camera()[top : top + 96, left : left + 96] / 255
    image = 0.5 + hills(4, top) / 8 if is_ground else photo
    plain = task(image, SCRATCHES)
    far = np.s_[len(plain) // 3 : -len(plain) // 8, len(plain) // 3 : -len(plain) // 8]
    change = spoil(task, image, SCRATCHES, level) - plain
    assert rms(change[far]) < 0.005 * np.ptp(image)
