"""Salt and pepper on pictures that have black, white or lone pixels of their own."""

import warnings

import dask.array
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import trvcvx
from fast.corpus import draw
from fast.corpus.scoring import score, set_up


def struck(clean, share, seed=0):
    draws = np.random.default_rng(seed).random(clean.shape)
    return np.where(draws < share / 2, 0, np.where(draws < share, 255, clean)).astype(np.uint8)


def half_black(side=128):
    clean = np.add.outer(np.arange(side), np.arange(side)) * 60 // side + 100
    clean[:, : side // 2] = 0
    return clean.astype(np.uint8)


@pytest.mark.parametrize("seed", range(2))
def test_clumps_of_pepper_go_although_the_picture_has_true_black(seed):
    result = trvcvx.denoise(struck(half_black(), 0.3, seed), "impulse")
    assert result[:, 70:].min() > 100


def test_a_black_object_survives_dense_impulses():
    clean = np.full((128, 128), 170, np.uint8)
    clean[40:80, 40:80] = 0
    clean[::2] += clean[::2] // 100
    assert trvcvx.denoise(struck(clean, 0.6), "impulse")[44:76, 44:76].mean() < 5


def test_dense_pepper_is_found_among_lone_pixels_of_a_few_greys():
    shares = [0.1, 0.3, 0.3, 0.3]
    clean = np.random.default_rng(1).choice([40, 110, 160, 210], (96, 96), p=shares)
    report = trvcvx.denoise(struck(clean, 0.6), "impulse", full_output=True)[1]
    assert report.findings["impulses"]["pepper"] == pytest.approx(0.3, abs=0.03)


def test_salt_and_pepper_costs_a_texture_none_of_its_other_pixels():
    clean = data.grass()[:128, :128].clip(1, 254)
    image = struck(clean, 0.05)
    assert np.array_equal(trvcvx.denoise(image, "impulse")[image == clean], clean[image == clean])


@pytest.mark.parametrize("seed", range(4))
def test_random_impulses_go_from_the_corners_too(seed):
    clean = np.add.outer(np.arange(64), np.arange(64)) / 128
    draws, values = np.random.default_rng(seed).random((2, 64, 64))
    result = trvcvx.denoise(np.where(draws < 0.1, values, clean), "impulse")
    assert np.abs(result - clean).max() < 0.1


def test_no_random_impulse_escapes_by_passing_for_pepper():
    scene, case = set_up("impulse-random", "magnetic_anomaly")
    left = trvcvx.denoise(case.damaged, "impulse") - scene.pixels
    assert np.abs(left).max() < 0.2 * np.ptp(scene.pixels)


@pytest.mark.parametrize("name", ["camera", "coffee", "brick"])
@pytest.mark.parametrize("value", [230, 255])
def test_a_single_hot_pixel_goes(name, value):
    clean = getattr(data, name)()[250:378, 20:148]
    place = np.unravel_index(np.atleast_3d(clean)[5:-5, 5:-5].max(axis=2).argmin(), (118, 118))
    image, place = clean.copy(), tuple(np.add(place, 5))
    image[place] = value
    result = trvcvx.denoise(image, "impulse", -1 if image.ndim == 3 else None)
    assert np.abs(1.0 * result[place] - clean[place]).max() < 30


def test_a_white_frame_survives_dense_impulses():
    framed = np.pad(struck(data.camera()[200:300, 200:300], 0.4), 14, constant_values=255)
    assert (trvcvx.denoise(framed, "impulse")[:12] == 255).all()


def test_dense_impulses_in_colour_are_taken_neither_for_markers_nor_for_a_dither():
    assert score("impulse-dense", "street_map", 160, 363).gain > 0


@pytest.mark.parametrize("pinholes", [0, 9])
def test_random_impulses_go_from_a_black_ground_in_colour(pinholes):
    clean = np.zeros((160, 160, 3), np.uint8)
    clean[:12, 40:] = 255
    clean[6, 50 : 50 + 8 * pinholes : 8] = 0  # These make black the value of pepper.
    random = np.random.default_rng(0)
    image = np.where(
        random.random(clean.shape) < 0.1, random.integers(256, size=clean.shape), clean
    )
    result = trvcvx.denoise(image.astype(np.uint8), "impulse", channel_axis=-1)
    assert np.mean(np.abs(1.0 * result - clean) > 30) < 0.005


def test_markers_that_no_impulse_struck_do_not_hide_the_impulses():
    scene, case = set_up("impulse-dense", "depth_map")
    errors = np.abs(1.0 * trvcvx.denoise(case.damaged, "impulse") - scene.pixels)
    assert np.mean(errors > 0.1 * np.ptp(scene.pixels)) < 0.04


@pytest.mark.parametrize("seed", range(2))
def test_a_dither_under_dense_impulses_is_kept_with_a_warning(seed):
    damaged = set_up("impulse-dense", "dither", seed=seed)[1].damaged
    with pytest.warns(trvcvx.DoubtWarning, match="all were kept"):
        np.testing.assert_array_equal(trvcvx.denoise(damaged, "impulse"), damaged)


@pytest.mark.parametrize("seed", range(3))
def test_a_few_impulses_do_not_make_a_texture_look_struck_all_over(seed):
    scene, case = set_up("impulse-rare", "ground_texture", seed=seed)
    changed = trvcvx.denoise(case.damaged, "impulse") != case.damaged
    assert changed.sum() < 3 * np.sum(case.damaged != scene.pixels)


@pytest.mark.parametrize("kind", ["ground_texture", "framed_photograph"])
def test_a_few_sharp_pixels_are_no_proof_of_random_impulses(kind):
    assert score("impulse-clean", kind, size=100).gain > -3


@pytest.mark.parametrize(
    ("kind", "size", "seed"),
    [("dense_print", 64, 10), ("line_art", 80, 11), ("bordered_scan", 64, 10)],
)
def test_the_greys_of_sharp_edges_do_not_hide_a_few_impulses(kind, size, seed):
    assert score("impulse-rare", kind, size, seed).gain > 10


@pytest.mark.parametrize(
    ("kind", "size", "seed"), [("sparse_print", 80, 11), ("spectrogram", 64, 0)]
)
def test_a_small_picture_keeps_its_own_lone_pixels(kind, size, seed):
    assert score("impulse-clean", kind, size, seed).gain > -1


def test_salt_that_strikes_whole_colour_pixels_is_found():
    for seed in range(8):
        salted = draw("deep_field", 96, seed).pixels.copy()
        salted[np.random.default_rng(seed).random((96, 96)) < 0.03] = 255
        report = trvcvx.denoise(salted, "impulse", channel_axis=-1, full_output=True)[1]
        assert report.findings["impulses"]["salt"] > 0.015


def clumps(side=96):
    return np.kron(np.random.default_rng(0).random((side // 2,) * 2) < 0.02, np.ones((2, 2))) > 0


def test_clumps_of_salt_are_removed_from_a_photograph():
    clean = data.coins()[100:196, 100:196]
    dusty = np.where(clumps(), 255, clean).astype(np.uint8)
    errors = [np.std(1.0 * each - clean) for each in (trvcvx.denoise(dusty, "impulse"), dusty)]
    assert errors[0] < errors[1] / 3


def test_the_square_dots_of_a_chart_are_kept_with_a_warning():
    chart = np.where(clumps(), 0, 255).astype(np.uint8)
    with pytest.warns(trvcvx.DoubtWarning, match="specks of several pixels"):
        assert np.array_equal(trvcvx.denoise(chart, "impulse"), chart)


def test_salt_and_pepper_are_found_after_noise_has_changed_their_values():
    clean = data.coins()[100:196, 100:196]
    noisy = struck(clean, 0.05) + np.random.default_rng(0).normal(0, 3, clean.shape)
    assert np.std(trvcvx.denoise(noisy, "impulse") - clean) < np.std(noisy - clean) / 4


@pytest.mark.parametrize("kind", ["fur", "histology", "framed_photograph"])
def test_salt_and_pepper_go_from_a_jpeg(kind):
    cell = score("impulse-jpeg", kind, 96, 2)
    assert cell.gain > -1


def test_grain_that_impulse_removal_leaves_is_warned_of():
    damaged = set_up("impulse-on-grain", "smooth_field", 96)[1].damaged
    with pytest.warns(trvcvx.DoubtWarning, match="a grain of deviation .* remains"):
        trvcvx.denoise(damaged, "impulse")


@pytest.mark.parametrize("trial", ["denoise-salt", "denoise-mixed"])
@pytest.mark.parametrize("kind", ["colour_photograph", "sparse_cells", "sparse_print", "grating"])
def test_the_default_removes_impulses_that_it_was_not_told_of(trial, kind):
    assert score(trial, kind, 96, 2).gain > 0


@pytest.mark.parametrize("kind", ["retina", "grey_photograph"])
def test_the_default_does_not_take_a_few_photons_for_salt_and_pepper(kind):
    assert score("denoise-few-photons", kind, 128, 1).gain > -1


def test_the_default_reports_impulses_and_gives_the_same_in_tiles():
    clean = data.camera()[100:292, 150:342]
    grainy = np.clip(clean + np.random.default_rng(1).normal(0, 8, clean.shape), 0, 255)
    image = struck(grainy.astype(np.uint8), 0.06)
    whole, report = trvcvx.denoise(image, full_output=True)
    assert report.findings["impulses"]["pepper"] == pytest.approx(0.03, abs=0.01)
    assert report.settings["method"] == "salt-and-pepper"
    assert report.settings["sigma"] == pytest.approx(8, rel=0.2)
    tiled = trvcvx.denoise(dask.array.from_array(image, 96)).compute()
    assert np.std(tiled - 1.0 * whole) < 1


@pytest.mark.parametrize("named", [{"noise": "gaussian"}, {"sigma": 3}, {"polish": False}])
def test_a_named_noise_or_the_models_own_picture_is_not_searched_for_impulses(named):
    image = struck(data.camera()[100:164, 150:214], 0.05)
    with warnings.catch_warnings(action="ignore", category=trvcvx.DoubtWarning):
        assert "impulses" not in trvcvx.denoise(image, **named, full_output=True)[1].findings


def test_the_default_keeps_points_of_light_with_a_warning():
    random = np.random.default_rng(0)
    stars = (random.random((96, 96)) < 0.01) * random.uniform(20, 100, (96, 96))
    with pytest.warns(trvcvx.DoubtWarning, match="may be stars"):
        result = trvcvx.denoise(stars + random.normal(0, 1, stars.shape))
    assert np.median(result[stars > 0] / stars[stars > 0]) > 0.8


@pytest.mark.parametrize("trial", ["impulse-runs", "impulse-clumps", "impulse-jpeg"])
@pytest.mark.parametrize("kind", ["honeycomb", "fingerprint", "circuit_board"])
def test_specks_go_from_among_fine_lines(trial, kind):
    assert score(trial, kind, 96, 3).gain > 0


def test_the_default_removes_impulses_from_the_finest_stripes():
    assert score("denoise-salt", "grating", 128, 11).gain > 3


def test_the_default_removes_a_few_impulses_from_a_plain_grainy_ground():
    grainy = np.random.default_rng(1).normal(128, 4, (128, 128)).astype(np.uint8)
    assert np.abs(trvcvx.denoise(struck(grainy, 0.004)) - 128.0).max() < 20


def test_the_default_keeps_the_dots_of_a_chart_with_a_warning():
    chart = np.where(clumps(), 40, 255).astype(np.uint8)
    chart[-8], chart[:, 8] = 0, 0
    with pytest.warns(trvcvx.DoubtWarning, match="lone pixels were not removed"):
        assert np.array_equal(trvcvx.denoise(chart), chart)


@pytest.mark.parametrize("seed", range(4))
def test_a_receipt_keeps_its_decimal_points(seed):
    receipt = draw("receipt", seed=seed).pixels
    with warnings.catch_warnings(action="ignore", category=trvcvx.DoubtWarning):
        assert np.array_equal(trvcvx.denoise(receipt, "impulse"), receipt)


def test_a_hot_pixel_goes_although_the_census_of_a_large_picture_misses_it():
    clean = data.camera()
    image, places = clean.copy(), ([300, 420, 200], [30, 90, 120])
    image[places] = 255
    assert np.abs(1.0 * trvcvx.denoise(image, "impulse") - clean)[places].max() < 30


def test_a_photographs_corners_do_not_stand_out_from_its_frame():
    assert score("impulse-clean", "framed_photograph", 128, 31).gain > -1


@pytest.mark.parametrize("name", ["page", "camera", "coins", "brick"])
def test_clumps_go_from_among_single_impulses(name):
    clean = getattr(data, name)()[:128, :192]
    image, draws = clean.copy(), np.random.default_rng(0).random(clean.shape)
    image[draws < 0.02] = 0
    image[ndimage.binary_dilation(draws > 0.995, np.ones((2, 2)))] = 255
    results = trvcvx.denoise(image, "impulse"), ndimage.median_filter(image, 3)
    ours, median = (np.mean((1.0 * each - clean) ** 2) for each in results)
    assert ours < median / 2


@pytest.mark.parametrize("seed", [20, 21, 22])
def test_salt_goes_from_a_dark_ground_with_few_cells(seed):
    assert score("impulse-salt", "sparse_cells", seed=seed).gain > 0


@pytest.mark.parametrize("noise", ["auto", "impulse"])
def test_the_craters_of_a_moon_whose_pixels_were_doubled_are_not_clumps(noise):
    moon = data.moon()[200:392, 100:292]
    assert np.mean(trvcvx.denoise(moon, noise) != moon) < 0.002


@pytest.mark.parametrize("factors", [(1.5, 1.5), (1, 2), (3, 3), (4, 4)])
def test_impulses_are_removed_from_a_picture_that_was_then_enlarged(factors):
    photo = data.camera()[100:164, 200:264]
    larger = np.ix_(*((np.arange(64 * each) / each).astype(int) for each in factors))
    errors = trvcvx.denoise(struck(photo, 0.04)[larger], "impulse") - 1.0 * photo[larger]
    assert np.sqrt(np.mean(errors**2)) < 4


def annotated(value):
    photo = data.grass()[:128, :128] // 4 + 96
    y, x = np.indices(photo.shape)
    lines = np.maximum(abs(y - 40), abs(x - 40)) == 25
    lines |= np.maximum(abs(y - 75), abs(x - 80)) == 30
    return np.where(lines, value, photo).astype(np.uint8), lines


@pytest.mark.filterwarnings("ignore::trvcvx.DoubtWarning")
@pytest.mark.parametrize("value", [0, 255])
@pytest.mark.parametrize("sigma", [0, 4])
def test_lines_drawn_over_a_photograph_are_not_impulses(value, sigma):
    photo, lines = annotated(value)
    noisy = photo + np.random.default_rng(0).normal(0, sigma, photo.shape)
    assert np.mean(abs(trvcvx.denoise(noisy) - photo)[lines] > 30) < 0.02


def test_impulses_are_removed_from_between_drawn_lines():
    photo, lines = annotated(255)
    damaged = struck(photo, 0.02)
    is_wrong = abs(trvcvx.denoise(damaged, "impulse") - 1.0 * photo) > 30
    assert is_wrong[lines].mean() < 0.05
    assert is_wrong[(damaged != photo) & ~lines].mean() < 0.1


@pytest.mark.parametrize(("period", "length"), [(8, 5), (3, 1)], ids=["dashes", "dots"])
def test_the_default_keeps_a_broken_line_over_a_photograph_with_a_warning(period, length):
    photo = data.camera()[100:228, 200:328] // 2 + 60
    photo[20::40, np.arange(128) % period < length] = 255
    with pytest.warns(trvcvx.DoubtWarning, match="marks that were drawn"):
        assert np.mean(trvcvx.denoise(photo)[photo == 255] > 230) > 0.98


def test_impulses_that_lay_along_rows_are_warned_of():
    photo = data.camera()[100:228, 200:328] // 2 + 60
    photo[20::40, ::3] = 255
    with pytest.warns(trvcvx.DoubtWarning, match="dotted lines"):
        trvcvx.denoise(photo, "impulse")
