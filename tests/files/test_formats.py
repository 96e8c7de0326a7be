"""Pixels and metadata through PNG, JPEG and .npy, and from one format to another."""

import io
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base

from trvcvx._files import Page, check_output, read_pages, write_pages

PICTURE_SUFFIXES = [".png", ".jpg", ".tif"]


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def round_trip(path, page):
    write_pages(path, [page])
    (result,) = read_pages(path)
    return result


@pytest.mark.parametrize("suffix", [".png", ".TIFF"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 3), (1, 1), (3, 3), (4, 1, 3)])
@pytest.mark.parametrize("with_alpha", [False, True])
def test_lossless_round_trip(tmp_path, suffix, dtype, shape, with_alpha):
    alpha = noise(*shape[:2], dtype=dtype)[::-1] if with_alpha else None
    page = Page(noise(*shape, dtype=dtype), alpha)
    result = round_trip(tmp_path / f"été 1{suffix}", page)
    np.testing.assert_array_equal(result.pixels, page.pixels, strict=True)
    np.testing.assert_array_equal(result.alpha, alpha, strict=True)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".npy"])
def test_one_bit_stays_one_bit(tmp_path, suffix):
    pixels = noise(5, 11) > 127
    result = round_trip(tmp_path / f"a{suffix}", Page(pixels))
    np.testing.assert_array_equal(result.pixels, pixels, strict=True)


def test_sixteen_bit_colour_png(tmp_path):
    pixels = noise(4, 6, 3, dtype=np.uint16)
    (tmp_path / "misnamed.jpg").write_bytes(imagecodecs.png_encode(pixels))
    np.testing.assert_array_equal(read_pages(tmp_path / "misnamed.jpg")[0].pixels, pixels)


def test_png_palette_with_transparency(tmp_path):
    image = Image.frombytes("P", (2, 1), bytes([0, 1]))
    image.putpalette([255, 0, 0, 0, 0, 255])
    image.save(tmp_path / "a.png", transparency=1)
    (page,) = read_pages(tmp_path / "a.png")
    assert page.pixels.tolist() == [[[255, 0, 0], [0, 0, 255]]]
    assert page.alpha.tolist() == [[255, 0]]


@pytest.mark.parametrize("suffix", PICTURE_SUFFIXES)
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(tmp_path, suffix, orientation):
    image = Image.fromarray(np.kron(noise(2, 3), np.ones((8, 8), np.uint8)))
    image.getexif()[Base.Orientation] = orientation
    image.save(tmp_path / f"a{suffix}", exif=image.getexif())
    expected = np.array(ImageOps.exif_transpose(image))
    (page,) = read_pages(tmp_path / f"a{suffix}")
    np.testing.assert_allclose(page.pixels, expected, atol=2)
    np.testing.assert_allclose(round_trip(tmp_path / f"b{suffix}", page).pixels, expected, atol=2)


@pytest.mark.parametrize("first", PICTURE_SUFFIXES)
@pytest.mark.parametrize("second", PICTURE_SUFFIXES)
def test_metadata_crosses_formats(tmp_path, first, second):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif = Image.Exif()
    exif[Base.Artist] = "Ada"
    exif[IFD.Exif] = {Base.LensModel: "50 mm", Base.ExifImageWidth: 6}
    exif[IFD.GPSInfo] = {GPS.GPSLatitudeRef: "N"}
    Image.fromarray(noise(4, 6, 3)).save(
        tmp_path / "a.jpg", exif=exif, icc_profile=profile, dpi=(300, 150)
    )
    page = round_trip(tmp_path / f"b{first}", read_pages(tmp_path / "a.jpg")[0])
    write_pages(tmp_path / f"c{second}", [page.resized(noise(8, 12, 3), None)])
    with Image.open(tmp_path / f"c{second}") as result:
        assert result.info["icc_profile"] == profile
        assert [float(v) for v in result.info["dpi"]] == pytest.approx([600, 300], abs=0.02)
        exif = result.getexif()
        assert exif[Base.Artist] == "Ada"
        assert exif.get_ifd(IFD.Exif) == {Base.LensModel: "50 mm", Base.ExifImageWidth: 12}
        assert exif.get_ifd(IFD.GPSInfo) == {GPS.GPSLatitudeRef: "N"}


