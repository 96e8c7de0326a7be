"""Edges cross a wide hole, and texture fills it on request."""

import re
import subprocess
import sys
from contextvars import copy_context
from functools import partial

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage
from skimage import data, restoration

import trvcvx
from fast.bench.holes import Case, disk, edge_error, scores, two_textures
from fast.corpus import TRIALS, score, set_up
from trvcvx._estimate.holes import smoothness
from trvcvx._refine.wide import texture as patches
from trvcvx._refine.wide.regions import bounds
from trvcvx._tasks.inpaint import polish
from trvcvx._threads import Cancellation, CancelledError, cancellation

GRAVEL = data.gravel()[:96, :96]
HOLE = disk(GRAVEL.shape, (48, 48), 32)
ROWS, COLUMNS = np.indices((112, 112))


def detail(filled, truth=GRAVEL, hole=HOLE):
    return scores(Case(truth, hole), filled)[1]


@pytest.mark.parametrize("texture", [False, True])
@pytest.mark.parametrize(("degrees", "width"), [(11, 32), (28, 64), (73, 64), (140, 128)])
def test_a_straight_edge_between_textures_keeps_its_place_and_is_sharp(degrees, width, texture):
    picture, hole, places = two_textures(degrees, width, width / 8)
    filled = trvcvx.inpaint(picture * ~hole, hole, texture=texture)
    assert edge_error(filled, hole, places) <= 2
    middle = np.abs(places.real) < width / 4
    dark, bright = (filled[middle & (np.abs(places.imag - d) < 1)].mean() for d in (-2, 2))
    assert bright - dark > 60  # of 85


@pytest.mark.parametrize(
    "drawing",
    [
        ROWS - 0.3 * COLUMNS - 40,
        55 - np.hypot(ROWS - 110, COLUMNS - 50),
        2 - np.minimum(np.abs(ROWS - 56), np.abs(COLUMNS - 56)),
    ],
    ids=["slant", "arc", "cross"],
)
def test_a_drawing_comes_back_sharp(drawing):
    drawing, hole = drawing.clip(0, 1), disk(drawing.shape, (56, 56), 36)
    filled = trvcvx.inpaint(drawing * ~hole, hole)
    assert np.abs(filled - drawing)[hole].mean() < 0.015


@pytest.mark.parametrize("degrees", [12, 40, -30])
def test_an_edge_runs_straight_on_through_a_hole_at_the_border(degrees):
    picture, hole, places = (each[:, :108] for each in two_textures(degrees, 64))
    assert edge_error(trvcvx.inpaint(picture, hole), hole, places) <= 2


@pytest.mark.parametrize("degrees", [0, 40])
def test_an_edge_crosses_though_something_hides_most_of_its_far_end(degrees):
    picture, hole, places = two_textures(degrees, 64)
    picture[places.real > 36] = 30
    assert edge_error(trvcvx.inpaint(picture, hole), hole & (places.real < 24), places) <= 2


@pytest.mark.parametrize(("degrees", "offset"), [(7, 16), (94, 0), (48, -30), (90, 24)])
def test_grain_beside_an_edge_neither_bends_nor_shifts_it(degrees, offset):
    picture, hole, places = two_textures(degrees, 128, offset)
    assert edge_error(trvcvx.inpaint(picture, hole), hole, places) <= 2


@pytest.mark.parametrize(
    ("degrees", "width", "most"), [(0, 40, 0.002), (33, 40, 0.05), (90, 150, 0.002)]
)
def test_fine_stripes_cross_a_hole(degrees, width, most):
    _, hole, places = two_textures(degrees, width)
    bars = np.random.default_rng(0).integers(2, size=200)
    stripes = np.interp(places.imag, 3 * np.arange(-100, 100), bars)
    assert np.abs(trvcvx.inpaint(stripes * ~hole, hole) - stripes)[hole].mean() < most


