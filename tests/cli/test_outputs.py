"""No output replaces what was not offered, and all that is said is in the user's words."""

import io
import json
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from problems import noisy, scene

import trvcvx
from trvcvx._cli import cli
from trvcvx._cli.wording import in_flag_words
from trvcvx.plots._panels import comparison

GREY = np.uint8(255 * noisy(scene(16, 20), 0.02).clip(0, 1))
QUICK = "--max-iter 5"


def save(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Image.fromarray(GREY).save(name)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("denoise --plot a.png b.png -o out/", "put --plot last"),
        ("denoise --plot a.png b.png in/a.png -o out/", "put --plot last"),
        ("denoise b.png --plot a.png -o c.png --overwrite-input", "put --plot last"),
        ("denoise --plot a.png -o c.png", "leaves no IMAGE"),
        ("denoise a.png -o c.png --plot", "c-comparison.png, which is not an earlier figure"),
        ("denoise a.png -o c.png --plot link.png", "already an input"),
        ("denoise --checkpoint a.png b.png -o c.png", "a.png"),
        ("smooth shape.svg -o shape.svg", "--overwrite-input"),
        ("denoise a.png in/a.png -o out/", "both be written"),
        ("demo", "not an earlier figure"),
        ("validate -o .", "not an earlier report"),
        ("deblur a.png --gaussian 1e9 -o c.png", "at most 2.1"),
        ("denoise a.png -o c.png --max-memory 2", "2GB"),
        ("denoise a.png -o c.png --max-iter 0", "--max-iter is 0"),
        ("denoise a.png -o c.png --noise impulse --sigma 5", "--noise gaussian"),
        ("upscale a.png -o c.png --factor 1.5", "whole number"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(run, line, message):
    save("a.png", "b.png", "in/a.png", "c-comparison.png", "trvcvx-demo.png")
    os.link("a.png", "link.png")
    Path("shape.svg").write_bytes(Path("a.png").read_bytes())
    Path("report.html").write_text("<p>Quarterly figures</p>")
    before = files()
    assert message in run(line, status=2).err
    assert files() == before


@pytest.mark.parametrize("name", ["f.png", "f.jpg", "f.pdf", "f.svg"])
def test_an_earlier_figure_is_replaced(run, name):
    save("a.png")
    comparison(GREY, GREY).savefig(name, dpi=120)  # As version 0.1.0 wrote it.
    unmarked = Path(name).read_bytes()
    run(f"denoise a.png -o b.png {QUICK} --plot {name}")
    first = Path(name).read_bytes()
    Image.fromarray(GREY[:9]).save("a.png")
    run(f"denoise a.png -o b.png {QUICK} --plot {name}")
    assert unmarked != first != Path(name).read_bytes()


def test_a_result_never_replaces_another_input(run):
    save("in/a.png", "b.png")
    os.mkdir("out")
    os.symlink("../b.png", "out/a.png")
    before = Path("b.png").read_bytes()
    said = run(f"denoise in/a.png b.png -o out --overwrite-input {QUICK}", status=2)
    assert "would replace b.png" in said.err
    assert Path("b.png").read_bytes() == before


def test_a_folder_lists_what_it_passes_over_and_names_each_output_apart(run):
    save("in/a.png", "in/a.gif", "in/b.gif", "in/c.webp")
    Path("in/raw.cr2").write_text("raw")
    said = run(f"denoise in -o out --plot -q --json {QUICK}")
    assert "passed over, as not named like pictures: in/raw.cr2" in said.err
    assert json.loads(said.out)["passed_over"] == ["in/raw.cr2"]
    results = {"a.png", "a.gif.png", "b.png", "c.webp"}
    assert set(os.listdir("out")) == results | {
        f"{name.rpartition('.')[0]}-comparison.png" for name in results
    }


def test_pictures_of_one_stem_get_a_figure_each(run):
    save("a.png", "a.jpg")
    run(f"denoise a.png a.jpg -o out {QUICK} --plot f.png")
    assert sorted(map(str, Path().glob("f*"))) == ["f-a.jpg.png", "f-a.png.png"]


def test_a_name_that_the_console_cannot_encode(run, monkeypatch):
    save("写真.png")
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    run(f"denoise 写真.png -o out/ {QUICK}")
    assert Path("out/写真.png").exists()
    assert rb"wrote out/\u5199\u771f.png" in console.buffer.getvalue()


def test_a_library_warning_shows_under_quiet_in_flags(run, monkeypatch):
    def doubting(*arguments, task=trvcvx.denoise, **keywords):
        warnings.warn('in doubt; pass noise="impulse"', type("Doubt", (UserWarning,), {}), 2)
        return task(*arguments, **keywords)

    save("a.png")
    monkeypatch.setattr(trvcvx, "denoise", doubting)
    said = run(f"denoise a.png -o b.png -q {QUICK}")
    assert "Warning: in doubt; pass --noise impulse\n" in said.err
    assert "raise --max-iter, or loosen --tol" in said.err
    assert "max_iter" not in said.err + said.out


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("alpha is -1; pass a larger margin", "--alpha is -1; pass a larger --margin"),
        ('use solver="fast", or max_voxels=150416', "use --solver fast, or --max-voxels 150416"),
        ("pass adaptive=False, or sigma=0.5.", "pass --no-adaptive, or --sigma 0.5."),
        ("runs/max_iter/lam.png and tol.png", None),
        ("so alpha is dropped, and the noise is strong", None),
    ],
)
def test_keywords_become_flags_and_other_words_stay(message, expected):
    with cli.commands["denoise"].make_context("denoise", ["a", "-o", "b"]):
        assert in_flag_words(message) == (expected or message)


