"""Pictures that wrap round."""

import dask.array as da
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from problems import noisy

import trvcvx

Y, X = np.mgrid[:24, :72]
WAVE = np.sin(X * np.pi / 36) + Y / 24
#: From the seam.
ACROSS = (X + 36) % 72 - 36
GAP = np.hypot(Y - 12, ACROSS) < 7
GAPPY = np.where(GAP, np.nan, WAVE)


def test_a_gap_across_the_seam_is_filled_as_it_would_be_anywhere_else():
    result, report = trvcvx.inpaint(GAPPY, wrap=1, full_output=True)
    assert abs(result - WAVE).max() < min(0.05, abs(trvcvx.inpaint(GAPPY) - WAVE).max() / 3)
    assert np.array_equal(trvcvx.inpaint(np.roll(GAPPY, 20, 1), wrap=-1), np.roll(result, 20, 1))
    assert (report.settings["wrap"], report.findings["filled"]) == ([1], GAP.mean())


def test_a_gap_all_the_way_round_has_no_cliff():
    result = trvcvx.inpaint(WAVE, Y > 17, wrap=1)
    assert abs(result - np.roll(result, 1, 1)).max() < 2 * np.pi / 36


def test_a_texture_wraps_both_ways_wherever_its_channels_lie():
    texture = np.stack([np.sin(Y * np.pi / 12) + gain * np.sin(X * np.pi / 36) for gain in (1, 2)])
    corners = np.hypot((Y + 12) % 24 - 12, ACROSS) < 4
    result = trvcvx.inpaint(texture * ~corners, corners, 0, wrap=(1, 2))
    assert abs(result - texture).max() < 0.1


LINE = (abs(Y - 12) < 2) & (abs(ACROSS) < 20)
TASKS = {
    "denoise": (noisy(WAVE, 0.1), lambda a, **more: trvcvx.denoise(a, sigma=0.1, **more)),
    "upscale": (1.0 * (ACROSS > Y - 12), lambda a, **more: trvcvx.upscale(a, 2, **more)),
    "segment": (
        noisy(1.0 * (abs(ACROSS - 4) < 6), 0.3),
        lambda a, **more: trvcvx.segment(a, soft=True, even_light=True, **more),
    ),
    "smooth": (
        (abs(ACROSS - 9) < 10) & (abs(Y - 12) < 7),
        lambda a, **more: trvcvx.smooth_shape(a, soft=True, **more),
    ),
    "complete": (np.where(GAP, np.nan, Y - 12 > ACROSS / 2), trvcvx.complete_shape),
    "close": (LINE & (abs(ACROSS) > 3), trvcvx.close_gaps),
}


@pytest.mark.parametrize("name", TASKS)
def test_every_task_sees_across_the_seam(name):
    picture, task = TASKS[name]
    centred = 1.0 * task(np.roll(picture, 36, 1))
    expected = np.roll(centred, centred.shape[1] // 2, 1)
    wrapped, plain = (
        abs(task(picture, wrap=wrap) - expected)[:, [0, 1, -2, -1]].mean() for wrap in (1, ())
    )
    assert wrapped < plain / 3


def test_a_hole_across_the_seam_is_one_inner_hole():
    assert np.isfinite(trvcvx.inpaint(GAPPY, wrap=1, inner_only=True)).all()
    assert np.array_equal(np.isnan(trvcvx.inpaint(GAPPY, wrap=1, max_hole=GAP.sum() - 1)), GAP)


@pytest.mark.parametrize("chunks", [-1, 40, 18])
def test_a_lazy_picture_keeps_its_chunks(chunks):
    lazy = da.from_array(GAPPY, (-1, chunks))
    result = trvcvx.inpaint(lazy, wrap=1)
    assert result.chunks == lazy.chunks
    assert abs(result.compute() - WAVE).max() < 0.05


@pytest.mark.parametrize(
    ("name", "degrees", "wrap"),
    [
        ("lon", 5.0 * X[0], 1),
        ("longitude", (5.0 * X[0] + 180) % 360 - 180, 1),
        ("lon", np.linspace(180, -180, 72), 1),
        ("x", 5.0 * X[0], 1),
        ("lon", 4.9 * X[0], ()),
        ("easting", 5.0 * X[0], ()),
    ],
)
def test_longitudes_that_span_the_globe_are_found(name, degrees, wrap):
    field = xr.DataArray(GAPPY.T, {name: degrees}, (name, "y"))
    field = field.rio.write_crs(4326) if name == "x" else field
    assert np.array_equal(trvcvx.inpaint(field), trvcvx.inpaint(GAPPY.T, wrap=wrap and 0))


def test_a_data_array_takes_a_name_or_a_refusal_and_deblur_keeps_to_its_border():
    field = xr.DataArray(GAPPY, {"lon": 5.0 * X[0]}, ("lat", "lon"))
    assert np.array_equal(trvcvx.inpaint(field, wrap=()), trvcvx.inpaint(GAPPY))
    assert np.array_equal(trvcvx.inpaint(field, wrap="lat"), trvcvx.inpaint(GAPPY, wrap=0))
    assert np.array_equal(trvcvx.deblur(field.copy(data=WAVE), [[1]]), trvcvx.deblur(WAVE, [[1]]))
    with pytest.raises(trvcvx.InputError, match='border="wrap"'):
        trvcvx.deblur(WAVE, [[1]], wrap=1)


@pytest.mark.parametrize("wrap", [True, 0, 3, "x", (1, 0)])
def test_an_axis_that_is_not_the_pictures_is_refused(wrap):
    with pytest.raises(trvcvx.InputError, match="pass 2 if its left edge"):
        trvcvx.denoise(WAVE[None], axes=(1, 2), wrap=wrap)


def test_a_checkpoint_made_without_wrap_is_accepted_and_lends_no_wrong_fill(tmp_path):
    settings = {"checkpoint": tmp_path / "job", "polish": False}
    trvcvx.inpaint(GAPPY, **settings)
    resumed = trvcvx.inpaint(GAPPY, wrap=1, **settings)
    assert np.array_equal(resumed, trvcvx.inpaint(GAPPY, wrap=1, polish=False))