def test_a_smooth_part_of_a_rough_picture_keeps_its_hill():
    hill = 200 * np.exp(-((ROWS[:96, :96] - 45) ** 2 + (COLUMNS[:96, :96] - 50) ** 2) / 1500)
    picture, hole = np.hstack([hill, GRAVEL, GRAVEL.T]), np.pad(HOLE, [(0, 0), (0, 192)])
    filled = trvcvx.inpaint(picture, hole)
    plate = restoration.inpaint_biharmonic(picture, hole)
    assert np.abs(filled - picture).max() < 1.1 * np.abs(plate - picture).max()


def test_smoothness_tells_a_smooth_field_from_noise_and_from_a_spot():
    noise = np.random.default_rng(0).random(ROWS.shape)
    spot = np.exp(-((ROWS - 20) ** 2 + (COLUMNS - 20) ** 2) / 100)
    planes = [noise, spot + noise / 1000, np.sin(ROWS / 20) * np.cos(COLUMNS / 30)]
    known = ~disk(ROWS.shape, (56, 56), 36)
    found = [smoothness(plane[..., None], known, 3) for plane in planes]
    assert found == pytest.approx([0, 0, 2], abs=0.15)


def test_a_scheduler_changes_nothing():
    holes = HOLE | (np.arange(96) == 5)
    here, there = (trvcvx.inpaint(GRAVEL, holes, scheduler=each) for each in (None, "threads"))
    np.testing.assert_array_equal(here, there)


def test_texture_comes_only_on_request():
    assert detail(trvcvx.inpaint(GRAVEL, HOLE)) < 0.25
    assert 0.5 < detail(trvcvx.inpaint(GRAVEL, HOLE, texture=True)) < 1.3


@pytest.mark.parametrize("keywords", [{"polish": False}, {"alpha": 4}, {"wrap": 1}])
def test_texture_goes_with_other_keywords(keywords):
    assert detail(trvcvx.inpaint(GRAVEL, HOLE, texture=True, **keywords)) > 0.4


def test_a_chosen_model_is_solved_at_full_size():
    reports = [trvcvx.inpaint(GRAVEL, HOLE, alpha=a, full_output=True)[1] for a in (None, 4)]
    assert [report.settings["wide_holes"] for report in reports] == ["coarse", "full size"]


def test_the_report_describes_a_wide_hole_unless_there_are_narrow_ones():
    masks = HOLE, HOLE | (np.arange(96) == 5)
    wide, both = (trvcvx.inpaint(GRAVEL, mask, full_output=True)[1] for mask in masks)
    assert (wide.settings["energy"], wide.pieces) == ("tac", 1)
    assert (both.settings["energy"], both.pieces) == ("tsc", 2)


def test_the_progress_bar_counts_wide_holes(capsys):
    holes = np.hstack([HOLE, HOLE])
    trvcvx.inpaint(np.hstack([GRAVEL, GRAVEL]), holes, texture=True, progress=True)
    shown = capsys.readouterr().err
    assert re.search(r"25%.*wide hole 2 of 2", shown)
    assert re.search(r"75%.*texture 2 of 2", shown)


def test_a_checkpoint_resumes_in_a_wide_hole(tmp_path):
    run = partial(trvcvx.inpaint, GRAVEL, HOLE, texture=True, full_output=True)
    whole, report = run()
    solves = []

    def stops_in_the_last_solve(progress):
        if not solves or progress.iteration <= solves[-1]:
            solves.append(0)
        solves[-1] = progress.iteration
        return len(solves) == report.solves

    path = tmp_path / "run.trvcvx"
    assert run(checkpoint=path, callback=stops_in_the_last_solve)[1].status == "stopped"
    np.testing.assert_array_equal(run(checkpoint=path)[0], whole)
    assert run(checkpoint=path)[1].iterations == 0


