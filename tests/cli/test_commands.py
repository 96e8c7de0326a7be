"""The commands, as a user runs them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from problems import iou, noisy, psnr, scattered, scene

import trvcvx
from trvcvx._files import read_pages

GREY = np.rint(255 * scene(32, 40)).astype(np.uint8)
COLOUR = np.dstack([GREY, 255 - GREY, GREY // 2])
Y, X = np.mgrid[:32, :40]
HOLES, BAR = np.abs(X - 20) < 4, np.abs(Y - 16) < 5


def save(name, array):
    Image.fromarray(np.asarray(array)).save(name)


def read(name):
    return read_pages(name)[0].pixels


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("in.png", GREY * ~HOLES)
    save("mask.png", HOLES)


def test_inpaint_is_the_python_task_and_says_what_it_did(run):
    said = run("inpaint in.png mask.png --alpha 4 --n-theta 8 --plot -o", "résultat final.PNG").out
    expected = trvcvx.inpaint(GREY, HOLES, alpha=4, n_theta=8)
    assert np.array_equal(read("résultat final.PNG"), expected)
    assert all(part in said for part in ("17.5%", "alpha 4", "n_theta 8", "converged"))
    assert read("résultat final-comparison.png").std() > 10


@pytest.mark.parametrize(
    ("image", "flags"),
    [
        (COLOUR, "known.png --invert-mask"),
        (np.where(HOLES[..., None], np.uint8([255, 0, 255]), COLOUR), "--mask-colour magenta"),
        (COLOUR * ~HOLES[..., None], "--nodata 0"),
        (np.dstack([COLOUR, np.uint8(255) * ~HOLES]), "--mask-alpha"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_way_to_give_the_holes(run, image, flags):
    save("colour.png", image)
    save("known.png", ~HOLES)
    run(f"inpaint colour.png {flags} -o out.tif")
    (page,) = read_pages("out.tif")
    assert np.array_equal(page.pixels, trvcvx.inpaint(COLOUR, HOLES, -1))
    assert page.alpha is None or page.alpha.min() == 255


def test_a_raster_keeps_its_range_and_its_no_data(run):
    heights = np.float32(scene(32, 40) * 900 - 100)
    blank = (Y < 3) & (X > 30)
    tags = [(42113, "s", 0, "-9999", True)]
    tifffile.imwrite("dem.tif", np.where(blank, np.float32(-9999), heights), extratags=tags)
    run("inpaint dem.tif -o filled.tif")
    assert np.abs(read("filled.tif") - heights).max() < 150
    for command in ("inpaint dem.tif mask.png", "denoise dem.tif --sigma 5"):
        run(f"{command} -o out.tif")
        assert np.array_equal(read("out.tif") < -100, blank)
    assert "Warning" in run("inpaint dem.tif -o out.png").err


def test_a_multipage_file_is_processed_page_by_page(run):
    clean = np.stack([scene(32, 40), 1 - scene(32, 40)])
    tifffile.imwrite("stack.tif", noisy(clean), photometric="minisblack")
    report = json.loads(run("denoise stack.tif -o out.tif --json").out)
    assert [page["settings"]["sigma"] for page in report["pages"]] == pytest.approx([0.1] * 2, 0.15)
    assert psnr(tifffile.imread("out.tif"), clean) > 29


@pytest.mark.parametrize("ink", [(0, 0, 0), (255, 255, 255)])
def test_complete_takes_grey_as_unknown(run, ink):
    drawing = np.where(BAR[..., None], ink, 255 - np.array(ink)).astype(np.uint8)
    save("shape.png", np.where(HOLES[..., None], np.uint8(128), drawing))
    run("complete shape.png -o out.png")
    assert np.array_equal(read("out.png"), drawing)
    run("complete shape.png -o out.svg")
    assert Path("out.svg").read_text().count("Z") == 1


def test_smooth_reports_the_change_and_reads_a_shape_from_alpha(run):
    ragged = BAR ^ scattered(BAR.shape, 0.05)
    save("shape.png", np.dstack([0 * GREY, np.uint8(255) * ragged]))
    assert "-> 1, holes" in run("smooth shape.png -o out.png").out
    assert iou(read_pages("out.png")[0].alpha > 0, BAR) > 0.97


@pytest.mark.filterwarnings("ignore:the picture does not look blurred")
def test_deblur_upscale_and_segment(run):
    save("grey.png", GREY)
    save("psf.png", np.full((3, 3), 200, np.uint8))
    run("deblur grey.png psf.png -o out.png")
    assert np.array_equal(read("out.png"), trvcvx.deblur(GREY, np.ones((3, 3))))
    run("deblur grey.png --gaussian 1 -o out.png")
    assert np.abs(np.diff(read("out.png").astype(int))).max() > np.abs(np.diff(GREY * 1.0)).max()
    run("upscale grey.png --factor 3 -o out.png")
    assert np.array_equal(read("out.png"), trvcvx.upscale(GREY, 3))
    run("segment grey.png --outside mask.png -o out.png")
    assert np.array_equal(read("out.png"), 255 * trvcvx.segment(GREY, outside=HOLES))


def test_a_solve_cut_short_is_written_and_says_so(run):
    said = run("inpaint in.png mask.png -o out.png --max-iter 3 --json")
    report = json.loads(said.out)
    assert (report["status"], report["iterations"]) == ("max_iter", 3)
    assert "did not converge" in report["warnings"][0]
    assert "did not converge" in said.err
    assert Path("out.png").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inpaint absent.png mask.png -o out.png", "absent.png"),
        ("inpaint text.png mask.png -o out.png", "not a PNG"),
        ("inpaint in.png small.png -o out.png", "mask has shape"),
        ("inpaint in.png white.png -o out.png", "nothing is known"),
        ("inpaint in.png -o out.png", "give a MASK"),
        ("inpaint in.png mask.png -o absent/out.png", "does not exist"),
        ("inpaint in.png mask.png -o out.gif", "no supported format"),
        ("inpaint in.png mask.png -o in.png", "--overwrite-input"),
        ("inpaint in.png mask.png -o mask.png", "--overwrite-input"),
        ("inpaint in.png mask.png -o out.png --plot in.png", "already an input"),
        ("inpaint in.png mask.png -o out.png --plot figure.doc", "no figure format"),
        ("inpaint in.png mask.png -o out.png --checkpoint text.png", "damaged"),
        ("inpaint in.png mask.png -o out.png --alpha -1", "alpha is -1"),
        ("denoise in.png -o out.png --lam -1", "lam is -1"),
        ("denoise in.png -o out.png --energy elastica", "elastica"),
        ("denoise in.png -o out.png --max-pixels 100", "--max-pixels"),
        ("denoise in.png -o out.png --max-memory lots", "2GB"),
        ("denoise in.png mask.png -o out.png", "give -o a folder"),
        ("denoise in.png -o out.svg", "no supported format"),
        ("complete mask.png -o out.png", "no region is grey"),
        ("deblur in.png -o out.png", "--gaussian"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(run, line, message):
    Path("text.png").write_text("not a picture")
    save("small.png", HOLES[:9])
    save("white.png", np.ones_like(HOLES))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    said = run(line, status=2).err
    assert message in said
    assert said.count("Error") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_bug_is_one_line_and_status_1(run, monkeypatch):
    monkeypatch.setattr(trvcvx, "denoise", lambda *_, **__: 1 / 0, raising=False)
    assert "ZeroDivisionError" in run("denoise in.png -o out.png", status=1).err


def test_a_folder_goes_on_past_a_bad_file_and_can_skip_what_is_done(run):
    os.mkdir("photos")
    for name in ("a.png", "c.JPG"):
        save(f"photos/{name}", GREY)
    Path("photos/b.png").write_text("broken")
    Path("photos/notes.txt").write_text("not a picture")
    said = run("inpaint photos mask.png -o done", status=2)
    assert "2 done, 0 skipped, 1 failed: photos/b.png" in said.err
    assert sorted(os.listdir("done")) == ["a.png", "c.JPG"]
    save("photos/b.png", GREY)
    report = json.loads(run("inpaint photos mask.png -o done --skip-existing --json").out)
    assert [entry["status"] for entry in report["files"]] == ["skipped", "converged", "skipped"]


def test_two_pictures_with_holes_of_their_own_are_both_inputs(run):
    for name in "ab":
        np.save(name, np.where(HOLES, np.nan, GREY))
    run("inpaint a.npy b.npy -o done")
    assert sorted(os.listdir("done")) == ["a.npy", "b.npy"]


def test_masks_may_be_a_folder_too(run):
    for folder, picture in [("photos", GREY), ("masks", HOLES)]:
        os.mkdir(folder)
        save(f"{folder}/a.{'png' if folder == 'masks' else 'tif'}", picture)
    run("inpaint photos masks -o done")
    assert np.array_equal(read("done/a.tif"), trvcvx.inpaint(GREY, HOLES))


def test_demo(run):
    assert "converged" in run("demo").out
    assert read("trvcvx-demo.png").std() > 10


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "trvcvx", "inpaint", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--n-theta" in result.stdout
    assert "numpy" not in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_progress_bar_shows_on_a_terminal_only(run):
    import termios

    assert "%|" not in run("inpaint in.png mask.png -o out.png").err
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "trvcvx", "inpaint", "in.png", "mask.png", "-o", "out.png"]
    subprocess.run(command, stderr=theirs, check=True)
    assert b"%|" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)


def test_inpainting_a_photograph_leaves_scipys_slow_imports_out(run):
    np.save("holes.npy", np.where(np.eye(24), np.nan, np.random.default_rng(0).random((24, 24))))
    run("inpaint holes.npy -o warm.npy")  # Compiling would import more.
    command = [sys.executable, "-X", "importtime", "-m", "trvcvx", "inpaint", "holes.npy"]
    result = subprocess.run([*command, "-o", "o.npy"], capture_output=True, text=True, check=True)
    assert "numba" in result.stderr
    assert "scipy.ndimage" not in result.stderr
