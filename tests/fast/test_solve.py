"""The fast solver's options, and its behaviour as a guest in other programs."""

import contextvars
import dataclasses
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from problems import denoising, inpainting, noisy, scene

import trvcvx
from fast.bench.cases import problem as benchmark_problem
from trvcvx._threads import Cancellation, CancelledError, cancellation, in_threads
from trvcvx.fast._options import memory_needed
from trvcvx.fast._primal_dual import PrimalDual
from trvcvx.fast._scaling import rescale

TESTS = Path(__file__).parents[1]


def python(code, **settings):
    command = [sys.executable, "-c", code]
    settings.setdefault("cwd", TESTS)
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **settings)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_results_do_not_depend_on_the_thread_count(dtype):
    problem = inpainting(90, 61)
    one, *others = (trvcvx.solve(problem, threads=n, dtype=dtype) for n in (1, 2, 5))
    for other in others:
        assert np.array_equal(other.u, one.u)
        assert (other.iterations, other.objective) == (one.iterations, one.objective)


@pytest.mark.parametrize(("gain", "offset"), [(255, 0), (1e-6, 0), (1e4, -3e6)])
def test_stopping_ignores_contrast(gain, offset):
    problem = denoising(30)
    plain = trvcvx.solve(problem)
    data = trvcvx.L2(problem.data.image * gain + offset, 15 / gain)
    scaled = trvcvx.solve(dataclasses.replace(problem, data=data))
    assert scaled.iterations == plain.iterations
    np.testing.assert_allclose((scaled.u - offset) / gain, plain.u, atol=1e-4)


def test_stopping_ignores_size():
    tile = noisy(scene(40))
    counts = [
        trvcvx.solve(trvcvx.Problem(trvcvx.L2(image, 20), trvcvx.TSC(2), 8)).iterations
        for image in (tile, np.pad(tile, 40, mode="symmetric"))
    ]
    assert counts[1] == pytest.approx(counts[0], rel=0.25)


@pytest.mark.parametrize("problem", [denoising(48), inpainting(65, 50, 16)], ids=["cold", "coarse"])
def test_the_default_tolerance_lands_within_a_grey_level(problem):
    error = trvcvx.solve(problem).u - trvcvx.solve(problem, tol=1e-4).u
    assert 0 < np.sqrt(np.mean(error**2)) < 1 / 255


def test_pixels_that_creep_along_a_valley_are_not_left_short():
    problem = benchmark_problem("impulse", trvcvx.TRV, 128)
    solution = trvcvx.solve(problem, threads=1)
    further = trvcvx.solve(
        problem, tol=0, warm_start=solution, threads=1, callback=lambda now: now.iteration >= 2048
    )
    assert np.sqrt(np.mean((solution.u - further.u) ** 2)) < 0.5 / 255


def test_a_solve_stops_between_minimisers():
    solution = trvcvx.solve(benchmark_problem("shape", trvcvx.TAC, 128), max_iter=8000, threads=1)
    assert solution.converged
    assert max(solution.residuals) < 1e-3


@pytest.mark.parametrize("n_theta", [4, 5])
def test_alpha_zero_starts_at_the_optimum(n_theta):
    data = trvcvx.L2(noisy(scene(16, 17)), 15)
    problem = trvcvx.Problem(data, trvcvx.TRV(0), n_theta, damping=0.2, weight=1 + scene(16, 17))
    solution = trvcvx.solve(problem, tol=1e-4)
    assert solution.iterations == 16
    assert solution.objective == pytest.approx(trvcvx.solve(problem, "clarabel").objective, 1e-5)


def test_a_callback_sees_every_check_and_can_stop():
    seen = []
    solution = trvcvx.solve(denoising(), callback=lambda p: seen.append(p) or len(seen) == 3)
    assert solution.status == "stopped"
    assert [entry[:1] + entry[2:5] for entry in seen] == [e[:1] + e[2:5] for e in solution.history]
    assert np.array_equal(seen[-1].u, solution.u)


def test_a_warm_start_saves_iterations_and_leaves_its_source_alone():
    problem = denoising(24)
    first = trvcvx.solve(problem, tol=1e-4)
    before = first.sigma[0]
    assert trvcvx.solve(problem, warm_start=first).iterations == 16
    nearby = trvcvx.Problem(trvcvx.L2(1.01 * problem.data.image, 15), trvcvx.TSC(2.05), 8)
    cold, warm = trvcvx.solve(nearby), trvcvx.solve(nearby, warm_start=first)
    assert warm.iterations < cold.iterations / 2
    assert warm.objective == pytest.approx(cold.objective, rel=1e-3)
    assert np.array_equal(first.sigma[0], before)


