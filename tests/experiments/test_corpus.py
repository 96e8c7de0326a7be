"""The corpus is reproducible, keeps its held-out kinds apart, and notices harm."""

import json
import warnings
from collections import Counter

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import trvcvx
from fast.corpus import (
    KINDS,
    TRIALS,
    Scene,
    Trait,
    draw,
    fitting_kinds,
    held_out_kinds,
    pairs,
    score,
    set_up,
)
from fast.corpus.__main__ import main
from fast.corpus.further import EVERY_TRIAL
from fast.corpus.measures import robust_range

SIZE = 64


def blurring(case):
    return ndimage.gaussian_filter(case.damaged.astype(float), 3, axes=(0, 1))


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_is_reproducible_and_differs_by_seed(kind):
    scene, again, other = (draw(kind, SIZE, seed) for seed in (0, 0, 1))
    np.testing.assert_equal(scene, again)
    assert not np.array_equal(scene.pixels, other.pixels)
    assert scene.pixels.shape[:2] == (SIZE, SIZE)
    assert np.isfinite(scene.pixels).all()
    assert (robust_range(scene) > 0).all()
    assert (scene.mask is not None) == (Trait.MASK in KINDS[kind].traits)


def test_a_third_of_each_family_is_held_out():
    held_out = Counter(KINDS[kind].family for kind in held_out_kinds())
    fitting = Counter(KINDS[kind].family for kind in fitting_kinds())
    assert held_out.pop("unseen") >= 6
    assert fitting == held_out + held_out
    assert sorted(fitting_kinds() + held_out_kinds()) == sorted(KINDS)
    assert len(KINDS) >= 42


@pytest.mark.parametrize("trial", EVERY_TRIAL)
def test_a_trial_is_reproducible_and_tells_the_truth_from_a_blank(trial):
    _, kind = pairs([trial], fitting_kinds())[0]
    np.testing.assert_equal(set_up(trial, kind, SIZE), set_up(trial, kind, SIZE))
    perfect = score(trial, kind, SIZE, method=lambda case: case.truth)
    assert perfect.ours == EVERY_TRIAL[trial].cap
    assert score(trial, kind, SIZE, method=lambda case: np.zeros_like(case.truth)).loses_silently
    assert pairs([trial], held_out_kinds())


@pytest.mark.parametrize("trial", ["denoise-clean", "denoise-weak", "impulse-clean"])
@pytest.mark.parametrize("kind", ["dense_print", "colour_photograph", "real_terrain"])
def test_a_task_that_blurs_loses(trial, kind):
    assert score(trial, kind, SIZE, method=blurring).loses_silently


def test_doing_nothing_to_a_clean_picture_ties():
    assert score("denoise-clean", "fax", SIZE, method=lambda case: case.damaged).gain == 0


@pytest.mark.parametrize("trial", ["denoise-clean", "denoise-weak"])
def test_a_saturated_star_does_not_hide_harm_to_the_sky(trial):
    assert score(trial, "star_field", method=lambda case: case.damaged + 20.0).loses_silently


def test_the_robust_range_ignores_a_bright_spot_and_keeps_sparse_ink():
    ramp = np.linspace(0, 1, 10_000).reshape(100, 100)
    ramp[:3, :3] = 1e6
    assert robust_range(Scene(ramp)) == pytest.approx(1, abs=0.03)
    page = np.full((100, 100), 250)
    page[:3, :3] = 50
    assert robust_range(Scene(page)) == 200


def test_noise_leaves_no_data_alone():
    scene, case = set_up("denoise-strong", "depth_map", SIZE)
    np.testing.assert_array_equal(case.damaged == 0, scene.noiseless)


def test_overlap_is_of_the_ink_though_the_paper_is_brighter():
    cell = score("segment", "sparse_print", method=lambda case: np.ones_like(case.truth))
    assert cell.iou == 0
    assert cell.plainest_iou > 0.8


def test_a_black_border_does_not_make_the_ink_the_brighter_region():
    assert score("segment", "bordered_scan", method=lambda case: case.damaged > 170).iou > 0.8


def test_a_warning_is_recorded_and_a_loss_with_one_is_not_silent():
    def doubting(case):
        warnings.warn("unsure", trvcvx.DoubtWarning, stacklevel=1)
        return blurring(case)

    cell = score("denoise-clean", "fax", SIZE, method=doubting)
    assert cell.warned
    assert cell.loses
    assert not cell.loses_silently


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (lambda case: 1 / 0, "ZeroDivisionError"),
        (lambda case: np.nan * case.damaged, "not finite"),
        (lambda case: case.damaged[:1], "shape"),
    ],
)
def test_a_failure_is_recorded_as_a_loss(method, cause):
    cell = score("denoise-clean", "fax", SIZE, method=method)
    assert cause in cell.error
    assert cell.loses_silently


def test_the_command_shows_only_fitting_kinds_by_default(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(trvcvx, "close_gaps", lambda shape, threads: ~shape)
    cells, sheet = tmp_path / "cells.json", tmp_path / "sheet.png"
    main(["--trials", "close-gaps", "--size", "64", "--json", str(cells), "--sheet", str(sheet)])
    printed = capsys.readouterr().out
    assert "| close-gaps | line_art | 0 | -" in printed
    assert "held-out" not in printed
    assert {cell["kind"] for cell in json.loads(cells.read_text())} <= set(fitting_kinds())
    with Image.open(sheet) as picture:
        assert picture.width > 4 * SIZE


def test_further_damage_takes_the_place_of_the_usual(capsys):
    main(["--further", "--trials", "upscale", "--kinds", "fax", "--size", "64"])
    printed = capsys.readouterr().out
    assert "| upscale-3 | 1 |" in printed
    assert "| upscale |" not in printed


def test_a_held_out_kind_must_be_asked_for_by_its_split(capsys):
    with pytest.raises(SystemExit):
        main(["--kinds", held_out_kinds()[0]])
    assert "Add --split all" in capsys.readouterr().err


@pytest.mark.parametrize("trial", TRIALS)
def test_no_task_does_grave_harm_in_silence(trial):
    """The quick version of the corpus: four kinds for each trial, and other ones for the next."""
    suited = [kind for _, kind in pairs([trial], fitting_kinds())]
    turn = list(TRIALS).index(trial)
    kinds = {suited[(turn + n * len(suited) // 4) % len(suited)] for n in range(4)}
    cells = [score(trial, kind, 64) for kind in sorted(kinds)]
    assert not [cell for cell in cells if cell.loses_silently]
