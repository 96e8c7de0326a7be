"""The module: its values, its gradients, its proximal map and its batches."""

import copy
import pickle
import threading
import time

import numpy as np
import pytest
import torch
from problems import noisy, scene

import trvcvx
from trvcvx._threads import CancelledError, check_cancelled
from trvcvx.torch import RotoTranslational
from trvcvx.torch._batch import Batches

ENERGY, N_THETA = trvcvx.TSC(2), 6
PIXELS = noisy(np.broadcast_to(scene(6, 7), (3, 2, 6, 7)))


def batch(dtype=torch.float64):
    return torch.tensor(PIXELS, dtype=dtype, requires_grad=True)


def prior(**settings):
    return RotoTranslational(ENERGY, N_THETA, **settings)


def iterations(batches):
    return sum(solution.iterations for solution in batches.starts.values())


@pytest.mark.parametrize(("settings", "error"), [({}, 2e-3), ({"gap": 1e-4}, 1e-4)])
def test_values_are_the_references_summed_over_channels(settings, error):
    exact = [[trvcvx.evaluate(u, ENERGY, N_THETA, solver="clarabel") for u in it] for it in PIXELS]
    np.testing.assert_allclose(prior(**settings)(batch()).detach(), np.sum(exact, 1), rtol=error)


def test_the_gradient_matches_finite_differences():
    module = prior(tol=1e-8, damping=0.3, weight=1 + torch.arange(20.0).reshape(4, 5) / 10)
    x = torch.tensor(PIXELS[:2, :, :4, :5], requires_grad=True)
    assert torch.autograd.gradcheck(module, x, eps=1e-4, atol=1e-3, fast_mode=True)


def test_each_item_gets_its_own_share_of_the_gradient():
    x, shares = batch(), torch.tensor([2.0, 0.0, -1.0])
    (prior()(x) * shares).sum().backward()
    torch.testing.assert_close(x.grad, shares[:, None, None, None] * prior().grad(x))


def test_prox_is_the_references_minimiser_with_a_step_for_each_item():
    steps = torch.tensor([0.05, 0.0, 0.01]).reshape(3, 1, 1, 1)
    found = prior(tol=1e-5, damping=0.2).prox(batch(), gamma=steps).detach().numpy()
    assert np.array_equal(found[1], PIXELS[1])
    for item, channel in [(0, 0), (0, 1), (2, 1)]:
        data = trvcvx.L2(PIXELS[item, channel], 1 / steps[item].item())
        exact = trvcvx.solve(trvcvx.Problem(data, ENERGY, N_THETA, damping=0.2), "clarabel")
        np.testing.assert_allclose(found[item, channel], exact.u, atol=5e-4)


def test_prox_conjugate_obeys_moreaus_identity():
    module, x = prior(tol=1e-5), batch().detach()
    expected = x - 4 * module.prox(x / 4, gamma=0.05 / 4)
    found = module.prox_conjugate(x, None, gamma=4, lamb=0.05)
    torch.testing.assert_close(found, expected, atol=1e-3, rtol=0)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32, torch.float64])
def test_results_have_the_inputs_dtype(dtype):
    module, x = prior(), batch(dtype)
    (values := module(x)).sum().backward()
    assert {each.dtype for each in (values, x.grad, module.prox(x, gamma=0.1))} == {dtype}
    torch.testing.assert_close(values.double(), prior()(batch()), rtol=0.02, atol=0)


def test_results_go_to_the_inputs_device(monkeypatch):
    # The one other device that every machine has holds no values, so they are supplied.
    monkeypatch.setattr("trvcvx.torch._module._pixels", lambda x: PIXELS.copy())
    module, x = prior(), torch.empty(PIXELS.shape, device="meta", requires_grad=True)
    (values := module(x)).sum().backward()
    assert {each.device.type for each in (values, x.grad, module.prox(x))} == {"meta"}


def test_the_input_is_left_alone_and_may_have_any_layout():
    x = batch().detach().to(memory_format=torch.channels_last)
    assert torch.equal(prior().prox(x, gamma=0.1), prior().prox(batch(), gamma=0.1))
    assert np.array_equal(x, PIXELS)


def test_an_empty_batch_gives_no_values():
    assert prior()(batch()[:0]).shape == (0,)


def test_results_do_not_depend_on_threads():
    assert torch.equal(prior(threads=1)(batch()), prior(threads=4)(batch()))


def test_solves_run_side_by_side_and_end_together():
    both_began, was_cancelled = threading.Barrier(2, timeout=30), threading.Event()

    def solve(problem, **options):
        both_began.wait()
        if problem == "first":
            raise KeyboardInterrupt
        try:
            for _ in range(3000):
                check_cancelled()
                time.sleep(0.01)
        except CancelledError:
            was_cancelled.set()
            raise

    with pytest.raises(KeyboardInterrupt):
        Batches(solve, {"threads": 2}, True).solve(["first", "second"])
    assert was_cancelled.wait(30)
    check_cancelled()


def test_each_item_starts_from_its_last_solve():
    module, counts = prior(), []
    for x in (batch(), batch() * 1.001):
        module(x)
        module.prox(x, gamma=0.05)
        counts.append(np.array([iterations(module._evaluations), iterations(module._steps)]))
    assert (counts[1] < counts[0] / 2).all()


def test_another_batch_may_follow():
    module = prior()
    for x in (batch(), batch().flip(0), batch()[:1, :, :5], batch()):
        torch.testing.assert_close(module(x), prior()(x), rtol=5e-3, atol=0)


def test_starts_can_be_left_out_or_forgotten_and_are_never_saved():
    cold, warm = prior(warm_start=False), prior()
    first = cold(batch())
    warm(batch())
    copies = [copy.deepcopy(warm), pickle.loads(pickle.dumps(warm))]
    assert not torch.equal(warm(batch()), first)
    warm.reset()
    assert all(torch.equal(module(batch()), first) for module in [cold, warm, *copies])


def test_a_batch_warns_once():
    with pytest.warns(trvcvx.ConvergenceWarning, match="6 of the batch's 6") as caught:
        prior(max_iter=2)(batch())
    assert len(caught) == 1


BAD = {
    "B × C × H × W": lambda: prior()(batch()[0]),
    "pass floats": lambda: prior()(batch().long()),
    "pass a tensor": lambda: prior()(PIXELS),
    "NaN": lambda: prior()(batch() * np.nan),
    "at least 2 × 2": lambda: prior()(batch()[:, :, :1]),
    "overflows torch.float16": lambda: prior()(batch(torch.float16) * 3e4),
    "by name": lambda: prior().prox(batch(), 0.1),
    "only by name": lambda: prior().prox(batch(), tau=0.1),
    "not negative": lambda: prior().prox(batch(), gamma=-1),
    "each of the 3 items": lambda: prior().prox(batch(), gamma=torch.ones(2)),
    "unknown option 'checkpoint'": lambda: prior(checkpoint="file"),
    "n_theta": lambda: RotoTranslational(ENERGY, 2),
    "cannot pass through prox": lambda: (batch() + prior().prox(batch())).sum().backward(),
    "second derivative": lambda: torch.autograd.functional.hvp(
        lambda x: prior()(x).sum(), batch(), batch()
    ),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_use_is_refused(message):
    with pytest.raises(trvcvx.InputError, match=message):
        BAD[message]()
