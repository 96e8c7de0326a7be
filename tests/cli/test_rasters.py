"""Rasters that GDAL writes, through the commands, and read back by GDAL."""

import os
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp
from rasterio.rpc import RPC

import trvcvx

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

Y, X = np.mgrid[:16, :20]
SLOPE = 40 + 5 * X + 3 * Y
HOLE = (abs(Y - 7) < 2) & (abs(X - 9) < 3)
GRID = rasterio.Affine(30, 0, 5e5, 0, -30, 41e5)
POINTS = [GroundControlPoint(r, c, 10 + c / 9, 50 - r / 9) for r in (0, 16) for c in (0, 20)]
# TIFF requires these tags, and GDAL leaves them out.
NO_RESOLUTION = {f"TIFFTAG_{axis}RESOLUTION": "1" for axis in "XY"} | {
    "TIFFTAG_RESOLUTIONUNIT": "1 (unitless)"
}
QUICK = "--max-iter 20 -q"


def raster(name="a.tif", dtype="uint8", count=1, values=SLOPE, gaps=None, then=None, **options):
    """`gaps` is the no-data value, or "mask", "outer mask" or "alpha"."""
    data = np.stack([values + 7 * band for band in range(count)]).astype(dtype)
    if gaps is not None:
        is_value = not isinstance(gaps, str)
        data[: options.pop("gap_bands", count), HOLE] = gaps if is_value else 0
        options |= {"nodata": gaps} if is_value else {}
    if gaps == "alpha":
        data[-1] = ~HOLE * np.iinfo(dtype).max
        options["alpha"] = "yes"
    options = {"driver": "GTiff", "crs": "EPSG:32633", "transform": GRID} | options
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=gaps != "outer mask"),
        rasterio.open(name, "w", width=20, height=16, count=count, dtype=dtype, **options) as file,
    ):
        file.write(data)
        if gaps in ("mask", "outer mask"):
            file.write_mask(~HOLE)
        if then:
            then(file)


def labelled(file):
    file.descriptions, file.units = ("red edge", "höhe"), ("m", "K")
    file.scales, file.offsets = (0.5, 2), (-3, 1)
    file.update_tags(SENSOR="a <b> & é")
    file.update_tags(2, WAVELENGTH="705")


def facts(name):
    with rasterio.open(name) as file:
        names = ("crs", "dtypes", "colorinterp", "descriptions", "units", "scales", "offsets")
        return {name: getattr(file, name) for name in names} | {
            "nodata": repr(file.nodatavals),
            "corners": [file.xy(*at, offset="ul") for at in [(0, 0), file.shape] if file.crs],
            "points": [(p.row / file.height, p.col / file.width, p.x, p.y) for p in file.gcps[0]],
            "tags": {"AREA_OR_POINT": "Area"} | NO_RESOLUTION | file.tags(),
            "band tags": file.tags(file.count),
        }


def values(name):
    with rasterio.open(name) as file:
        bands = [n for n in file.indexes if file.colorinterp[n - 1] != ColorInterp.alpha]
        return file.read(bands, masked=True).astype(float)