def test_the_polish_sees_only_the_surroundings_of_the_holes(monkeypatch):
    picture, hole = np.tile(GRAVEL, (5, 5)), np.pad(HOLE, 192)
    filled = trvcvx.inpaint(picture, hole)
    boxes = []
    monkeypatch.setattr(
        polish, "bounds", lambda *a: boxes.append(bounds(*a)) or np.s_[0:480, 0:480]
    )
    np.testing.assert_array_equal(trvcvx.inpaint(picture, hole), filled)
    assert hole[boxes[0]].size < hole.size / 10


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32, np.float64])
def test_the_result_depends_on_known_pixels_alone_and_keeps_them(dtype):
    picture = (data.coffee()[200:296, 450:546] / 1.1).astype(dtype)
    holes = HOLE | (np.arange(96) // 2 == 20)
    first = trvcvx.inpaint(picture, holes, -1, texture=True, threads=1)
    second = trvcvx.inpaint(picture * ~holes[..., None], holes, -1, texture=True, threads=3)
    np.testing.assert_array_equal(first, second, strict=True)
    np.testing.assert_array_equal(first[~holes], picture[~holes], strict=True)


def test_no_data_is_neither_filled_nor_copied():
    picture = GRAVEL.astype(float)
    picture[:, 60:70] = np.nan
    filled = trvcvx.inpaint(picture, HOLE, texture=True)
    np.testing.assert_array_equal(np.isnan(filled), np.isnan(picture) & ~HOLE)
    assert detail(np.where(HOLE, filled, GRAVEL)) > 0.4


@pytest.mark.filterwarnings("ignore:a hole hides part of something far brighter")
def test_a_huge_value_beside_a_hole_does_not_swamp_its_texture():
    picture = GRAVEL.astype(np.float32)
    picture[20:34, 40:60] = -3e38
    far_side = HOLE & (np.arange(96) > 54)[:, None]  # The smooth fill spreads it to row 53.
    filled, truth = trvcvx.inpaint(picture, HOLE, texture=True)[far_side], GRAVEL[far_side]
    assert filled.mean() == pytest.approx(truth.mean(), abs=25)
    assert filled.std() == pytest.approx(truth.std(), rel=0.3)


@pytest.mark.parametrize("corner", [(0, 0), (96, 48)])
def test_a_hole_at_the_border_gets_texture(corner):
    hole = disk(GRAVEL.shape, corner, 64)
    assert detail(trvcvx.inpaint(GRAVEL, hole, texture=True), hole=hole) > 0.4


def test_bands_that_are_filled_in_different_ways_are_all_filled():
    hill = 5000 + 4000 * np.exp(-((ROWS[:96, :96] - 48) ** 2 + (COLUMNS[:96, :96] - 40) ** 2) / 900)
    bands = np.dstack([1000.0 * GRAVEL, hill])
    filled, report = trvcvx.inpaint(bands, HOLE, -1, full_output=True)
    assert [each["fill"] for each in report.findings["planned_apart"]] == ["model", "plate"]
    assert np.abs(filled[..., 1] - hill).max() < 300


def test_each_slice_of_a_stack_gets_its_own_texture():
    stack = np.stack([GRAVEL, data.grass()[:96, :96]])
    filled = trvcvx.inpaint(stack, np.stack([HOLE, HOLE]), axes=(1, 2), texture=True)
    assert all(0.5 < detail(*pair) < 1.3 for pair in zip(filled, stack, strict=True))


def test_a_hole_across_two_chunks_has_no_seam():
    picture = data.gravel()[:96]
    hole = disk(picture.shape, (48, 256), 40)
    lazy = trvcvx.inpaint(da.from_array(picture, (96, 256)), hole, texture=True)
    np.testing.assert_array_equal(lazy.compute(), trvcvx.inpaint(picture, hole, texture=True))


def test_a_chunk_warns_of_a_wide_hole_that_it_cannot_see_across():
    picture = data.gravel()[:128, :256]
    lazy = trvcvx.inpaint(da.from_array(picture, 128), disk(picture.shape, (64, 128), 110))
    with pytest.warns(UserWarning, match="deeper than the chunks' overlap"):
        lazy.compute(scheduler="synchronous")


def test_a_wide_hole_across_chunks_agrees_with_memory_or_warns():
    picture = data.gravel()[:96, :256]
    hole, lazy = disk(picture.shape, (48, 128), 56), da.from_array(picture, (96, 128))
    with pytest.warns(UserWarning, match="pass a larger margin"):
        trvcvx.inpaint(lazy, hole).compute(scheduler="synchronous")
    filled = trvcvx.inpaint(lazy, hole, margin=64).compute(scheduler="synchronous")
    np.testing.assert_array_equal(filled, trvcvx.inpaint(picture, hole))


def test_only_the_surroundings_of_a_hole_are_searched(monkeypatch):
    sizes, textured = [], patches.textured
    monkeypatch.setattr(patches, "textured", lambda *a: sizes.append(a[0].size) or textured(*a))
    picture = np.tile(GRAVEL, (10, 10))
    trvcvx.inpaint(picture, np.pad(HOLE, 432), texture=True)
    assert 0 < sum(sizes) < picture.size / 20


@pytest.mark.parametrize("scheduler", [None, "threads"])
def test_it_can_be_cancelled_between_two_steps(monkeypatch, scheduler):
    request, calls = Cancellation(), []
    monkeypatch.setattr(patches, "choose", lambda *_: (calls.append(1), request.set()))
    context = copy_context()
    context.run(cancellation.set, request)
    with pytest.raises(CancelledError):
        context.run(trvcvx.inpaint, GRAVEL, HOLE, texture=True, scheduler=scheduler)
    assert len(calls) == 1


def test_it_warns_if_there_is_nothing_to_copy():
    hole = np.pad(np.ones((24, 24), bool), 3)
    with pytest.warns(trvcvx.DoubtWarning, match="no whole patch"):
        trvcvx.inpaint(GRAVEL[:30, :30], hole, texture=True)


def test_it_warns_if_the_time_runs_out():
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        trvcvx.inpaint(GRAVEL, HOLE, texture=True, max_time=1e-6)
    assert any("without texture, since the time ran out" in str(each.message) for each in caught)


def test_a_wide_hole_needs_little_memory_and_keeps_to_the_limit():
    picture, hole, _ = two_textures(30, 128)
    trvcvx.inpaint(picture, hole, max_memory="4MB")
    with pytest.raises(trvcvx.InputError, match=r"needs about .* raise max_memory"):
        trvcvx.inpaint(picture, hole, max_memory="100kB")


def test_a_depth_map_gets_no_texture():
    with pytest.raises(trvcvx.InputError, match="invents detail"):
        trvcvx.inpaint(GRAVEL, HOLE, depth=True, texture=True)


def test_the_default_fill_loads_no_kernel_for_texture():
    program = (
        "import sys, numpy as np, trvcvx;"
        "trvcvx.inpaint(np.tri(48), np.pad(np.ones((24, 24), bool), 12));"
        "print([n for n in ('edges', 'compiled') if f'trvcvx._refine.wide.{n}' in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "['edges']\n"


@pytest.mark.parametrize(
    ("grain", "texture", "least"), [(0, True, 38), (2, False, 31), (2, True, 31)]
)
def test_a_glow_is_neither_blotched_nor_flattened(grain, texture, least):
    distances = np.hypot(*np.indices((256, 256)) / 256 - 0.5)
    glow = 220 * np.exp(-4 * distances[..., None] ** 2) * [1, 0.9, 0.7]
    glow = np.uint8(np.random.default_rng(0).normal(glow, grain).round())
    case = Case(glow, disk(glow.shape, (135, 122), 96))
    assert scores(case, trvcvx.inpaint(case.damaged, case.hole, -1, texture=texture))[0] > least


@pytest.mark.parametrize("width", [32, 64])
def test_texture_continues_a_regular_pattern(width):
    tiles = np.tile(data.camera()[150:173, 240:259], (7, 9))
    hole = disk(tiles.shape, (80, 85), width)
    assert scores(Case(tiles, hole), trvcvx.inpaint(tiles * ~hole, hole, texture=True))[0] > 30


def soft_checks(period):
    places = (np.arange(240)[:, None] * 1j + np.arange(240)) * np.exp(0.3j) * 2 * np.pi / period
    return np.uint8(128 + 80 * np.tanh(5 * np.sin(places.real) * np.sin(places.imag)))


@pytest.mark.parametrize(
    ("period", "width", "centre"), [(48, 48, (120, 110)), (40, 96, (125, 120)), (32, 100, (0, 10))]
)
def test_texture_continues_a_pattern_that_the_smooth_fill_gets_wrong(period, width, centre):
    checks = soft_checks(period)
    hole = disk(checks.shape, centre, width)
    assert scores(Case(checks, hole), trvcvx.inpaint(checks * ~hole, hole, texture=True))[0] > 33


def test_an_object_on_a_pattern_is_not_taken_for_part_of_it():
    checks = soft_checks(32)
    hole = disk(checks.shape, (120, 120), 48)
    checks[disk(checks.shape, (120, 170), 14)] = 255
    assert trvcvx.inpaint(checks * ~hole, hole, texture=True)[hole].max() < 225


@pytest.mark.parametrize("degrees", [0, 25, 200])
def test_a_corner_comes_back_pointed(degrees):
    _, hole, places = two_textures(degrees, 64)
    corner = (np.minimum(places.real, places.imag) + 8).clip(0, 1)
    filled = trvcvx.inpaint(corner * ~hole, hole)
    assert np.abs(filled - corner)[hole].mean() < 0.02
    assert filled[np.abs(places + 4 + 4j) < 1].min() > 0.9


@pytest.mark.parametrize("texture", [False, True])
@pytest.mark.parametrize("centre", [(70, 30), (44, 36)], ids=["side", "corner"])
def test_a_frame_is_made_whole_and_does_not_stain_the_picture(centre, texture):
    fills = []
    for colour in (0, 255):
        framed = np.pad(data.camera()[60:180, 150:270], 30, constant_values=colour)
        hole = disk(framed.shape, centre, 48)
        filled = trvcvx.inpaint(framed * ~hole, hole, texture=texture)
        fills.append(filled[30:-30, 30:-30].astype(float))
        filled[30:-30, 30:-30] = colour
        assert (filled == colour).all()
    assert np.abs(fills[0] - fills[1])[hole[30:-30, 30:-30]].mean() < 1


def test_the_hidden_top_of_a_shape_is_not_taken_for_a_frame():
    ball = (36 - np.hypot(ROWS - 76, COLUMNS - 56)).clip(0, 1)
    hole = disk(ball.shape, (44, 56), 40)
    assert trvcvx.inpaint(ball * ~hole, hole)[43, 56] > 0.9


@pytest.mark.parametrize(("swing", "length"), [(7, 15), (5, 10), (10, 20)])
def test_a_winding_horizon_crosses_sharply(swing, length):
    rows, columns = np.indices((160, 160))
    height = rows - 80 - swing * np.sin((columns - 80) / length)
    picture, hole = (
        200 - 140 * height.clip(0, 1) + np.tile(GRAVEL, (2, 2))[:160, :160] / 30,
        disk(rows.shape, (80, 80), 96),
    )
    middle = trvcvx.inpaint(picture, hole)[:, 70:90]
    assert ((middle > 90) & (middle < 180)).sum(axis=0).max() <= 2


@pytest.mark.parametrize(
    "box",
    [np.s_[40:49, 40:49], np.s_[30:50, 30:50], np.s_[40:52, :], np.s_[:30, :30], np.s_[:, 70:]],
    ids=["small", "middling", "band", "corner", "side"],
)
def test_texture_fills_holes_of_any_size_and_place(box):
    grass, hole = data.grass()[:96, :96], np.zeros((96, 96), bool)
    hole[box] = True
    filled = trvcvx.inpaint(grass * ~hole, hole, texture=True)
    np.testing.assert_array_equal(filled[~hole], grass[~hole])
    assert detail(filled, grass, hole) > 1.5 * detail(trvcvx.inpaint(grass, hole), grass, hole)


def test_the_smooth_fill_leaves_no_spots_between_copied_lines():
    scene, case = set_up("inpaint-wide", "honeycomb", 192, 1)
    filled = TRIALS["inpaint-wide"].run(case, texture=True)
    is_clear = ndimage.maximum_filter(scene.pixels, 9) == scene.pixels.min()
    assert np.ptp(filled[is_clear]) < 0.2 * np.ptp(scene.pixels)


@pytest.mark.parametrize(("top", "left", "corner"), [(60, 20, 0), (100, 130, 199)])
def test_texture_gives_a_silhouette_no_grey(top, left, corner):
    horse = (255 * ~data.horse()).astype(np.uint8)[top : top + 200, left : left + 200]
    rows, columns = np.indices(horse.shape)
    hole = np.hypot(rows, columns - corner) < 60
    assert set(np.unique(trvcvx.inpaint(horse, hole, texture=True)[hole])) == {0, 255}


def test_texture_keeps_a_hairline_beside_a_silhouette():
    drawing = np.full((160, 160), 255, np.uint8)
    drawing[:50], drawing[100] = 0, 0
    rows, columns = np.indices(drawing.shape)
    hole = np.hypot(rows - 100, columns - 80) < 16
    assert trvcvx.inpaint(drawing, hole, texture=True)[100].max() < 100


@pytest.mark.parametrize("tone", [251, 253])
def test_texture_keeps_a_faint_line_beside_a_silhouette(tone):
    rows, columns = np.indices((160, 160))
    drawing = np.where(np.hypot(rows, columns - 70) < 55, 0, 255).astype(np.uint8)
    line = np.abs(rows - 100 - 0.364 * (columns - 80)) < 1.1
    drawing[line] = tone
    filled = trvcvx.inpaint(drawing, np.hypot(rows - 100, columns - 80) < 16, texture=True)
    assert filled[line].mean() < tone + 0.2
    assert filled[60:].min() >= tone - 1


def test_texture_does_not_sharpen_a_soft_outline():
    rows, columns = np.indices((200, 200))
    soft = ndimage.gaussian_filter(1.0 * (np.hypot(rows - 190, columns - 100) < 92), 1.3)
    hole = np.hypot(rows - 105, columns - 100) < 32
    filled = trvcvx.inpaint(soft, hole, texture=True)
    truth, found = (np.sum(np.abs(each[hole] - 0.5) < 0.4) for each in (soft, filled))
    assert found > 0.7 * truth


def _grainy(shape):
    return 10 + 230 * shape + np.random.default_rng(0).normal(0, 2, shape.shape)


@pytest.mark.parametrize("texture", [False, True])
def test_a_clean_curve_is_neither_smudged_nor_frayed(texture):
    rows, columns = np.indices((200, 200))
    inside = 70 - np.hypot(rows - 168, columns - 100)
    picture = _grainy((inside + 0.5).clip(0, 1))
    hole = np.hypot(rows - 100, columns - 100) < 24
    filled = trvcvx.inpaint(picture, hole, texture=texture)
    assert np.abs(filled - picture)[np.abs(inside) > 2.5].max() < 20
    heights = ((filled[85:115] - 10) / 230).sum(axis=0)[78:122]
    assert np.abs(np.diff(heights, 2)).max() < 0.4


@pytest.mark.parametrize("degrees", [20, 50, 65, 155])
def test_texture_continues_a_scalloped_outline(degrees):
    rows, columns = np.indices((200, 200)) - 100
    places = (columns + 1j * rows) * np.exp(-1j * np.radians(degrees))
    picture = _grainy(places.imag > 10 * np.sin(places.real / 7))
    hole = np.abs(places) < 32
    filled = trvcvx.inpaint(picture, hole, texture=True)
    is_clear = ndimage.morphological_gradient(picture, 5) < 125  # 2 pixels from the outline
    assert np.abs(filled - picture)[is_clear].max() < 60


@pytest.mark.parametrize(
    ("kind", "seed"), [("lamp", 5), ("fluorescent_cells", 8), ("depth_map", 0)]
)
def test_a_risky_guess_is_hedged_with_the_plate(kind, seed):
    assert score("inpaint-wide", kind, seed=seed).gain > -3
