"""Seeded: any picture survives any format, and damage gives a refusal or the right pixels."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from problems import scene

from trvcvx._files import SUFFIXES, Page, check_output, read_pages, write_pages
from trvcvx._files.formats import BY_SUFFIX
from trvcvx.model.errors import InputError

ONE_EACH = [*{BY_SUFFIX[suffix]: suffix for suffix in reversed(SUFFIXES)}.values(), ".j2k"]
GREY = np.uint8(255 * scene(24, 32))
PICTURE = Page(np.dstack([GREY, 255 - GREY, GREY // 2]))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@st.composite
def pages(draw, dtypes=("u1", "u2"), bands=((), (3,))):
    size = draw(st.tuples(st.integers(1, 9), st.integers(1, 9)))
    dtype = np.dtype(draw(st.sampled_from(dtypes)))
    pixels = draw(arrays(dtype, size + draw(st.sampled_from(bands))))
    return Page(pixels, draw(st.none() | arrays(dtype, size)) if dtype.kind == "u" else None)


def shown(page):
    """As RGBA from 0 to 1, however the format stores it."""
    size = page.pixels.shape[:2]
    colours = np.broadcast_to(np.atleast_3d(page.pixels), (*size, 3))
    alpha = np.ones(size) if page.alpha is None else page.alpha / np.iinfo(page.alpha.dtype).max
    return np.dstack([colours / np.iinfo(colours.dtype).max, alpha])


@pytest.mark.parametrize("suffix", ONE_EACH)
@given(page=pages())
def test_a_picture_survives_or_its_loss_is_announced(folder, suffix, page):
    path, target = folder / f"a{suffix}", BY_SUFFIX[suffix]
    losses = " ".join(check_output(path, [], False, [page]))
    write_pages(path, [page])
    (result,) = read_pages(path)
    error = np.abs(shown(result) - shown(page))
    allowed = 0.12 if target.lossy else 0.51 / 255 if "16-bit" in losses else 0
    assert error[..., : 3 if "alpha" in losses else 4].max() <= allowed


@pytest.mark.parametrize("suffix", [".tif", ".npy"])
@given(page=pages(("i1", "i2", "u4", "i8", "f2", "f4", "f8"), ((), (2,), (3,), (4,), (6,))))
def test_any_numbers_survive(folder, suffix, page):
    write_pages(folder / f"b{suffix}", [page])
    (result,) = read_pages(folder / f"b{suffix}")
    np.testing.assert_array_equal(result.pixels, page.pixels, strict=True)


@given(bits=st.integers(2, 15), page=pages(("u2",)))
def test_any_depth_survives_in_tiff(folder, bits, page):
    pixels = (page.pixels >> (16 - bits)).astype("u1" if bits <= 8 else "u2")
    write_pages(folder / "c.tif", [Page(pixels, white=2**bits - 1)])
    (result,) = read_pages(folder / "c.tif")
    np.testing.assert_array_equal(result.pixels, pixels, strict=True)
    assert (result.white or 255) == 2**bits - 1


def outcomes(path, damage):
    """For 60 seeded damages: the refusal, or else whether the pixels are right or doubted."""
    write_pages(path, [PICTURE])
    whole, (expected,) = path.read_bytes(), read_pages(path)
    random = np.random.default_rng(0)
    for _ in range(60):
        path.write_bytes(damage(whole, int(random.integers(len(whole))), random))
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                (page,) = read_pages(path)
            yield np.array_equal(page.pixels, expected.pixels) or bool(caught)
        except InputError as error:
            yield str(error)


def flip(data, at, random):
    return data[:at] + bytes([data[at] ^ 1 << int(random.integers(8))]) + data[at + 1 :]


@pytest.mark.parametrize("suffix", ONE_EACH)
def test_a_cut_file_is_refused_or_right(folder, suffix):
    assert False not in outcomes(folder / f"d{suffix}", lambda data, at, _: data[:at])


def test_a_cut_jpeg_with_its_end_marker_is_refused_or_right(folder):
    assert False not in outcomes(folder / "e.jpg", lambda data, at, _: data[:at] + b"\xff\xd9")


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_changed_bit_is_refused_or_harmless_where_there_are_checksums(folder, suffix):
    assert False not in outcomes(folder / f"f{suffix}", flip)


@pytest.mark.parametrize("suffix", ONE_EACH)
def test_a_damaged_header_is_read_or_refused_with_cause_and_remedy(folder, suffix):
    found = outcomes(folder / f"g{suffix}", lambda data, at, random: flip(data, at % 64, random))
    refusals = [each for each in found if isinstance(each, str)]
    assert refusals
    assert all(re.fullmatch(r"(?s)Cannot read \S+: .+\. [A-Z].+\.", each) for each in refusals)