LOWEST = float(np.finfo("f4").min)
KINDS = {
    "byte": {"gaps": 0},
    "byte 255": {"gaps": 255},
    "int8": {"dtype": "int8", "values": SLOPE // 2, "gaps": -128},
    "int16": {"dtype": "int16", "gaps": -32768, "compress": "lzw", "predictor": 2},
    "uint32": {"dtype": "uint32", "gaps": 2**32 - 1},
    "float": {"dtype": "float32", "gaps": -9999, "compress": "deflate", "predictor": 3},
    "lowest float": {"dtype": "float32", "gaps": LOWEST},
    "double": {"dtype": "float64", "gaps": np.nan, "bigtiff": "yes", "endianness": "big"},
    "lerc": {"dtype": "float32", "gaps": np.nan, "compress": "lerc"},
    "lerc bands": {"dtype": "float32", "count": 2, "gaps": np.nan, "compress": "lerc_zstd"},
    "12 bits": {"dtype": "uint16", "gaps": 0, "nbits": 12},
    "mask band": {"dtype": "float32", "gaps": "mask"},
    "mask file": {"count": 3, "gaps": "outer mask"},
    "jpeg": {"count": 3, "gaps": "mask", "compress": "jpeg", "photometric": "ycbcr"},
    "alpha": {"count": 4, "gaps": "alpha", "photometric": "rgb"},
    "grey and alpha": {"dtype": "uint16", "count": 2, "gaps": "alpha"},
    "one band's gap": {"dtype": "uint16", "count": 3, "gaps": 0, "gap_bands": 1},
    "plain bands": {"count": 3, "gaps": 0, "photometric": "minisblack"},
    "rgb and infrared": {"dtype": "uint16", "count": 4, "gaps": 0, "photometric": "rgb"},
    "planar": {"dtype": "int16", "count": 5, "gaps": -1, "interleave": "band"},
    "min-is-white": {"gaps": 0, "photometric": "miniswhite"},
    "cog": {"driver": "COG", "dtype": "float32", "gaps": -9999},
    "overviews": {"gaps": "mask", "tiled": True, "then": lambda f: f.build_overviews([2])},
    "labels": {"count": 2, "gaps": 0, "then": labelled},
    "point": {"gaps": 0, "then": lambda file: file.update_tags(AREA_OR_POINT="Point")},
    "rotated": {"gaps": 0, "transform": rasterio.Affine(30, 4, 5e5, 6, -30, 41e5)},
    "control points": {"gaps": 0, "transform": None, "gcps": POINTS, "crs": "EPSG:4326"},
    "vertical datum": {"gaps": 0, "crs": "EPSG:32633+5773"},
    "crs in a sidecar": {"gaps": 0, "crs": "+proj=eqearth +lon_0=20 +datum=WGS84"},
    "world file": {"dtype": "float32", "gaps": -9999, "profile": "baseline", "tfw": "yes"},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_raster_keeps_all_that_gdal_sees(run, kind):
    raster(**KINDS[kind])
    before = values("a.tif")
    gaps = np.ma.getmaskarray(before)
    assert gaps[0].sum() == HOLE.sum()
    for command, zoom in [("inpaint", 1), ("denoise --sigma 1", 1), ("upscale", 2)]:
        run(f"{command} a.tif -o b.tif {QUICK}")
        assert facts("b.tif") == facts("a.tif")
        after, expected = values("b.tif"), before.repeat(zoom, 1).repeat(zoom, 2)
        if command == "inpaint":
            assert after.count() == after.size
            assert np.array_equal(after[~gaps], before[~gaps])
            assert before.min() <= after.min() <= after.max() <= before.max()
        else:
            assert np.array_equal(np.ma.getmaskarray(after), np.ma.getmaskarray(expected))
            assert abs(after - expected).mean() < 6


@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_results_stay_off_the_no_data_value(run, dtype):
    raster(dtype=dtype, values=np.where((X + Y) % 2, 1, -1), gaps=0)
    run(f"denoise a.tif --sigma 3 -o b.tif {QUICK}")
    assert np.array_equal(values("b.tif").mask[0], HOLE)
    run(f"inpaint a.tif -o b.tif {QUICK}")
    assert values("b.tif").count() == HOLE.size
    assert abs(values("b.tif")).max() <= 2


@pytest.mark.parametrize(("gaps", "near"), [(0, 1), (255, 254)])
def test_overshoot_stays_off_no_data_at_the_end_of_the_range(run, gaps, near):
    raster(values=np.where(X < 15, near, 128), gaps=gaps)
    run("upscale a.tif -o b.tif --max-iter 100")
    assert np.array_equal(values("b.tif").mask[0, ::2, ::2], HOLE)
    assert values("b.tif").mask.sum() == 4 * HOLE.sum()
    assert abs(values("b.tif")[0, :, :26] - near).max() < 10


@pytest.mark.parametrize("options", [{}, {"photometric": "palette"}])
def test_a_palette_of_classes_is_denoised_as_colours_and_filled_with_classes(run, options):
    colours = {0: (9, 9, 9), 1: (200, 0, 0), 2: (0, 0, 250), 3: (0, 180, 0)}
    classes = np.where(Y < 13, 3, 1)
    raster(values=classes, gaps=0, then=lambda file: file.write_colormap(1, colours), **options)
    assert "palette" in run(f"denoise a.tif --sigma 1 -o b.tif {QUICK}").err
    assert np.array_equal(values("b.tif").mask[0], HOLE)
    run("inpaint a.tif -o b.tif")
    assert np.array_equal(values("b.tif").filled(99)[0], classes)


def test_a_ramp_of_colours_stays_with_its_values(run):
    ramp = {n: (n, 0, 255 - n) for n in range(256)}
    raster(gaps=0, then=lambda file: file.write_colormap(1, ramp))
    run("inpaint a.tif -o b.tif")
    assert abs(values("b.tif").filled(0)[0] - SLOPE).max() < 6
    with rasterio.open("a.tif") as before, rasterio.open("b.tif") as after:
        assert after.colormap(1) == before.colormap(1)


def test_undeclared_nan_stays_a_gap(run):
    raster(dtype="float32", values=np.where(HOLE, np.nan, SLOPE))
    run(f"denoise a.tif -o b.tif {QUICK}")
    assert np.array_equal(np.isnan(values("b.tif").data[0]), HOLE)


def test_a_band_without_data(run):
    raster(count=3, nodata=0, then=lambda file: file.write(np.uint8(0 * SLOPE), 2))
    assert "band 2 holds no data" in run("inpaint a.tif -o b.tif", status=2).err
    run(f"denoise a.tif -o b.tif {QUICK}")
    assert values("b.tif").count(axis=(1, 2)).tolist() == [SLOPE.size, 0, SLOPE.size]


def test_a_png_keeps_its_world_file_which_is_not_passed_over(run):
    os.mkdir("in")
    raster("in/a.png", driver="PNG", worldfile="yes")
    assert "passed over" not in run(f"upscale in -o out {QUICK}").err
    assert facts("out/a.png") == facts("in/a.png")


def test_an_old_sidecar_does_not_move_a_new_result(run):
    raster(**KINDS["crs in a sidecar"])
    run(f"inpaint a.tif -o b.tif {QUICK}")
    raster("c.tif", gaps=0)
    run(f"inpaint c.tif -o b.tif {QUICK}")
    assert facts("b.tif")["crs"] == "EPSG:32633"


def test_rpcs_follow_an_enlargement(run):
    one, along, across = np.eye(20)[:3].tolist()
    model = RPC(0, 1, 50, 1, one, across, 7.5, 8, 10, 1, one, along, 9.5, 10)
    raster(crs=None, transform=None, rpcs=model)
    run(f"upscale a.tif -o b.tif {QUICK}")
    with rasterio.open("b.tif") as file:
        assert (file.rpcs.line_off, file.rpcs.samp_off, file.rpcs.samp_scale) == (15.5, 19.5, 20)


@pytest.mark.parametrize("gaps", [255, "mask"])
@pytest.mark.parametrize("command", ["segment", "smooth"])
def test_a_map_of_two_regions_keeps_its_gaps(run, command, gaps):
    raster(values=1 * (X > 9), gaps=gaps)
    run(f"{command} a.tif -o b.tif")
    result = values("b.tif")[0]
    assert np.array_equal(result.mask, HOLE)
    assert ((result > 0) == (X > 9)).mean() in (0, 1)
    assert facts("b.tif")["corners"] == facts("a.tif")["corners"]


def test_a_shape_whose_background_is_no_data(run):
    raster(values=1 * (X > 9), nodata=0)
    run("smooth a.tif -o b.tif")
    assert np.array_equal(values("b.tif").filled(0)[0], X > 9)


def test_control_points_under_pixel_is_point_stay_where_they_are(run):
    ties = [value for p in POINTS for value in (p.col, p.row, 0, p.x, p.y, 0)]
    keys = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326)
    tags = [(33922, "d", len(ties), ties), (34735, "H", len(keys), keys)]
    tifffile.imwrite("a.tif", np.uint8(SLOPE), extratags=tags, metadata=None)
    for command in ("denoise --sigma 1", "upscale"):
        run(f"{command} a.tif -o b.tif {QUICK}")
        assert facts("b.tif") == facts("a.tif")


@pytest.mark.parametrize("sidecar", ["rpb", "rpctxt"])
def test_rpcs_beside_a_replaced_file_follow_it(run, sidecar):
    one, along, across = np.eye(20)[:3].tolist()
    model = RPC(0, 1, 50, 1, one, across, 7.5, 8, 10, 1, one, along, 9.5, 10)
    raster(crs=None, transform=None, rpcs=model, **{sidecar: "yes"})
    (name,) = (each for each in Path().iterdir() if each.name != "a.tif")
    name.write_bytes(content := name.read_bytes().replace(b"QB02", b"WV03"))
    run(f"denoise a.tif -o a.tiff {QUICK}")
    assert name.read_bytes() == content
    assert "belongs to a.tif" in run("upscale a.tif -o a.tiff", status=2).err
    os.remove("a.tiff")
    run(f"upscale a.tif -o a.tif --overwrite-input {QUICK}")
    with rasterio.open("a.tif") as file:
        assert (file.rpcs.line_off, file.rpcs.line_scale) == (15.5, 16)
    assert b"QB02" not in name.read_bytes()
    raster("c.tif", gaps=0)
    run(f"inpaint c.tif -o a.tif {QUICK}")
    assert not name.exists()


def test_a_world_file_beside_a_replaced_geotiff_follows_it(run):
    raster(tfw="yes")
    run(f"upscale a.tif -o a.tif --overwrite-input {QUICK}")
    assert float(Path("a.tfw").read_text().split()[0]) == 15


@pytest.mark.parametrize(("dtype", "solid"), [("float32", 255), ("float32", 1), ("int16", 255)])
def test_a_filled_hole_is_as_opaque_as_the_rest(run, dtype, solid):
    def with_alpha(file):
        file.write((solid * ~HOLE).astype(dtype), 2)

    raster(dtype=dtype, count=2, alpha="yes", then=with_alpha)
    run(f"inpaint a.tif -o b.tif {QUICK}")
    assert np.unique(tifffile.imread("b.tif")[..., 1]).tolist() == [solid]


@pytest.mark.parametrize("nodata", [LOWEST, -LOWEST])
def test_the_extreme_floats_are_no_data_like_any_other(run, nodata):
    raster(dtype="float32", gaps=nodata)
    assert not run("denoise a.tif -o b.tif -q").err
    assert np.array_equal(values("b.tif").mask[0], HOLE)


CLASSES = """<PAMDataset><PAMRasterBand band="1">
<CategoryNames><Category/><Category>Forêt</Category></CategoryNames>
<GDALRasterAttributeTable><FieldDefn index="0"><Name>Use</Name><Type>2</Type><Usage>2</Usage>
</FieldDefn><Row index="0"><F>Timber</F></Row></GDALRasterAttributeTable>
<Metadata><MDI key="STATISTICS_MEAN">7</MDI></Metadata></PAMRasterBand></PAMDataset>"""


def classified(name="a.tif", **options):
    raster(name, values=1 + X // 7, **options)
    Path(f"{name}.aux.xml").write_text(CLASSES, "utf-8")


def as_gdal_sees(name):
    rasterio.shutil.copy(name, "seen.vrt", driver="VRT")
    return Path("seen.vrt").read_text("utf-8")


@pytest.mark.parametrize(
    ("source", "output", "options"),
    [
        ("a.tif", "a.tif", {}),
        ("a.tif", "b.tif", {"crs": None, "transform": None}),
        ("a.tif", "b.tif", {"then": lambda f: f.write_colormap(1, {1: (9, 0, 0), 2: (0, 250, 0)})}),
        ("a.png", "b.png", {"driver": "PNG", "worldfile": "yes"}),
    ],
)
def test_classes_keep_their_names(run, source, output, options):
    classified(source, **options)
    Path(f"{source}.vat.dbf").write_bytes(b"ArcGIS's table")
    before = facts(source)
    assert not run(f"smooth {source} -o {output} --overwrite-input -q").err
    seen = as_gdal_sees(output)
    assert ("Forêt" in seen, "Timber" in seen, "STATISTICS" in seen) == (True, True, False)
    assert Path(f"{output}.vat.dbf").read_bytes() == b"ArcGIS's table"
    assert facts(output)["corners"] == before["corners"]


def test_classes_that_no_longer_apply_are_warned_of_and_never_deleted(run):
    classified()
    assert "class names" in run("smooth a.tif -o b.npy").err
    assert "a.tif.aux.xml.1.bak" in run("segment a.tif -o a.tif --overwrite-input").err
    assert "Forêt" not in as_gdal_sees("a.tif")
    assert "Forêt" in Path("a.tif.aux.xml.1.bak").read_text("utf-8")


@pytest.mark.parametrize(
    ("step", "crs", "flag", "wrap"),
    [(18, 4326, "", 1), (18, 4326, "--wrap none", ()), (17, 4326, "", ()), (18, 32633, "", ())],
)
def test_a_raster_of_the_whole_globe_wraps_round(run, step, crs, flag, wrap):
    gap = np.roll(HOLE, -9, 1)
    field = np.float32(np.where(gap, np.nan, np.sin(X * np.pi / 10) + Y / 9))
    grid = rasterio.Affine(step, 0, -180, 0, -10, 80)
    raster(dtype="float32", values=field, crs=f"EPSG:{crs}", transform=grid)
    assert ("wraps round" in run(f"inpaint a.tif -o b.tif {flag}").out) == bool(wrap)
    assert np.array_equal(values("b.tif")[0], trvcvx.inpaint(field, wrap=wrap))
    run(f"inpaint a.tif -o b.tif --inner-only {flag}")
    assert np.isfinite(values("b.tif").data).all() == bool(wrap)