@pytest.mark.parametrize("name", ["k.csv", "white.png", "black.png"])
def test_a_psf_as_a_table_or_on_a_clear_layer(run, name):
    kernel = np.uint8([[0, 0, 0], [0, 255, 255], [0, 0, 255]])
    save("a.png")
    Path("k.csv").write_text("PSF\r\n0;0;0\r\n0;0,5;0,5\r\n0;0;0,5\r\n", "utf-16")
    for paint, level in [("white", 255), ("black", 0)]:
        Image.fromarray(np.dstack([0 * kernel + level, kernel])).save(f"{paint}.png")
    Image.fromarray(kernel).save("plain.png")
    run(f"deblur a.png plain.png -o expected.npy {QUICK}")
    run(f"deblur a.png {name} -o b.npy {QUICK}")
    assert np.array_equal(np.load("b.npy"), np.load("expected.npy"))


@pytest.mark.parametrize(("command", "zoom"), [("denoise", 1), ("upscale", 2), ("segment", 1)])
def test_stacks_keep_their_axes_units_and_tables(run, command, zoom):
    planes, table = np.tile(GREY, (2, 2, 1, 1)), np.uint8(np.outer([0, 1, 0], range(256)))
    notes = {"axes": "ZCYX", "unit": "um", "spacing": 2.5, "mode": "composite", "LUTs": [table] * 2}
    tifffile.imwrite("a.tif", planes, imagej=True, resolution=(5, 5), metadata=notes)
    sizes = {"axes": "TZYX", "PhysicalSizeX": 0.2}
    tifffile.imwrite("a.ome.tif", planes * np.uint16(9), photometric="minisblack", metadata=sizes)
    assert "not kept" not in run(f"{command} . -o out {QUICK}").err
    with tifffile.TiffFile("out/a.tif") as imagej, tifffile.TiffFile("out/a.ome.tif") as ome:
        assert (imagej.series[0].axes, ome.series[0].axes) == ("ZCYX", "TZYX")
        assert imagej.asarray().shape == ome.asarray().shape == (2, 2, 16 * zoom, 20 * zoom)
        assert (imagej.imagej_metadata["unit"], imagej.imagej_metadata["spacing"]) == ("um", 2.5)
        assert np.array_equal(imagej.imagej_metadata["LUTs"], [table] * 2)
        assert imagej.pages.first.resolution == (5 * zoom, 5 * zoom)
        assert f'PhysicalSizeX="{0.2 / zoom}"' in ome.ome_metadata
