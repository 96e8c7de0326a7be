"""What a DataArray says of its no-data, its packing and its place."""

import json

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC

import trvcvx

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

Y, X = np.mgrid[:16, :20]
SLOPE = 40.0 + 5 * X + 3 * Y
HOLE = (abs(Y - 7) < 2) & (abs(X - 9) < 3)
GRID = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 41e5)}


def opened(path, values, place=GRID, **options):
    with rasterio.open(path, "w", "GTiff", 20, 16, 1, dtype="uint8", nodata=0, **place) as file:
        file.write(values, 1)
    return rioxarray.open_rasterio(path, **options)


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize(
    ("value", "attrs"),
    [
        (1e20, {"_FillValue": 1e20}),
        (-999.9, {"nodata": "-999.9"}),
        (-9999, {"_FillValue": np.nan, "missing_value": -9999.0}),
        (-9999, {"_FillValue": -32767.0, "missing_value": [-1, -9999]}),
        (np.finfo("f4").min, {"_FillValue": -3.40282e38}),
    ],
)
def test_every_declared_value_is_no_data(value, attrs, is_lazy):
    field = xr.DataArray(np.float32(np.where(HOLE, value, SLOPE)), dims=("y", "x"), attrs=attrs)
    field = field.chunk() if is_lazy else field
    assert abs(trvcvx.inpaint(field) - SLOPE).max() < 3
    assert np.array_equal(trvcvx.upscale(field, 2)[::2, 1::2] == np.float32(value), HOLE)


@pytest.mark.parametrize("chunks", [None, -1])
def test_a_result_that_outgrows_its_packing_is_saved_as_it_is(tmp_path, chunks):
    given = np.where(HOLE, 0, np.where((X // 2 + Y // 3) % 2, 1, 255))
    result = trvcvx.upscale(opened(tmp_path / "a.tif", given, masked=True, chunks=chunks), 2)
    assert result.min() < 0.5 or result.max() > 255.5
    result.rio.to_raster(tmp_path / "b.tif")
    with rasterio.open(tmp_path / "b.tif") as file:
        saved = file.read(masked=True)
    assert np.array_equal(saved.mask[0, ::2, ::2], HOLE)
    np.testing.assert_array_equal(saved.data, result)


@pytest.mark.parametrize(("fill", "is_kept"), [(-32768, True), (2 * 108 - 200, False)])
def test_a_packing_is_kept_unless_a_value_lands_on_its_fill_value(fill, is_kept):
    field = xr.DataArray(np.where(HOLE, np.nan, 108.0), dims=("y", "x"))
    field.encoding = {"dtype": "int16", "scale_factor": 0.5, "add_offset": 100, "_FillValue": fill}
    assert (trvcvx.inpaint(field).encoding == field.encoding) == is_kept


def test_control_points_follow_an_enlargement(tmp_path):
    points = [GroundControlPoint(r, c, 10 + c / 9, 50 - r / 9) for r in (0, 16) for c in (0, 20)]
    given = opened(tmp_path / "a.tif", SLOPE, {"gcps": points, "crs": "EPSG:4326"})
    result = trvcvx.upscale(given, 2)
    assert [(p.row, p.col, p.x) for p in result.rio.get_gcps()] == [
        (2 * p.row, 2 * p.col, p.x) for p in points
    ]
    assert result.rio.transform().is_identity


def test_rpcs_follow_an_enlargement():
    one, along, across = np.eye(20)[:3].tolist()
    model = RPC(0, 1, 50, 1, one, across, 7.5, 8, 10, 1, one, along, 9.5, 10)
    attrs = {"rpcs": json.dumps(model.to_dict()), "GeoTransform": "0 1 0 0 0 1"}
    coords = {"y": Y[:, 0] + 0.5, "x": X[0] + 0.5, "spatial_ref": ((), 0, attrs)}
    result = trvcvx.upscale(xr.DataArray(SLOPE, coords, ("y", "x")), 2)
    assert json.loads(result.spatial_ref.rpcs)["line_off"] == 15.5
    assert result.rio.transform(recalc=True).is_identity


@pytest.mark.parametrize("west", [-180, 0])
def test_longitudes_are_refined_across_the_date_line(west):
    def longitudes(across, down):
        return (350 + across + down / 4) % 360 + west

    coords = {
        "lon": longitudes(X[0], 0),
        "e": (("y", "lon"), longitudes(X, Y), {"units": "degrees_east"}),
    }
    result = trvcvx.upscale(xr.DataArray(SLOPE, coords, ("y", "lon")), 2)
    down, across = np.mgrid[:32, :40] / 2 - 0.25
    np.testing.assert_allclose(result.lon, longitudes(across[0], 0))
    np.testing.assert_allclose(result.e, longitudes(across, down))


def test_no_data_may_be_the_background_of_a_shape():
    ragged = np.uint8((X > 9) ^ ((X == 10) & (Y == 8)))
    shape = xr.DataArray(ragged, dims=("y", "x"), attrs={"_FillValue": 0})
    assert np.array_equal(trvcvx.smooth_shape(shape), X > 9)
