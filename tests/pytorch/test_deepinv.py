"""The module as a prior in deepinv's own solvers. deepinv is large, so it may be absent."""

import re
from pathlib import Path

import numpy as np
import pytest
import torch
from problems import noisy, scene

import trvcvx

deepinv = pytest.importorskip("deepinv")

ENERGY, LAM = trvcvx.TSC(2), 0.03
PICTURE = noisy(scene(8, 9))
BATCH = torch.tensor(PICTURE)[None, None]


@pytest.mark.parametrize("method", ["PGD", "FISTA", "ADMM", "DRS", "PDCP"])
def test_deepinv_reaches_the_references_optimum(method):
    exact = trvcvx.solve(trvcvx.Problem(trvcvx.L2(PICTURE, 1 / LAM), ENERGY, 6), "clarabel")
    prior = trvcvx.torch.RotoTranslational(ENERGY, 6, tol=1e-4)
    model = getattr(deepinv.optim, method)(
        data_fidelity=deepinv.optim.L2(), prior=prior, stepsize=0.9, lambda_reg=LAM, max_iter=30
    )
    found, metrics = model(BATCH, deepinv.physics.Denoising(), compute_metrics=True)
    np.testing.assert_allclose(found[0, 0], exact.u, atol=2e-3)
    assert metrics["cost"][0][-1] == pytest.approx(LAM * exact.objective, rel=5e-3)


def test_deepinv_can_take_the_gradient_itself():
    module = trvcvx.torch.RotoTranslational(ENERGY, 6, warm_start=False)
    assert torch.equal(deepinv.optim.Prior(g=module).grad(BATCH.clone()), module.grad(BATCH))


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs" / "torch.md").read_text("utf-8")
    (block,) = re.findall(r"^```py\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    exec(block, names := {})
    assert (names["restored"] - names["truth"]).std() < 0.05
