"""The library and the command line give one answer for a stack, with its slices in any order."""

import warnings

import numpy as np
import pytest
import tifffile
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from stack_cases import CASES, HOLES

import trvcvx


@pytest.mark.parametrize("name", CASES)
@settings(
    max_examples=2,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(seed=st.integers(0, 99), order=st.permutations(range(4)))
def test_one_answer(run, name, seed, order):
    case = CASES[name]
    stack = case.stack(np.random.default_rng(seed))
    with warnings.catch_warnings(action="ignore"):
        expected = case.library(stack)[order]
        assert np.array_equal(case.library(stack[order]), expected, equal_nan=True)
    tifffile.imwrite("in.tif", stack[order], imagej=True, metadata={"axes": "ZYX"})
    tifffile.imwrite("mask.tif", np.uint8(255 * HOLES))
    run(f"{case.command} -o out.tif -q --n-theta 8")
    written = tifffile.imread("out.tif")
    assert np.array_equal(
        written > 0 if expected.dtype == bool else written, expected, equal_nan=True
    )


def test_the_order_is_of_no_account_when_only_some_slices_are_sampled():
    rng = np.random.default_rng(0)
    stack = rng.normal(0, 1, (70, 8, 8)) * rng.uniform(1, 9, (70, 1, 1))
    chosen = [
        trvcvx.denoise(each, axes=(1, 2), n_theta=4, full_output=True)[1].findings
        for each in (stack, rng.permutation(stack))
    ]
    assert chosen[0] == chosen[1]


def test_a_label_stack_whose_top_is_empty_keeps_its_labels(run):
    stack = CASES["smooth labels"].stack(np.random.default_rng(0))
    assert not stack[0].any()
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    run("smooth in.tif -o out.tif")
    assert np.mean(tifffile.imread("out.tif") == stack) > 0.97


@pytest.mark.parametrize("task", ["inpaint", "inpaint --labels", "complete --no-labels"])
def test_a_page_without_data_stays_so_and_is_named(run, task):
    stack = np.where(HOLES, 255, CASES["smooth labels"].stack(np.random.default_rng(0)))
    stack[2] = 255
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "ZYX"})
    assert "left empty (index 2" in run(f"{task} in.tif --nodata 255 -o out.tif").err
    assert [np.mean(page == 255) for page in tifffile.imread("out.tif")] == [0, 0, 1, 0]


def test_a_stack_takes_one_psf(run):
    tifffile.imwrite(
        "in.tif",
        CASES["denoise"].stack(np.random.default_rng(0))[:2],
        imagej=True,
        metadata={"axes": "ZYX"},
    )
    tifffile.imwrite("psf.tif", np.float32([np.eye(3), np.ones((3, 3))]), photometric="minisblack")
    assert "--no-stack" in run("deblur in.tif psf.tif -o out.tif", status=2).err
