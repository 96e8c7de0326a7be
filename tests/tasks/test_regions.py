"""Segmentation and the shape tasks on pictures that lead them astray."""

import warnings

import dask.array as da
import numpy as np
import pytest
from problems import iou, noisy, scattered, scene
from scipy import ndimage
from skimage import data, filters

import trvcvx
from fast.bench import regions
from fast.corpus import draw, score
from trvcvx._estimate.regions.points import Points

Y, X = np.mgrid[:64, :64]
PRINT = regions.print_on((64, 96), 16, np.random.default_rng(0))
INK = PRINT > 0.5
DISKS = np.hypot(Y % 32 - 16, X % 32 - 16) < 8
RING = np.clip(2 - abs(np.hypot(Y - 34, X - 34) - 18), 0, 1)
GAP = np.hypot(Y - 52, X - 34) < 5


@pytest.mark.parametrize(
    ("draw", "keywords"),
    [
        (regions.sparse, {"side": 160, "noise": 0.6}),
        (regions.sparse, {"side": 160, "shade": 3}),
        (regions.bordered, {}),
        (regions.bordered, {"lines": 1}),
        (regions.highlighted, {}),
        (regions.nuclei, {}),
    ],
    ids=["faint", "vignetted", "border", "one line", "highlighter", "nuclei"],
)
def test_segment_finds_what_a_threshold_misses(draw, keywords):
    scene = draw(np.random.default_rng(0), **keywords)
    assert regions.overlap(scene, regions.segmented(scene)) > 0.85


@pytest.mark.parametrize("seed", range(4))
def test_a_large_object_is_not_taken_for_shading(seed):
    scene = regions.large(np.random.default_rng(seed))
    assert regions.overlap(scene, regions.segmented(scene)) > 0.9


@pytest.mark.parametrize("chunks", [None, (250, 48)])
def test_segment_finds_an_object_between_its_samples(chunks):
    cell = np.hypot(*np.ogrid[-200:600, -24:24]) < 9
    image = noisy(cell, 0.05)
    found = trvcvx.segment(da.from_array(image, chunks) if chunks else image)
    assert iou(np.asarray(found), cell) > 0.95


def test_segment_leaves_clean_print_as_it_is():
    assert iou(trvcvx.segment(PRINT), INK) > 0.93


def test_thin_grey_print_is_not_made_bold():
    scene = regions.bordered(np.random.default_rng(202), lines=1)
    assert regions.overlap(scene, regions.segmented(scene)) > 0.81


