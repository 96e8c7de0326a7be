"""Bad inputs, bad output paths, and writing atomically."""

import os
import stat

import numpy as np
import pytest
from PIL import Image, ImageFile

from trvcvx._files import SUFFIXES, Page, atomic_write, check_output, read_pages, write_pages
from trvcvx.model.errors import InputError

PAGE = Page(np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8))
# Their libraries give no size for half a file.
WHOLE_FILE_SUFFIXES = [".webp", ".avif"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0.02, 0.1, 0.5, 0.98])
def test_truncated_file(tmp_path, suffix, share):
    path = tmp_path / f"a{suffix}"
    write_pages(path, [PAGE])
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(InputError, match="truncated"):
        read_pages(path)


@pytest.mark.parametrize("suffix", WHOLE_FILE_SUFFIXES)
def test_pixel_limit_is_checked_before_loading(tmp_path, suffix, monkeypatch):
    path = tmp_path / f"a{suffix}"
    write_pages(path, [PAGE])
    assert len(read_pages(path, max_pixels=1200)) == 1
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("decoded"))
    with pytest.raises(InputError, match=r"1,200 pixels.*--max-pixels"):
        read_pages(path, max_pixels=1199)


@pytest.mark.parametrize("suffix", [each for each in SUFFIXES if each not in WHOLE_FILE_SUFFIXES])
def test_pixel_limit_is_checked_before_decoding(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    write_pages(path, [PAGE])
    assert len(read_pages(path, max_pixels=1200)) == 1
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(InputError, match=r"1,200 pixels.*--max-pixels"):
        read_pages(path, max_pixels=1199)


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b"%PDF-1.7", "not a PNG")])
def test_not_a_picture(tmp_path, content, cause):
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_pages(tmp_path / "a.png")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_pages(tmp_path / "a.png")
    with pytest.raises(InputError, match="is a folder"):
        read_pages(tmp_path)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[{}]]), "type object"),
        (np.zeros((2, 2), complex), "type complex"),
        (np.zeros(4), "its shape"),
        (np.zeros((0, 4)), "without pixels"),
    ],
)
def test_unusable_array(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        read_pages(tmp_path / "a.npy")


def test_animated_png(tmp_path):
    frames = [Image.new("L", (2, 2), level) for level in (0, 255)]
    frames[0].save(tmp_path / "a.png", save_all=True, append_images=frames[1:])
    with pytest.raises(InputError, match="animated"):
        read_pages(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("name", "pages", "cause"),
    [
        ("a.gif", None, "extension"),
        ("missing/a.png", None, "does not exist"),
        ("", None, "is a folder"),
        ("a.png", [PAGE, PAGE], "2 pages"),
        ("a.jpg", [Page(np.zeros((2, 2, 7)))], "7 bands"),
        ("a.jpg", [Page(np.zeros((1, 70000), np.uint8))], "a side"),
    ],
)
def test_refused_output(tmp_path, name, pages, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name, [], False, pages)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_input_is_overwritten_only_on_request(tmp_path, link):
    source, output = tmp_path / "a.png", tmp_path / "b.png"
    write_pages(source, [PAGE])
    link(source, output)
    with pytest.raises(InputError, match="--overwrite-input"):
        check_output(output, [source], False)
    assert check_output(output, [source], True, [PAGE]) == []


def test_jpeg_warns_of_depth_and_alpha(tmp_path):
    zeros = np.zeros((2, 2), np.uint16)
    depth, alpha = check_output(tmp_path / "a.jpg", [], False, [Page(zeros, zeros)])
    assert "16-bit" in depth
    assert "alpha" in alpha


def test_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.bin"
    path.write_bytes(b"old")

    def write_half():
        with atomic_write(path) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_permissions_are_ordinary_or_kept(tmp_path):
    ordinary, path = tmp_path / "ordinary", tmp_path / "a.png"
    ordinary.touch()
    write_pages(path, [PAGE])
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    write_pages(path, [PAGE])
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
