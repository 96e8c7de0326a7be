"""What is far away changes nothing in a denoising, and no task minds another band's units."""

from dataclasses import replace

import dask.array
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from problems import noisy, scattered, scene
from scipy import ndimage
from skimage import data

import trvcvx
from fast.bench.blur import bell
from fast.corpus import draw, score, set_up
from trvcvx._estimate.noise import estimate_noise

SIDE, SIGMA = 96, 8
Y, X = np.mgrid[:SIDE, :SIDE]
FAR = np.hypot(Y, X) > 45
seeded = settings(max_examples=3, derandomize=True, deadline=None, phases=[Phase.generate])


def framed(image, rng):
    return np.pad(image, [(0, 20), (0, 14)], constant_values=rng.choice([-100, 0, 400]))


def with_star(image, rng):
    star = np.rint(1e6 * np.exp(-((Y - 9) ** 2 + (X - 9) ** 2) / rng.uniform(2, 5)))
    return np.minimum(image + star, 2e5)


def with_nodata(image, rng):
    return np.where(rng.uniform(15, 25) > Y + X, rng.choice([-9999, 65535]), image)


@pytest.mark.parametrize("intrude", [framed, with_star, with_nodata])
@pytest.mark.parametrize("noise", ["auto", "impulse"])
@seeded
@given(seed=st.integers(0, 999))
def test_an_intruder_leaves_the_rest_as_it_was(intrude, noise, seed):
    rng = np.random.default_rng(seed)
    top, left = rng.integers(60, 200, 2)
    clean = 1.0 * data.camera()[top : top + SIDE, left : left + SIDE]
    image = noisy(clean, SIGMA, seed)
    if noise == "impulse":
        image = np.where(
            scattered(clean.shape, 0.05, seed), rng.choice([0, 255], clean.shape), clean
        )
    alone = trvcvx.denoise(image, noise)
    beside = trvcvx.denoise(intrude(image, rng), noise)[:SIDE, :SIDE]
    change, removed = (
        (each - alone)[:-20, :-20][FAR[:-20, :-20]].std() for each in (beside, image)
    )
    assert change < 0.12 * removed


def test_a_hot_spot_does_not_hide_random_impulses():
    ground = (X + Y) / (2 * SIDE)
    clean = ground + 50 * np.exp(-((Y - 15) ** 2 + (X - 15) ** 2) / 14)
    struck = np.where(scattered(X.shape, 0.1), np.random.default_rng(1).random(X.shape), clean)
    left = trvcvx.denoise(struck, "impulse") - clean
    assert left[FAR].std() < 0.1 * (struck - clean)[FAR].std()
    assert left.std() < (ndimage.median_filter(struck, 3) - clean).std()


TASKS = {
    "denoise": trvcvx.denoise,
    "impulse": lambda image, **more: trvcvx.denoise(image, "impulse", **more),
    "deblur": lambda image, **more: trvcvx.deblur(image, bell(0.7), **more),
    "upscale": lambda image, **more: trvcvx.upscale(image, 2, **more),
    "inpaint": lambda image, **more: trvcvx.inpaint(image, abs(X - Y)[:32, :32] < 2, **more),
}


@pytest.mark.parametrize("name", TASKS)
@seeded
@given(power=st.sampled_from([-4, -2, 2, 5]), seed=st.integers(0, 999))
def test_a_band_beside_one_in_other_units_is_as_it_is_alone(name, power, seed):
    band, other = (
        noisy(ndimage.gaussian_filter(u, 0.7), 0.02, seed) for u in (scene(32), scene(32).T)
    )
    both = TASKS[name](np.dstack([10.0**power * other, band]), channel_axis=-1)
    assert np.array_equal(both[..., 1], TASKS[name](band))


def test_a_depth_cameras_zeros_stay_and_spoil_nothing():
    holes = scattered((SIDE, SIDE), 0.05)
    depth = np.where(holes, 0, noisy(900 + 2000 * scene(SIDE), 20)).astype(np.uint16)
    result = trvcvx.denoise(depth)
    assert not result[holes].any()
    assert np.std((result - 2000 * scene(SIDE))[~holes]) < 8


def test_specks_leave_a_fax_and_its_words_stay():
    fax = draw("fax").pixels
    dirty = np.where(scattered(fax.shape, 0.01), 0, fax).astype(np.uint8)
    assert np.array_equal(trvcvx.denoise(fax, "impulse"), fax)
    cleaned = trvcvx.denoise(dirty, "impulse")
    assert set(np.unique(cleaned)) == {0, 255}
    assert np.sum(cleaned != fax) < 0.5 * np.sum(dirty != fax)


def test_the_lam_in_the_report_gives_the_same_picture_again():
    image = noisy(scene(48))
    result, report = trvcvx.denoise(image, full_output=True)
    assert trvcvx.denoise(image, lam=report.settings["lam"]) == pytest.approx(result, abs=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_the_zeros_of_a_depth_map_are_not_impulses_and_that_is_said(seed):
    depth = draw("depth_map", seed=seed).pixels
    with pytest.warns(trvcvx.DoubtWarning, match="value 0 lies mostly in patches"):
        assert not trvcvx.denoise(depth, "impulse")[depth == 0].any()


def test_noise_that_may_be_detail_is_warned_of(monkeypatch):
    image = noisy(scene(48))
    unsure = replace(estimate_noise([image[..., None] / np.ptp(image)]), limits=(0.01, 0.3))
    monkeypatch.setattr("trvcvx._tasks.denoise.plan.estimate_noise", lambda *_: unsure)
    with pytest.warns(trvcvx.DoubtWarning, match="cannot be told from detail.*pass sigma"):
        trvcvx.denoise(image)


def test_bold_grain_in_a_grey_picture_may_be_texture_and_that_is_said():
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 0.2, (SIDE, SIDE)), 0.6)
    with pytest.warns(trvcvx.DoubtWarning, match="may be a texture.*smaller sigma"):
        trvcvx.denoise(scene(SIDE) + grain)