@pytest.mark.filterwarnings("ignore:the picture has a third colour")
@pytest.mark.parametrize("radius", [18, 29])
@pytest.mark.parametrize("depth", [0.3, 0.45])
def test_an_object_is_not_split_into_its_stripes(radius, depth):
    disk = np.hypot(Y - 32, X - 32) < radius
    striped = disk * (1 - depth * ((X + Y // 2) % 14 < 7))
    assert iou(trvcvx.segment(noisy(striped, 0.02)), disk) > 0.97


@pytest.mark.parametrize("depth", [0.6, 0.8])
def test_stripes_nearer_to_the_ground_than_to_their_object_are_joined_with_a_warning(depth):
    disk = np.hypot(Y - 32, X - 32) < 24
    striped = disk * (1 - depth * ((X + Y // 2) % 14 < 7))
    with pytest.warns(trvcvx.DoubtWarning, match="third colour"):
        assert iou(trvcvx.segment(noisy(striped, 0.02)), disk) > 0.97


@pytest.mark.filterwarnings("ignore:the picture has a third colour")
@pytest.mark.parametrize(
    ("kind", "blur"), [("qr_code", 1), ("receipt", 0.6), ("seeds_on_cloth", 0.6)]
)
def test_neither_the_blur_between_strokes_nor_a_shadow_is_taken_for_the_object(kind, blur):
    drawn = draw(kind, 96, 1)
    soft = ndimage.gaussian_filter(drawn.pixels / 255, blur, axes=(0, 1))
    found = trvcvx.segment(noisy(soft, 0.01), channel_axis=-1 if soft.ndim == 3 else None)
    assert max(np.mean(found == drawn.mask), np.mean(found != drawn.mask)) > 0.93


@pytest.mark.filterwarnings("ignore:the picture has a third colour")
@pytest.mark.parametrize("seed", [1, 2])
def test_a_highlighters_mark_is_not_joined_to_its_words(seed):
    scene = regions.highlighted(np.random.default_rng(seed), width=70)
    assert regions.overlap(scene, regions.segmented(scene)) > 0.85


@pytest.mark.parametrize("seed", [201, 217])
def test_the_noise_of_plain_paper_is_not_split_into_objects(seed):
    scene = regions.highlighted(np.random.default_rng(seed))
    assert regions.overlap(scene, regions.segmented(scene)) > 0.85


@pytest.mark.parametrize("zoom", [0.5, 1, 1.3])
def test_a_cell_is_lost_neither_to_its_dark_halo_nor_to_the_ripples_round_it(zoom):
    cell = ndimage.zoom(data.cell(), zoom, order=1)
    assert iou(trvcvx.segment(cell), cell > 122) > 0.9


def test_print_is_found_in_the_shade_of_a_page():
    page = data.page()
    ink, found = page < filters.threshold_sauvola(page, 25), ~trvcvx.segment(page)
    assert iou(found[:, :60], ink[:, :60]) > 0.7


def test_a_small_object_on_a_ground_of_two_faint_tones_is_found_or_warned_of():
    rows, columns = np.indices((200, 200))
    spot = np.hypot(rows - 40, columns - 60) < 9
    ground = ndimage.zoom(data.camera(), 200 / 512) / 255
    image = noisy(0.16 * ground + 0.5 * spot + 0.2, 0.04)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = trvcvx.segment(image)
    assert caught or iou(found, spot) > 0.75


def test_small_cells_in_heavy_noise_are_found_and_warned_of():
    cells = np.pad(np.hypot(Y - 32, X % 32 - 16) < 4.5, 48)
    with pytest.warns(trvcvx.DoubtWarning, match="small for so much noise"):
        assert iou(trvcvx.segment(noisy(cells, 0.8)), cells) > 0.7


@pytest.mark.parametrize("seed", [20, 63, 65])
def test_one_small_cell_does_not_make_the_noise_pass_for_uneven_light(seed):
    random = np.random.default_rng(seed)
    cell = np.hypot(*(np.indices((256, 256)) - random.uniform(15, 240, (2, 1, 1)))) < 5
    assert iou(trvcvx.segment(cell + random.normal(0, 0.28, cell.shape)), cell) > 0.75


def test_the_halo_of_a_soft_spot_is_not_taken_for_a_dimmer_object():
    spots = np.exp(-((Y % 32 - 16) ** 2 + (X % 32 - 16) ** 2) / 18)
    assert iou(trvcvx.segment(noisy(spots, 0.003)), spots > 0.4) > 0.7


def test_a_glint_on_an_object_is_not_taken_for_it():
    disk, glint = (np.hypot(Y - 32, X - 32) < radius for radius in (20, 3))
    assert iou(trvcvx.segment(noisy(disk + 15.0 * glint, 0.1)), disk) > 0.97


def test_two_splits_that_are_as_good_are_warned_of_until_seeds_choose():
    bright = DISKS & (X < 32)
    image = noisy(0.25 * DISKS + 0.75 * bright, 0.01)
    with pytest.warns(trvcvx.DoubtWarning, match="third colour"):
        trvcvx.segment(image)
    on_bright, on_dim, on_ground = (np.equal(Y, 16) & np.equal(X, x) for x in (16, 48, 32))
    assert iou(trvcvx.segment(image, inside=on_bright, outside=on_dim), bright) > 0.97
    assert iou(trvcvx.segment(image, inside=on_dim, outside=on_ground), DISKS) > 0.97


def test_a_regions_texture_is_smoothed_like_noise(monkeypatch):
    def count_holes():
        return ndimage.label(~trvcvx.segment(data.coins()[160:300:2, :380:2]))[1] - 1

    holes = count_holes()
    monkeypatch.setattr("trvcvx._tasks.segment.plan.texture", lambda *_: 0.0)
    assert holes < 0.7 * count_holes()


def test_specks_go_and_print_stays():
    specked = INK ^ scattered(INK.shape, 0.01)
    assert np.sum(trvcvx.smooth_shape(specked) != INK) < 0.6 * np.sum(specked != INK)
    assert np.sum(trvcvx.smooth_shape(INK) != INK) < 0.02 * INK.sum()


def test_print_that_is_smoothed_away_is_warned_of():
    with pytest.warns(trvcvx.DoubtWarning, match="thin marks"):
        trvcvx.smooth_shape(np.hstack([INK, DISKS]), lam=2)


def test_a_gears_teeth_are_not_taken_for_raggedness():
    y, x = np.mgrid[-56:56, -56:56]
    gear = np.hypot(y, x) < 44 + 7 * (np.sin(18 * np.arctan2(y, x)) > 0)
    assert iou(trvcvx.smooth_shape(gear), gear) > 0.97


def test_a_codes_cells_are_not_taken_for_blocks():
    code = np.kron(scattered((9, 9), 0.5), np.ones((7, 7), bool))
    assert np.mean(trvcvx.smooth_shape(code) != code) < 0.03


def test_a_pattern_is_completed_from_its_repeats():
    dots, gap = np.hypot(Y % 8 - 4, X % 8 - 4) < 2.5, np.hypot(Y - 28, X - 28) < 7
    assert iou(trvcvx.complete_shape(dots & ~gap, gap) & gap, dots & gap) > 0.7


def test_the_remnant_of_a_small_cell_is_not_shrunk():
    cell = np.hypot(Y - 32, X - 32) < 7
    gap = np.any([np.hypot(Y - y, X - x) < 7 for y, x in [(37, 27), (37, 37), (28, 38)]], axis=0)
    assert iou(trvcvx.complete_shape(cell & ~gap, gap), cell) > 0.8


def test_a_lone_line_outvotes_the_pattern_of_the_rest():
    line, gap = abs(Y - 0.6 * X - 20) < 2.5, np.hypot(Y - 38, X - 30) < 9.5
    shape = np.hstack([line, X % 8 < 3])
    found = trvcvx.complete_shape(shape, np.hstack([gap, X < 0]))[:, :64]
    assert iou(found & gap, line & gap) > 0.9


def test_letters_are_not_joined():
    letters = regions.print_on((128, 128), 28, np.random.default_rng(0)) > 0.5
    assert np.sum(trvcvx.close_gaps(letters) != letters) < 0.03 * letters.sum()


def spoilt(image, how, rng):
    """With something far away along its top, and the pixels that are out of that thing's reach."""
    image, span = image.copy(), np.ptp(image)
    if how == "frame":
        image[[0, 1, 2, -3, -2, -1]] = image[:, [0, 1, 2, -3, -2, -1]] = image.min() - 50 * span
    elif how == "spot":
        left = rng.integers(56)
        image[1:6, left : left + 5] += 1000 * span
    else:
        image[: rng.integers(3, 7), : rng.integers(3, 12)] = -9999
    return image, np.s_[8:-4, 4:-4]


FAR_CASES = {
    "segment": (trvcvx.segment, lambda seed: noisy(DISKS, 0.4, seed)),
    "segment, sparse": (
        trvcvx.segment,
        lambda seed: noisy(np.hypot(Y - 40, X - 30) < 4, 0.2, seed),
    ),
    "smooth": (
        trvcvx.smooth_shape,
        lambda seed: ndimage.gaussian_filter(noisy(DISKS, 0.2, seed), 1),
    ),
    "smooth, print": (trvcvx.smooth_shape, lambda seed: 1.0 * np.roll(INK, seed, 1)),
    "complete": (
        lambda image: trvcvx.complete_shape(image, GAP),
        lambda seed: np.roll(RING, seed % 3),
    ),
    "close": (trvcvx.close_gaps, lambda seed: np.roll(RING * ~GAP, seed % 3)),
}


@pytest.mark.parametrize("how", ["frame", "spot", "no data"])
@pytest.mark.parametrize("name", FAR_CASES)
def test_what_is_far_away_changes_nothing(name, how):
    seed = len(name) + len(how)
    task, draw = FAR_CASES[name]
    image = draw(seed)
    other, elsewhere = spoilt(image, how, np.random.default_rng(seed))
    plain, found = (task(each)[elsewhere] > 0.5 for each in (image, other))
    assert iou(found, plain) > 0.95


@pytest.mark.parametrize("share", [0.4, 0.6])
def test_scattered_gaps_in_the_data_do_not_pass_for_small_objects(share):
    image = noisy(scene(128))
    gaps = scattered(image.shape, share)
    whole, gappy = trvcvx.segment(image), trvcvx.segment(np.where(gaps, np.nan, image))
    assert np.mean((whole == gappy)[~gaps]) > 0.95


@pytest.mark.parametrize("seed", [0, 3, 9])
def test_a_shaded_ground_is_not_joined_to_a_silhouette(seed):
    assert score("segment-noiseless", "silhouette", 96, seed).iou > 0.95


def test_a_half_covered_column_is_not_left_ragged():
    bars = trvcvx.segment(draw("bar_code", 96).pixels)[10:64]
    assert (bars == bars[0]).all()


@pytest.mark.parametrize("seed", [20, 21])
def test_the_blur_between_bars_does_not_join_them(seed):
    assert score("segment-soft", "bar_code", 128, seed).gain > -1


@pytest.mark.parametrize("kind", ["dense_print", "receipt"])
def test_the_blur_round_print_is_not_smoothed_as_texture(kind):
    assert score("segment-soft", kind, seed=1).gain > 0


def test_hairlines_that_are_left_out_are_warned_of_with_a_remedy_that_works():
    music = draw("sheet_music", 160, 0)
    soft = ndimage.gaussian_filter(np.atleast_3d(music.pixels).mean(axis=2), 0.6)
    soft += np.random.default_rng(0).normal(0, 2, soft.shape)
    with pytest.warns(trvcvx.DoubtWarning, match="strokes were left out.* at 0.6 to 0.7"):
        paper = trvcvx.segment(soft)
    mended = trvcvx.segment(soft, soft=True) < 0.6
    assert iou(mended, music.mask) > iou(~paper, music.mask) + 0.1


def worsened(scene, blur, sigma):
    soft = ndimage.gaussian_filter(scene.image.astype(float), blur, axes=(0, 1))
    return scene._replace(image=noisy(soft, sigma))


@pytest.mark.parametrize("seed", [5, 6, 7])
def test_the_blur_of_a_border_does_not_hide_the_print(seed):
    scene = worsened(regions.bordered(np.random.default_rng(seed)), 1, 1.5)
    assert regions.overlap(scene, regions.segmented(scene)) > 0.55


@pytest.mark.parametrize("seed", [0, 1, 6])
@pytest.mark.parametrize(("draw", "sigma"), [(regions.bordered, 21), (regions.highlighted, 68)])
def test_print_in_heavy_noise_is_found_or_warned_of(draw, sigma, seed):
    scene = worsened(draw(np.random.default_rng(seed)), 0, sigma)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = regions.segmented(scene)
    assert caught or regions.overlap(scene, found) > 0.75


@pytest.mark.parametrize("seed", [1, 3])
def test_a_blurred_highlighters_mark_is_not_taken_for_ink(seed):
    scene = worsened(regions.highlighted(np.random.default_rng(seed)), 1, 4)
    assert regions.overlap(scene, regions.segmented(scene)) > 0.6


@pytest.mark.parametrize("seed", range(3))
def test_dim_cells_in_heavy_noise_are_found_or_warned_of(seed):
    cell = score("segment-noisy", "fluorescent_cells", seed=seed)
    assert cell.warned or cell.iou > 0.75


def test_a_soft_object_is_not_joined_to_the_shading_behind_it():
    found = trvcvx.segment(data.clock())
    assert found[150, 210]
    assert not found[:, :120].any()
    assert not found[:, 300:].any()


def test_the_light_is_not_extrapolated_into_a_plain_margin():
    page = draw("sparse_print", 128, 40)
    soft = np.rint(ndimage.gaussian_filter(page.pixels.astype(float), 0.7))
    with warnings.catch_warnings(action="ignore", category=trvcvx.DoubtWarning):
        ink = ~trvcvx.segment(soft)
    assert not (ink & ~ndimage.binary_dilation(page.mask, iterations=2)).any()


def test_a_fine_code_that_passes_for_grain_is_not_wiped_and_is_warned_of():
    code = draw("qr_code", 128, 41)
    soft = noisy(ndimage.gaussian_filter(code.pixels.astype(float), 0.6), 7).clip(0, 255).round()
    with pytest.warns(trvcvx.DoubtWarning, match="a larger lam"):
        assert np.mean(trvcvx.segment(soft) != code.mask) > 0.85
    with warnings.catch_warnings(action="ignore", category=trvcvx.DoubtWarning):
        assert np.mean(trvcvx.segment(soft, lam=300) != code.mask) > 0.97


@pytest.mark.filterwarnings("ignore:the picture has a third colour")
def test_a_bright_scale_bar_does_not_shrink_the_cells():
    image = noisy(np.pad(ndimage.gaussian_filter(1.0 * DISKS, 1), 16), 0.15)
    image[88:92, 20:76] = 4
    assert iou(trvcvx.segment(image)[16:-16, 16:-16], DISKS) > 0.9


def test_noise_is_smoothed_in_a_picture_whose_pixels_were_doubled():
    cells = np.pad(DISKS, 16)
    image, cells = (each.repeat(2, 0).repeat(2, 1) for each in (noisy(cells, 0.4), cells))
    found, report = trvcvx.segment(image, full_output=True)
    assert iou(found, cells) > 0.9
    assert report.findings["noise"]["sigma"] == pytest.approx(0.4, rel=0.15)


@pytest.mark.parametrize("shape", [(20, 31, 3), (2, 9, 1)])
@pytest.mark.parametrize("sigma", [0.5, 2.2])
def test_the_points_are_blurred_as_scipy_would(shape, sigma):
    window = np.random.default_rng(0).random(shape)
    points = Points.of([window], [(0, 0)], shape)
    expected = ndimage.gaussian_filter(window, sigma, truncate=3, axes=(0, 1))
    assert np.allclose(points.windows(points.blurred(sigma, points.used))[0], expected)


def test_the_dim_stripes_of_small_objects_are_not_taken_for_a_blur():
    disks = np.pad(np.hypot(Y % 32 - 16, X % 32 - 16) < 13, 8)
    y, x = np.indices(disks.shape)
    with pytest.warns(trvcvx.DoubtWarning, match="third colour"):
        found = trvcvx.segment(noisy(disks * (1 - 0.6 * ((x + y // 2) % 14 < 7)), 0.02))
    assert iou(found, disks) > 0.95
