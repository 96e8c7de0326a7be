"""Lazy arrays, and a real cluster on loopback."""

import json
import os
import time
import warnings
from unittest import mock

import dask.array as da
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster, as_completed
from problems import noisy, scattered, scene

import trvcvx
from trvcvx import _resources
from trvcvx._cli import main
from trvcvx._pipeline import ledger
from trvcvx._pipeline.checkpoint import Call
from trvcvx._pipeline.front.stack import Stack
from trvcvx._pipeline.options import Options
from trvcvx._pipeline.plan import Form, Plan
from trvcvx._pipeline.regulariser import Regulariser
from trvcvx._pipeline.stages import Order

IMAGE = noisy(scene(110, 130))
HOLES = scattered(IMAGE.shape, 0.6)
SHAPE = (scene(110, 130) > 0.55) ^ scattered(IMAGE.shape, 0.05)
COLOUR = np.stack([IMAGE, IMAGE[::-1], 1 - IMAGE])


def chunked(array):
    return da.from_array(array, (*[1] * (array.ndim - 2), 55, 65))


@pytest.fixture(scope="module")
def client():
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1500MB"}
    with (
        mock.patch.dict(os.environ),
        LocalCluster(host="127.0.0.1", dashboard_address=None, **workers) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize(
    ("task", "arrays", "settings"),
    [
        (trvcvx.denoise, [IMAGE], {}),
        (trvcvx.denoise, [COLOUR], {"channel_axis": 0, "n_theta": 8}),
        (trvcvx.inpaint, [scene(110, 130), HOLES], {}),
        (trvcvx.inpaint, [np.where(HOLES, np.nan, scene(110, 130))], {}),
        (trvcvx.upscale, [scene(110, 130)], {"factor": 2, "n_theta": 8}),
        (trvcvx.smooth_shape, [SHAPE], {}),
        (trvcvx.complete_shape, [SHAPE, HOLES], {"n_theta": 8}),
        (trvcvx.segment, [IMAGE], {"inside": scene(110, 130) > 0.6}),
    ],
)
def test_a_lazy_result_matches_the_local_one(task, arrays, settings):
    lazy, local = task(*map(chunked, arrays), **settings), task(*arrays, **settings)
    assert (type(lazy), lazy.shape, lazy.dtype) == (da.Array, local.shape, local.dtype)
    if local.dtype == bool:
        assert np.mean(lazy.compute() != local) < 1e-3
    else:
        assert 255 * np.sqrt(np.mean((lazy.compute() - local) ** 2)) < 0.5


def test_nothing_is_read_until_asked_and_each_solve_has_one_thread(monkeypatch):
    reads, threads, solve = [], [], ledger.solve_quietly

    def spy(*arguments, **options):
        threads.append(options["threads"])
        return solve(*arguments, **options)

    monkeypatch.setattr(ledger, "solve_quietly", spy)
    source = chunked(IMAGE).map_blocks(lambda block: reads.append(1) or block, meta=IMAGE[:0, :0])
    lazy = trvcvx.denoise(source)
    assert not reads
    lazy.compute()
    assert reads
    assert set(threads) == {1}


def test_zarr_streams_through_even_in_tiny_chunks(tmp_path):
    da.from_array(IMAGE, 10).to_zarr(tmp_path / "in.zarr")
    result = trvcvx.denoise(da.from_zarr(tmp_path / "in.zarr"), n_theta=8)
    result.rechunk(50).to_zarr(tmp_path / "out.zarr")
    error = da.from_zarr(tmp_path / "out.zarr").compute() - trvcvx.denoise(IMAGE, n_theta=8)
    assert 255 * np.sqrt(np.mean(error**2)) < 0.5


def test_a_hole_too_deep_for_the_overlap_is_reported():
    hole = np.pad(np.ones((40, 40), bool), [(35, 35), (45, 45)])
    with pytest.warns(UserWarning, match="larger margin"):
        trvcvx.inpaint(chunked(scene(110, 130)), hole, margin=8, n_theta=4, tol=0.1).compute()


def test_a_cluster_gives_the_local_result_and_survives_a_killed_worker(client):
    lazy = trvcvx.denoise(da.from_array(IMAGE, 40))
    blocks = client.persist(lazy)
    next(as_completed(client.futures_of(blocks), loop=client.loop, timeout=200))
    holder = max(client.has_what().items(), key=lambda item: len(item[1]))[0]
    victim = client.run(os.getpid, workers=[holder])[holder]
    os.kill(victim, 9)
    while holder in client.nthreads():
        time.sleep(0.05)
    assert np.array_equal(blocks.compute(scheduler=client), lazy.compute(scheduler="synchronous"))


def test_input_may_already_be_on_the_cluster(client):
    lazy = trvcvx.denoise(client.persist(chunked(IMAGE)), n_theta=8)
    expected = trvcvx.denoise(chunked(IMAGE), n_theta=8).compute()
    assert np.array_equal(lazy.compute(scheduler=client), expected)


def test_the_command_sends_its_tiles_to_a_scheduler(client, tmp_path, capsys):
    np.save(tmp_path / "in.npy", IMAGE)
    files = [str(tmp_path / "in.npy"), "-o", str(tmp_path / "out.npy")]
    flags = ["--max-memory", "10MB", "--json", "--scheduler", client.scheduler.address]
    with pytest.raises(SystemExit, match="0"):
        main(["denoise", *files, *flags])
    assert json.loads(capsys.readouterr().out)["pieces"] > 1
    assert np.array_equal(np.load(tmp_path / "out.npy"), trvcvx.denoise(IMAGE, max_memory="10MB"))


def test_what_a_lazy_result_cannot_do_is_refused():
    with pytest.raises(trvcvx.InputError, match="full_output does not apply"):
        trvcvx.denoise(chunked(IMAGE), full_output=True)
    with pytest.raises(trvcvx.InputError, match="unknown scheduler"):
        trvcvx.denoise(IMAGE, scheduler="cloud")


def test_chunks_of_unknown_size_are_refused():
    lazy = chunked(IMAGE)
    with pytest.raises(trvcvx.InputError, match="compute_chunk_sizes"):
        trvcvx.denoise(lazy[lazy[:, 0] > 0])


@pytest.mark.parametrize("chunks", [48, 10, ((1, 50, 0, 59), (129, 1))])
def test_the_result_has_the_chunks_of_the_input(chunks):
    lazy = da.from_array(IMAGE, chunks)
    assert trvcvx.denoise(lazy).chunks == lazy.chunks
    assert trvcvx.inpaint(IMAGE, lazy > 0.9).chunks == lazy.chunks
    assert trvcvx.deblur(lazy, np.ones((3, 3))).chunks == lazy.chunks
    assert trvcvx.upscale(lazy, 2).chunks == tuple(tuple(2 * n for n in c) for c in lazy.chunks)
    colour = da.stack([lazy] * 3)
    assert trvcvx.denoise(colour, channel_axis=0).chunks == colour.chunks


def test_equal_calls_and_no_others_have_equal_keys():
    def graphs():
        image, mask = chunked(IMAGE.copy()), chunked(HOLES.copy())
        return [
            trvcvx.denoise(image),
            trvcvx.denoise(image + 1),
            trvcvx.denoise(image, lam=3),
            trvcvx.denoise(image, alpha=3),
            trvcvx.denoise(image, tol=0.1),
            trvcvx.inpaint(image, mask),
            trvcvx.inpaint(image, ~mask),
            trvcvx.deblur(image, np.ones((3, 3))),
            trvcvx.deblur(image, np.eye(3)),
            trvcvx.upscale(image, 2),
            trvcvx.smooth_shape(mask),
            trvcvx.complete_shape(chunked(SHAPE), mask),
            trvcvx.segment(image, inside=mask),
            trvcvx.segment(image, outside=mask),
        ]

    first, second = graphs(), graphs()
    assert [set(lazy.dask) for lazy in first] == [set(lazy.dask) for lazy in second]
    assert len({lazy.name for lazy in first}) == len(first)


def test_all_chunks_share_one_time_limit(monkeypatch):
    limits, solve = [], ledger.solve_quietly

    def spy(*arguments, **options):
        limits.append(options.pop("max_time"))
        return solve(*arguments, **options)

    monkeypatch.setattr(ledger, "solve_quietly", spy)
    monkeypatch.setattr(ledger, "time", mock.Mock(time=lambda: 100.0 * len(limits)))
    lazy = trvcvx.denoise(chunked(IMAGE), lam=9, n_theta=4, tol=0.1, max_time=250)
    lazy.compute(scheduler="synchronous")
    assert limits[:4] == [250, 150, 50, 0]


def run_warning_task(pixels, **options):
    def restore(window, solve):
        warnings.warn("from a window", DeprecationWarning, stacklevel=1)
        warnings.warn("of our own kind", trvcvx.ConvergenceWarning, stacklevel=1)
        return window.pixels

    def plan(survey, options, solve):
        warnings.warn("from the planner", RuntimeWarning, stacklevel=1)
        return Plan(Regulariser.choose(options, "tac", alpha=1), restore, margin=1)

    return Order(plan, Stack.of(pixels), Options(**options), Call("warns", {}), Form(float)).run()


@pytest.mark.parametrize("route", ["lazy", "client", "threads"])
def test_warnings_reach_the_caller_every_time(client, route):
    expected = {
        (DeprecationWarning, "from a window"),
        (trvcvx.ConvergenceWarning, "of our own kind"),
        (RuntimeWarning, "from the planner"),
    }
    for image in (IMAGE, IMAGE + 1, IMAGE + 2):
        with warnings.catch_warnings(record=True, action="always") as caught:
            if route == "lazy":
                result = run_warning_task(chunked(image)).compute(scheduler=client)
            else:
                result = run_warning_task(image, scheduler=client if route == "client" else route)
        assert np.array_equal(result, image)
        assert expected <= {(warning.category, str(warning.message)) for warning in caught}


def test_a_chunk_that_does_not_converge_warns_the_client(client):
    with pytest.warns(trvcvx.ConvergenceWarning, match="max_iter"):
        trvcvx.denoise(chunked(IMAGE), max_iter=2).compute(scheduler=client)


def test_the_budget_is_within_a_workers_limit(client):
    expected = (0.8 * 1500e6 - 300e6) / 2
    assert client.submit(lambda: Options().memory_budget()).result() == expected
    for scheduler in (client, client.scheduler.address):
        assert Options(scheduler=scheduler).memory_budget() == expected


def test_a_users_cluster_does_not_take_our_cores(client, monkeypatch):
    if "OMP_NUM_THREADS" in psutil.Process().environ():
        pytest.skip("the variable is the user's")
    assert os.environ["OMP_NUM_THREADS"] == "1"
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(_resources, "_cgroup_folders", lambda controller: [])
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    assert _resources.available_cores() == 8
    assert client.submit(_resources.available_cores).result() == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert _resources.available_cores() == 3


def test_our_own_cluster_leaves_the_environment_as_it_was(client, monkeypatch):
    for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    before = dict(os.environ)
    with warnings.catch_warnings(record=True, action="always") as caught:
        run_warning_task(IMAGE, scheduler="local")
    texts = [str(warning.message) for warning in caught]
    assert "from a window" in texts
    assert not any("already in use" in text for text in texts)  # The other cluster has a port.
    assert dict(os.environ) == before