def test_a_warm_start_from_another_model_reaches_this_ones_optimum():
    closed = denoising(8, boundary="closed")
    warm = trvcvx.solve(closed, warm_start=trvcvx.solve(denoising(8), "clarabel"), tol=1e-6)
    assert warm.objective == pytest.approx(trvcvx.solve(closed, "clarabel").objective, rel=1e-4)


def test_solves_from_several_threads():
    problems = [inpainting(50 + n) for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(trvcvx.solve, problems))
    for problem, solution in zip(problems, together, strict=True):
        assert np.array_equal(solution.u, trvcvx.solve(problem).u)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_pool_after_a_solve():
    result = python(
        "import multiprocessing, problems, trvcvx\n"
        "problem = problems.inpainting(60)\n"
        "first = trvcvx.solve(problem)\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool:\n"
        "    again = pool.map(trvcvx.solve, [problem] * 2)\n"
        "print({solution.objective for solution in again} == {first.objective})"
    )
    assert result.stdout == "True\n", result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send this signal")
def test_ctrl_c_ends_an_endless_solve():
    code = (
        "import problems, trvcvx\n"
        "report = lambda progress: print(flush=True)\n"
        "trvcvx.solve(problems.inpainting(200), tol=0, max_iter=10**9, callback=report)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=TESTS, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


def test_a_cancellation_reaches_the_kernel_through_helper_threads():
    runs = [PrimalDual(rescale(inpainting(60)), np.float32, 2) for _ in range(2)]
    before, request, context = runs[0].workspace["u"].copy(), Cancellation(), contextvars.Context()

    def work(run):
        request.set()
        run.advance(16)

    context.run(cancellation.set, request)
    with pytest.raises(CancelledError):
        context.run(list, in_threads(work, runs, 2))
    assert all(np.array_equal(run.workspace["u"], before) for run in runs)
    untouched = PrimalDual(rescale(inpainting(60)), np.float32, 2)
    untouched.advance(16)
    assert not np.array_equal(untouched.workspace["u"], before)


SMALL_SOLVE = (
    "import numpy, trvcvx\n"
    "solution = trvcvx.solve(trvcvx.Problem(trvcvx.L2(numpy.eye(4), 9), trvcvx.TAC(1), 4))\n"
    "from trvcvx.fast._kernel.sweep import sweep\n"
    "print(solution.status, len(sweep.signatures), sum(sweep.stats.cache_hits.values()))\n"
)


def test_compiled_code_is_cached():
    python(SMALL_SOLVE)
    assert python(SMALL_SOLVE).stdout == "converged 1 1\n"


def test_an_install_with_nowhere_to_cache_still_works(tmp_path):
    package = tmp_path / "trvcvx"
    shutil.copytree(Path(trvcvx.__file__).parent, package, ignore=shutil.ignore_patterns("__py*"))
    # A file where the folder should be stops even root, whom permissions do not.
    blocker = package / "fast" / "_kernel" / "__pycache__"
    blocker.touch()
    names = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    result = python(SMALL_SOLVE, cwd=tmp_path, env=os.environ | dict.fromkeys(names, str(blocker)))
    assert result.stdout == "converged 1 0\n", result.stderr


def test_importing_loads_nothing_heavy():
    result = python(
        "import sys, trvcvx\n"
        "trvcvx.Problem, trvcvx.solve, trvcvx.inpaint, trvcvx.reference, trvcvx.fast\n"
        "print({'cvxpy', 'numba', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert result.stdout == "set()\n", result.stderr


@pytest.mark.filterwarnings("ignore::trvcvx.ConvergenceWarning")
@pytest.mark.parametrize("alpha", [5, 30])
def test_peak_memory_is_32_bytes_a_voxel_and_is_estimated_from_above(alpha):
    trvcvx.solve(inpainting(8))
    problem = inpainting(256, n_theta=32, alpha=alpha)
    tracemalloc.start()
    trvcvx.solve(problem, max_iter=16)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 256**2 * 32 * 28 < peak < 256**2 * (32 * 32 + 200)
    assert peak < memory_needed(problem.shape, 32, "float32") < 1.25 * peak
