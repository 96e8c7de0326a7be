"""deepinv's FISTA with F as its prior, beside deepinv's own TV prior."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import deepinv
import numpy as np
import torch
from scipy import ndimage

import trvcvx

from ..bench.tools import Array, photo, psnr, table, timed
from ..manual.strip import strip

SIDE, NOISE, ITERATIONS = 48, 0.02, 80
TUNED_ON, REPORTED_ON = "camera", ("astronaut", "coffee", "chelsea", "coins")
LAMBDAS = (0.0005, 0.001, 0.002, 0.004, 0.008, 0.016)
PRIORS: dict[str, Callable[[], Any]] = {
    "TV": lambda: deepinv.optim.TVPrior(n_it_max=20),
    "F": lambda: trvcvx.torch.RotoTranslational(trvcvx.TRV(1), damping=0.3, tol=0.01, threads=1),
}


def _physics(task: str) -> Any:
    noise = deepinv.physics.GaussianNoise(NOISE, rng=torch.Generator().manual_seed(0))
    if task == "inpainting":
        seen = torch.tensor(np.random.default_rng(0).random((1, SIDE, SIDE)) < 0.4).float()
        return deepinv.physics.Inpainting((1, SIDE, SIDE), mask=seen, noise_model=noise)
    taps = torch.exp(-0.5 * torch.arange(-3.0, 4.0) ** 2)
    psf = torch.outer(taps, taps) / taps.sum() ** 2
    return deepinv.physics.Blur(psf[None, None], padding="circular", noise_model=noise)


def _start(measured: torch.Tensor, physics: Any) -> torch.Tensor:
    """Missing pixels copy their nearest neighbour. From black, FISTA would need far longer."""
    if not isinstance(physics, deepinv.physics.Inpainting):
        return measured
    is_missing = physics.mask[0, 0].numpy() == 0
    rows, columns = ndimage.distance_transform_edt(is_missing, return_indices=True)[1]
    return measured[:, :, rows, columns]


def reconstruct(task: str, name: str, prior: str, lam: float) -> tuple[Array, Array]:
    """What was measured of a photograph, and what is made of it."""
    physics = _physics(task)
    measured = physics(torch.tensor(photo(name, SIDE)).float()[None, None])
    regulariser = PRIORS[prior]()
    regulariser.explicit_prior = False  # Or deepinv would evaluate it at every step.
    model = deepinv.optim.FISTA(
        prior=regulariser,
        data_fidelity=deepinv.optim.L2(),
        stepsize=1.0,
        lambda_reg=lam,
        max_iter=ITERATIONS,
    )
    start = _start(measured, physics)
    return measured[0, 0].numpy(), model(measured, physics, init=(start, start))[0, 0].numpy()


def _scores(task: str, name: str, prior: str) -> list[float]:
    return [psnr(reconstruct(task, name, prior, lam)[1], photo(name, SIDE)) for lam in LAMBDAS]


def run(output: Path) -> None:
    for task in ("inpainting", "deblurring"):
        lams = {prior: LAMBDAS[np.argmax(_scores(task, TUNED_ON, prior))] for prior in PRIORS}
        print(f"\n{task}, lambda {lams}")
        rows = []
        for name in REPORTED_ON:
            truth, row, panels = photo(name, SIDE), [name], {}
            for prior, lam in lams.items():
                arguments = task, name, prior, lam
                seconds, (measured, panels[prior]) = timed(lambda a=arguments: reconstruct(*a))
                row += [f"{psnr(panels[prior], truth):.2f}", f"{seconds:.1f}"]
            rows.append([*row, f"{max(_scores(task, name, 'TV')):.2f}"])
            strip({"truth": truth, "measured": measured} | panels, output / f"{task}-{name}.jpg")
        table(["picture", "TV, dB", "seconds", "F, dB", "seconds", "TV at its best, dB"], rows)
