"""The examples of docs/torch.md run, and so does its training experiment."""

from pathlib import Path

import torch

from fast.manual.examples import run_page
from fast.networks import training


def test_python_examples():
    assert run_page(Path(__file__).parents[2] / "docs" / "torch.md").trvcvx


def test_the_loss_trains_a_network_towards_lower_f(monkeypatch):
    for name, value in {"FIRST_STEPS": 100, "LAST_STEPS": 10, "TEST_PICTURES": 4}.items():
        monkeypatch.setattr(training, name, value)
    trial, measure = training.Trial(0), training.PENALTIES["F"]()
    plain, penalised = (
        measure(torch.tensor(trial.predictions("F", weight))).sum() for weight in (0, 1)
    )
    assert penalised < 0.8 * plain
