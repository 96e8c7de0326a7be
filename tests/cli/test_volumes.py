"""Stacks on the command line, and the viewer's command where there is no viewer."""

import sys

import numpy as np
import pytest
import tifffile
from problems import noisy, scattered, scene

import trvcvx

STACK = np.float32(
    [noisy(gain * scene(20, 24), 0.05, seed) for seed, gain in enumerate((1, 0.5, 2))]
)


def test_an_array_that_looks_like_a_stack_is_warned_of_and_axes_reads_it_so(run):
    np.save("v.npy", STACK)
    assert "--axes 1,2" in run("denoise v.npy -o o.npy -q").err
    assert not run("denoise v.npy --axes 1,2 -o o.npy -q").err
    assert np.array_equal(np.load("o.npy"), trvcvx.denoise(STACK, axes=(1, 2)))


def test_a_mask_for_each_slice_of_a_colour_stack(run):
    stack, masks = (
        np.stack([STACK, STACK[::-1]]),
        np.stack([scattered((20, 24), 0.3, s) for s in (0, 1)]),
    )
    np.save("v.npy", stack)
    np.save("m.npy", masks)
    run("inpaint v.npy m.npy --axes 2,3 --channel-axis 1 -o o.npy")
    assert np.array_equal(np.load("o.npy"), trvcvx.inpaint(stack, masks, 1, axes=(2, 3)))
    assert "--axes" in run("denoise v.npy -o o.npy", status=2).err


@pytest.mark.parametrize(
    ("axes", "flag", "is_shared"),
    [("ZYX", "", True), ("CYX", "", False), ("ZYX", "--no-stack", False)],
)
def test_slices_of_a_tiff_share_their_parameters_and_channels_do_not(run, axes, flag, is_shared):
    tifffile.imwrite("v.tif", STACK, imagej=True, metadata={"axes": axes})
    run(f"denoise v.tif -o o.tif {flag}")
    expected = trvcvx.denoise(STACK, axes=(1, 2)) if is_shared else [*map(trvcvx.denoise, STACK)]
    assert np.array_equal(tifffile.imread("o.tif"), expected)


def test_gui_names_the_install_command(run, monkeypatch):
    monkeypatch.setattr(sys.modules["trvcvx._cli.gui"], "find_spec", lambda name: None)
    assert 'pip install "trvcvx[napari]"' in run("gui", status=2).err


def test_a_plain_3d_tiff_is_a_stack(run):
    stack = STACK[[0, 1, 2, 0, 1]]
    tifffile.imwrite("v.tif", stack)
    assert not run("denoise v.tif -o o.tif -q").err
    assert np.array_equal(tifffile.imread("o.tif"), trvcvx.denoise(stack, axes=(1, 2)))
