"""The many layouts of TIFF, and georeferencing."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image

from trvcvx._files import Page, check_output, read_pages, write_pages
from trvcvx.model.errors import InputError

RGB = np.random.default_rng(0).integers(0, 256, (20, 24, 3), np.uint8)
GREY = RGB[..., 0]
STACK = np.arange(2 * 3 * 5 * 6, dtype=np.uint16).reshape(2, 3, 5, 6)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


def stored(path, data, **options):
    tifffile.imwrite(path, data, **options)
    (page,) = read_pages(path)
    return page


@pytest.mark.parametrize(
    "options",
    [
        {"tile": (16, 16)},
        {"compression": "lzw", "predictor": True},
        {"compression": "zstd"},
        {"byteorder": ">", "bigtiff": True},
    ],
)
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("dtype", ["u2", "i2", "f4"])
def test_layouts(path, options, planar, dtype):
    pixels = RGB.astype(dtype)
    data = np.moveaxis(pixels, 2, 0) if planar else pixels
    page = stored(path, data, photometric="rgb", planarconfig=1 + planar, **options)
    np.testing.assert_array_equal(page.pixels, pixels, strict=True)


@pytest.mark.parametrize("dtype", ["i1", "u4", "i8", "f2", "f8"])
@pytest.mark.parametrize("bands", [2, 4, 7])
def test_bands_round_trip(path, dtype, bands):
    pixels = np.arange(6 * bands).reshape(2, 3, bands).astype(dtype)
    write_pages(path, [Page(pixels)])
    (page,) = read_pages(path)
    np.testing.assert_array_equal(page.pixels, pixels, strict=True)
    assert page.alpha is None


@pytest.mark.parametrize("data", [GREY, GREY > 99])
def test_min_is_white_is_inverted(path, data):
    np.testing.assert_array_equal(stored(path, data, photometric="miniswhite").pixels, ~data)


def test_palette(path):
    palette = RGB.reshape(-1, 3)[:256]
    page = stored(path, GREY, colormap=palette.T.astype(np.uint16) * 257)
    np.testing.assert_array_equal(page.pixels, palette[GREY], strict=True)


@pytest.mark.parametrize(("mode", "colour"), [("RGB", (200, 30, 90)), ("CMYK", (9, 200, 90, 30))])
def test_jpeg_compression_by_libtiff(path, mode, colour):
    Image.new(mode, (16, 16), colour).save(path, compression="jpeg")
    np.testing.assert_allclose(read_pages(path)[0].pixels[3, 3], colour, atol=2)


def test_ycbcr_jpeg(path):
    page = stored(path, np.full((16, 16, 3), (200, 30, 90), np.uint8), compression="jpeg")
    with tifffile.TiffFile(path) as tiff:
        assert tiff.pages.first.photometric == tifffile.PHOTOMETRIC.YCBCR
    np.testing.assert_allclose(page.pixels[3, 3], (200, 30, 90), atol=2)


@pytest.mark.parametrize(("bits", "dtype"), [(4, "u1"), (10, "u2"), (12, "u2"), (14, "u2")])
def test_odd_depths_are_kept_and_do_not_wrap(path, bits, dtype):
    white = 2**bits - 1
    write_pages(path, [Page(np.array([[0, 5, white + 3]], dtype), white=white)])
    (page,) = read_pages(path)
    assert (page.pixels.tolist(), page.white) == ([[0, 5, white]], white)


def test_premultiplied_alpha(path):
    data = np.array([[[51, 0, 10, 51], [0, 0, 0, 0]]], np.uint8)
    page = stored(path, data, photometric="rgb", extrasamples=["assocalpha"])
    assert page.pixels.tolist() == [[[255, 0, 50], [0, 0, 0]]]
    assert page.alpha.tolist() == [[51, 0]]


def test_overviews_are_skipped_and_smaller_pages_are_not(path):
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(RGB)
        tiff.write(GREY > 99, subfiletype=4, photometric="mask")
        tiff.write(RGB[::2, ::2], subfiletype=1)
        tiff.write(GREY[::2, ::2])
    write_pages(path, read_pages(path))
    first, second = read_pages(path)
    np.testing.assert_array_equal(first.alpha, (GREY > 99) * 255)
    np.testing.assert_array_equal(second.pixels, GREY[::2, ::2])


@pytest.mark.parametrize(
    "options",
    [{"ome": True}, {"imagej": True}, {"imagej": True, "truncate": True}],
)
def test_stacks_keep_their_axes(path, options):
    tifffile.imwrite(path, STACK, photometric="minisblack", metadata={"axes": "TZYX"}, **options)
    pages = read_pages(path)
    assert len(pages) == 6
    write_pages(path, pages)
    with tifffile.TiffFile(path) as tiff:
        assert tiff.series[0].axes == "TZYX"
        np.testing.assert_array_equal(tiff.asarray(), STACK)


def test_stale_stack_description_is_dropped(path):
    tifffile.imwrite(path, STACK, photometric="minisblack", ome=True)
    pages = [replace(page, pixels=page.pixels > 9) for page in read_pages(path)]
    assert "OME" in check_output(path, [], False, pages)[0]
    write_pages(path, pages)
    with tifffile.TiffFile(path) as tiff:
        assert not tiff.is_ome


def test_volume_gives_a_page_for_each_slice(path):
    tifffile.imwrite(path, STACK[0], photometric="minisblack", volumetric=True)
    np.testing.assert_array_equal([page.pixels for page in read_pages(path)], STACK[0])


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (RGB, {"photometric": "cielab"}, "CIELAB"),
        (RGB, {"photometric": "ycbcr"}, "YCbCr"),
        (GREY.astype("c8"), {}, "complex"),
        (GREY.astype("f4"), {"photometric": "miniswhite"}, "min-is-white"),
    ],
)
def test_refusals(path, data, options, cause):
    with pytest.raises(InputError, match=cause):
        stored(path, data, **options)


def test_missing_last_page_is_noticed(path):
    write_pages(path, [Page(GREY), Page(GREY)])
    with tifffile.TiffFile(path) as tiff:
        second_page = tiff.pages[1].offset
    path.write_bytes(path.read_bytes()[:second_page])
    with pytest.raises(InputError, match="truncated"):
        read_pages(path)


@pytest.mark.parametrize(("raster_type", "shift"), [(1, 0), (2, 15)])
@pytest.mark.parametrize(
    "placement",
    [
        [(33550, "d", 3, (30, 30, 0)), (33922, "d", 6, (0, 0, 0, 500, 900, 0))],
        [(34264, "d", 16, (30, 0, 0, 500, 0, -30, 0, 900, 0, 0, 0, 0, 0, 0, 0, 1))],
    ],
)
def test_georeference_survives_and_follows_resizing(path, raster_type, shift, placement):
    keys = (1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, raster_type, 3072, 0, 1, 32633)
    tags = [*placement, (34735, "H", 16, keys), (42113, "s", 0, "-9999")]
    page = stored(path, GREY.astype("i2"), extratags=tags)
    assert page.nodata == -9999
    assert "georeferencing" in check_output(path.with_suffix(".npy"), [], False, [page])[0]
    write_pages(path, [page.resized(page.pixels.repeat(2, 0).repeat(2, 1), None)])
    with rasterio.open(path) as result:
        assert result.transform[:6] == (15, 0, 500 - shift, 0, -15, 900 + shift)
        assert (result.crs.to_epsg(), result.nodata) == (32633, -9999)
        assert result.tags()["AREA_OR_POINT"] == ("Point" if shift else "Area")