def test_a_round_field_with_no_impulses_outside_it_loses_those_inside():
    clean = np.where(np.hypot(Y - 48, X - 48) < 40, scene(SIDE), 0)
    dirty = np.where(scattered(clean.shape, 0.05) & (clean > 0), 1, clean)
    assert np.std(trvcvx.denoise(dirty, "impulse") - clean) < 0.1 * np.std(dirty - clean)


def test_a_dither_keeps_its_dots_and_that_is_said():
    dither = draw("dither", seed=1).pixels
    with pytest.warns(trvcvx.DoubtWarning, match="looks like a dither"):
        assert np.array_equal(trvcvx.denoise(dither, "impulse"), dither)


def test_an_impulse_beside_an_undeclared_no_data_value_takes_none_of_it():
    clean = np.where(X + 0.4 * Y > 110, -9999, 50 * scene(SIDE))
    dirty = np.where(scattered(clean.shape, 0.05) & (clean > 0), 50, clean)
    assert np.abs(trvcvx.denoise(dirty, "impulse") - clean).max() < 50


@pytest.mark.parametrize(("shape", "line"), [((1, SIDE), "column"), ((SIDE, 1), "row")])
def test_a_sensors_stripes_are_warned_of(shape, line):
    offsets = np.random.default_rng(0).normal(0, 6, shape)
    with pytest.warns(trvcvx.DoubtWarning, match=f"each {line} has an offset"):
        trvcvx.denoise(noisy(data.camera()[60:, 160:][:SIDE, :SIDE] + offsets, 3))


def test_a_fence_is_not_taken_for_a_sensors_stripes():
    fence = 20.0 * np.sin(X / 1.5) + 200 * scene(SIDE)
    assert np.std(trvcvx.denoise(noisy(fence, 3)) - fence) < 2


def test_a_lamp_gets_no_ring_if_the_noise_seems_to_be_speckle():
    sky = np.linspace(0.1, 1, 128)[:, None] * np.ones(128)
    radius = np.hypot(*np.mgrid[-40:88, -64:64])
    clean = sky + 500 / (1 + (radius / 3) ** 8)
    noisy = clean + 0.1 * sky * np.random.default_rng(0).standard_normal(sky.shape)
    result, report = trvcvx.denoise(noisy, full_output=True)
    assert report.settings["noise"] == "speckle"
    assert np.abs(result - clean).max() < 5


@pytest.mark.parametrize("kind", ["smooth_field", "fluorescent_cells", "retina"])
def test_noise_that_grows_across_the_picture_is_removed_at_both_ends(kind):
    assert score("denoise-uneven", kind, 96, 2).gain > 0


def test_noise_that_varies_by_place_is_reported_and_the_same_in_tiles():
    scene, case = set_up("denoise-uneven", "smooth_field", 200)
    whole, report = trvcvx.denoise(case.damaged, full_output=True)
    assert report.findings["noise_varies_by_place"]
    tiled = trvcvx.denoise(dask.array.from_array(case.damaged, 100)).compute()
    assert np.std(tiled - whole) < 0.2 * np.std(whole - scene.pixels)


def test_a_flat_patch_does_not_switch_off_the_removal_of_uneven_noise():
    scene, case = set_up("denoise-uneven", "smooth_field", 160)
    patched = case.damaged.copy()
    patched[112:, :48] = np.median(patched)
    beside = np.s_[112:, 56:88]
    errors = [np.std((trvcvx.denoise(x) - scene.pixels)[beside]) for x in (patched, case.damaged)]
    assert errors[0] < 1.3 * errors[1]


def test_counts_of_under_one_photon_are_known_by_their_variance():
    case = set_up("denoise-few-photons", "fluorescent_cells", 128, 1)[1]
    assert trvcvx.denoise(case.damaged, full_output=True)[1].settings["noise"] == "poisson"


def test_a_dither_that_passes_for_noise_is_warned_of():
    with pytest.warns(trvcvx.DoubtWarning, match="if it is a dither"):
        trvcvx.denoise(set_up("denoise-huge", "dither", 128, 1)[1].damaged)


def test_one_grainy_part_of_a_clean_picture_is_kept_with_a_warning():
    image = np.add.outer(np.arange(128.0), np.arange(128.0))
    image[:, 80:] += np.random.default_rng(0).normal(0, 20, (128, 48))
    with pytest.warns(trvcvx.DoubtWarning, match="parts of the picture have a grain"):
        assert np.std(trvcvx.denoise(image) - image) < 2


@pytest.mark.parametrize("kind", ["fur", "grey_photograph"])
def test_a_few_photons_that_were_scaled_to_bytes_are_no_dither(kind):
    assert score("denoise-few-photons", kind, 96, 2).gain > -1


@pytest.mark.parametrize("kind", ["retina", "sunlit_room"])
def test_a_dark_channel_of_few_photons_is_denoised_too(kind):
    assert score("denoise-few-photons", kind, 128, 20).gain > 0