def test_png_gamma_is_kept_or_becomes_a_profile(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (100_000).to_bytes(4))
    Image.new("RGB", (2, 2), (128, 128, 128)).save(tmp_path / "a.png", pnginfo=chunks)
    pages = read_pages(tmp_path / "a.png")
    write_pages(tmp_path / "b.png", pages)
    write_pages(tmp_path / "b.tif", pages)
    with Image.open(tmp_path / "b.png") as png, Image.open(tmp_path / "b.tif") as tiff:
        assert png.info["gamma"] == 1
        profile = io.BytesIO(tiff.info["icc_profile"])
        shown = ImageCms.profileToProfile(tiff, profile, ImageCms.createProfile("sRGB"))
    assert shown.getpixel((0, 0)) == pytest.approx((188, 188, 188), abs=1)


def test_colour_profile_is_not_attached_to_grey_pixels(tmp_path):
    Image.new("RGB", (2, 2)).save(tmp_path / "a.png", icc_profile=imagecodecs.cms_profile("srgb"))
    page = replace(read_pages(tmp_path / "a.png")[0], pixels=noise(2, 2))
    assert round_trip(tmp_path / "b.png", page).metadata.icc_profile is None


@pytest.mark.parametrize("suffix", PICTURE_SUFFIXES)
def test_malformed_exif_does_not_stop_the_pixels(tmp_path, suffix):
    Image.new("L", (3, 2), 9).save(tmp_path / "a.jpg", exif=b"Exif\0\0II*\0\xff\xff\0\0junk")
    page = round_trip(tmp_path / f"b{suffix}", read_pages(tmp_path / "a.jpg")[0])
    np.testing.assert_array_equal(page.pixels, np.full((2, 3), 9))


@pytest.mark.parametrize("source", ["a.jpg", "a.tif"])
@pytest.mark.parametrize("suffix", PICTURE_SUFFIXES)
def test_cmyk_keeps_its_colour(tmp_path, source, suffix):
    Image.new("CMYK", (8, 8), (0, 255, 255, 0)).save(tmp_path / source)
    pages = read_pages(tmp_path / source)
    assert pages[0].pixels[0, 0].tolist() == [0, 255, 255, 0]
    output = tmp_path / f"b{suffix}"
    assert len(check_output(output, [], False, pages)) == (suffix == ".png")
    write_pages(output, pages)
    with Image.open(output) as result:
        assert result.convert("RGB").getpixel((0, 0)) == (255, 0, 0)


def test_jpeg_quality_is_high(tmp_path):
    pixels = noise(16, 16, 3)
    result = round_trip(tmp_path / "a.JPEG", Page(pixels))
    assert np.abs(result.pixels.astype(int) - pixels).mean() < 4


def test_npy_in_foreign_order(tmp_path):
    pixels = noise(3, 4, 7).astype(">f8", order="F")
    np.save(tmp_path / "a.npy", pixels)
    page = round_trip(tmp_path / "b.NPY", read_pages(tmp_path / "a.npy")[0])
    np.testing.assert_array_equal(page.pixels, pixels.astype(float), strict=True)


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        (Page(np.array([[-0.1, 0.2, 1.2, np.nan]])), [0, 13107, 65535, 0]),
        (Page(np.array([[10.0, 20, 60, -9999]]), nodata=-9999), [0, 13107, 65535, 0]),
        (Page(np.array([[-100, -60, 100]], np.int16)), [0, 13107, 65535]),
        (Page(np.array([[0, 7, 200]])), [0, 7, 200]),
        (Page(np.array([[0, 819, 4095]], np.uint16), white=4095), [0, 13107, 65535]),
    ],
)
def test_depth_mapping_to_png_is_announced(tmp_path, page, expected):
    assert "0..65535" in check_output(tmp_path / "a.png", [], False, [page])[0]
    assert round_trip(tmp_path / "a.png", page).pixels.tolist() == [expected]
