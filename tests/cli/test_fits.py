"""FITS files through the commands, read back by Astropy."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import trvcvx

fits = pytest.importorskip("astropy.io.fits")
wcs = pytest.importorskip("astropy.wcs")

Y, X = np.mgrid[:16, :20]
SLOPE = 40 + 5 * X + 3 * Y
HOLE = (abs(Y - 7) < 2) & (abs(X - 9) < 3)
SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRPIX1": 7, "CRPIX2": 4.5, "CRVAL1": 83.6}
SIP = {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "A_ORDER": 2, "B_ORDER": 2}
MATRIX = {"CD1_1": -2e-3, "CD1_2": 1e-3, "CD2_1": 1e-3, "CD2_2": 2e-3}


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint16", "float32"])
@pytest.mark.parametrize("kind", ["PrimaryHDU", "ImageHDU", "CompImageHDU"])
def test_the_header_and_the_other_units_are_kept(run, kind, dtype):
    image = getattr(fits, kind)(SLOPE.astype(dtype))
    image.header["OBJECT"] = ("M1", "the Crab")
    image.header["HISTORY"] = "flat-fielded"
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    first = [] if kind == "PrimaryHDU" else [fits.PrimaryHDU()]
    fits.HDUList([*first, image, table]).writeto("a.fits", checksum=True)
    Image.fromarray(HOLE).save("m.png")
    assert not run("inpaint a.fits m.png -o b.fits -q").err
    with fits.open("b.fits", checksum=True, memmap=False) as units:
        units.verify("exception")
        assert len(units) == len(first) + 2
        header, data = units[-2].header, units[-2].data
        assert units[-1].data["flux"].tolist() == [1, 2]
    assert (header["OBJECT"], header.comments["OBJECT"]) == ("M1", "the Crab")
    assert list(header["HISTORY"]) == ["flat-fielded"]
    assert data.dtype.name == dtype
    assert np.array_equal(data, trvcvx.inpaint(fits.getdata("a.fits").astype(dtype), HOLE))


@pytest.mark.parametrize(
    "cards",
    [
        {"CDELT1": -2e-3, "CDELT2": 2e-3, "CROTA2": 20},
        {key.replace("CD", "PC"): value for key, value in MATRIX.items()},
        MATRIX | SIP | {"A_2_0": 1e-3, "B_1_1": -2e-3},
    ],
)
def test_an_enlarged_image_covers_the_same_sky(run, cards):
    fits.writeto("a.fits", np.float32(SLOPE), fits.Header(SKY | cards))
    run("upscale a.fits -o b.fits --factor 3 --max-iter 20")
    before, after = (wcs.WCS(fits.getheader(name)) for name in ("a.fits", "b.fits"))
    np.testing.assert_allclose(
        after.calc_footprint(center=False), before.calc_footprint(center=False), atol=1e-9
    )


@pytest.mark.parametrize("dtype", ["int16", "uint16"])
def test_a_cube_keeps_its_axes_and_its_blanks(run, dtype):
    planes = np.where(HOLE, 0, [[SLOPE, SLOPE + 9]]).astype(dtype)
    unit = fits.PrimaryHDU(planes)
    unit.header["BLANK"] = -unit.header.get("BZERO", 0)
    unit.writeto("a.fits")
    run("denoise a.fits -o b.fits --sigma 1")
    run("inpaint b.fits -o c.fits")
    assert fits.getdata("c.fits").shape == (1, 2, 16, 20)
    assert abs(fits.getdata("c.fits")[0, 1] - (SLOPE + 9.0)).max() < 6


def test_another_format_says_that_the_header_is_lost(run):
    Path("in").mkdir()
    fits.writeto("in/a.fits", np.float32(SLOPE))
    assert "Use .fits" in run("denoise in -o out --sigma 1").err
    run("denoise out/a.tif -o b.fits --sigma 1")
    assert abs(fits.getdata("b.fits") - SLOPE).max() < 6
