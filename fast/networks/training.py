"""A small network that finds thin curves in noise, trained with and without F in its loss."""

import copy
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn

import trvcvx

from ..bench.tools import Array, table
from ..manual.strip import strip

SIDE, NOISE, BATCH, WIDTH = 24, 0.35, 4, 12
TRAINING_PICTURES, TEST_PICTURES = 16, 200
FIRST_STEPS, LAST_STEPS = 300, 150
TUNING_SEED, SEEDS = 0, (1, 2, 3, 4, 5)
WEIGHTS = (0.01, 0.03, 0.1, 0.3)

Penalty = Callable[[Tensor], Tensor]


def total_variation(x: Tensor) -> Tensor:
    down, across = x.diff(dim=2)[..., :-1], x.diff(dim=3)[..., :-1, :]
    return (down**2 + across**2 + 1e-8).sqrt().sum(dim=(1, 2, 3))


PENALTIES: dict[str, Callable[[], Penalty]] = {
    "TV": lambda: total_variation,
    "F": lambda: trvcvx.torch.RotoTranslational(
        trvcvx.TSC(3), 8, damping=0.3, tol=0.02, threads=1, warm_start=False
    ),
}


def curves(count: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Noisy pictures of two arcs, two pixels wide and faded in places, and the arcs' masks."""
    y, x = np.mgrid[:SIDE, :SIDE]
    point = random.uniform(0.25, 0.75, (count, 2, 2)) @ [SIDE, 1j * SIDE]
    radius = random.uniform(0.5, 2, (count, 2)) * SIDE
    centre = point + radius * np.exp(2j * np.pi * random.random((count, 2)))
    distance = abs(abs(x + 1j * y - centre[..., None, None]) - radius[..., None, None]).min(axis=1)
    fading = ndimage.gaussian_filter(random.standard_normal(distance.shape), (0, 2, 2))
    brightness = np.clip(1.5 - distance, 0, 1) * np.clip(0.8 + 0.4 * fading / fading.std(), 0, 1)
    pictures = brightness + NOISE * random.standard_normal(distance.shape)
    return torch.tensor(pictures[:, None]).float(), torch.tensor(distance[:, None] < 1).float()


def network() -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, dilation in [(1, 1), (WIDTH, 2), (WIDTH, 2), (WIDTH, 1)]:
        layers += [nn.Conv2d(inputs, WIDTH, 3, padding=dilation, dilation=dilation), nn.ReLU()]
    return nn.Sequential(*layers, nn.Conv2d(WIDTH, 1, 1))


def trained(
    start: nn.Module,
    data: tuple[Tensor, Tensor],
    steps: int,
    rate: float,
    penalty: Penalty | None = None,
    weight: float = 0.0,
) -> nn.Module:
    """A copy of ``start``, trained on batches that are the same for every penalty."""
    net, random = copy.deepcopy(start), np.random.default_rng(steps)
    optimiser = torch.optim.Adam(net.parameters(), rate)
    for _ in range(steps):
        chosen = random.choice(len(data[0]), BATCH, replace=False)
        logits = net(data[0][chosen])
        loss = nn.functional.binary_cross_entropy_with_logits(logits, data[1][chosen])
        if penalty:
            loss = loss + weight * penalty(logits.sigmoid()).mean() / SIDE**2
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return net


def _pieces(masks: Array) -> Array:
    return np.array([ndimage.label(mask, np.ones((3, 3)))[1] for mask in masks[:, 0]])


class Trial:
    """One seed's pictures, and a network that has taken its first steps without a penalty."""

    def __init__(self, seed: int) -> None:
        torch.manual_seed(seed)
        random = np.random.default_rng(seed)
        self.data, self.test = curves(TRAINING_PICTURES, random), curves(TEST_PICTURES, random)
        self.start = trained(network(), self.data, FIRST_STEPS, 3e-3)

    def predictions(self, name: str, weight: float) -> Array:
        penalty = PENALTIES[name]() if weight else None
        net = trained(self.start, self.data, LAST_STEPS, 1e-3, penalty, weight)
        return net(self.test[0]).sigmoid().detach().numpy()

    def scores(self, predictions: Array) -> tuple[float, float]:
        """Dice, and the mean error in a picture's count of pieces."""
        found, truth = predictions > 0.5, self.test[1].numpy() > 0.5
        dice = 2 * (found & truth).sum() / (found.sum() + truth.sum())
        return float(dice), float(np.abs(_pieces(found) - _pieces(truth)).mean())


def run(output: Path) -> None:
    """Each penalty at the weight with the best Dice on the tuning seed, and at the largest."""
    tuning, settings = Trial(TUNING_SEED), [("none", 0.0)]
    for name in PENALTIES:
        dice = [tuning.scores(tuning.predictions(name, weight))[0] for weight in WEIGHTS]
        settings += [(name, WEIGHTS[np.argmax(dice)]), (name, max(WEIGHTS))]
    rows = []
    for seed in SEEDS:
        trial = Trial(seed)
        found = {f"{name} × {weight}": trial.predictions(name, weight) for name, weight in settings}
        rows.append([seed, *("{:.4f}, {:.2f}".format(*trial.scores(p)) for p in found.values())])
        panels = {"input": trial.test[0].numpy(), "truth": trial.test[1].numpy()} | found
        strip({name: each[0, 0] for name, each in panels.items()}, output / f"curves-{seed}.jpg")
    table(["seed", *(f"{name}: Dice, pieces off" for name in found)], rows)
