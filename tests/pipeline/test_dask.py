"""Lazy arrays, and a real cluster on loopback."""

import json
import os
import time

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, as_completed
from problems import noisy, scattered, scene

import trvcvx
from trvcvx._cli import main
from trvcvx._pipeline import ledger

IMAGE = noisy(scene(110, 130))
HOLES = scattered(IMAGE.shape, 0.6)
SHAPE = (scene(110, 130) > 0.55) ^ scattered(IMAGE.shape, 0.05)
COLOUR = np.stack([IMAGE, IMAGE[::-1], 1 - IMAGE])


def chunked(array):
    return da.from_array(array, (*[1] * (array.ndim - 2), 55, 65))


@pytest.fixture(scope="module")
def client():
    workers = {"n_workers": 2, "threads_per_worker": 1}
    with (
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
