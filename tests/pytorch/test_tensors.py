"""What takes an array takes a tensor, and returns an array."""

import numpy as np
import pytest
import torch
from problems import noisy, scene

import trvcvx

#: In steps that bfloat16 holds exactly.
PICTURE = np.float32(np.round(noisy(scene(12), 0.03) * 128) / 128)
HOLES = np.pad(np.ones((2, 2), bool), 5)
ENERGY = trvcvx.TSC(2)
KINDS = {
    "plain": torch.tensor,
    "needing a gradient": lambda values: torch.tensor(values, requires_grad=True) * 1,
    "bfloat16": lambda values: torch.tensor(values, dtype=torch.bfloat16, requires_grad=True),
    "sparse": lambda values: torch.tensor(values).to_sparse(),
}


def solved(data, **settings):
    return trvcvx.solve(trvcvx.Problem(data, ENERGY, 4, **settings)).u


def operator():
    return trvcvx.proximal_operator(PICTURE.shape, ENERGY, 4, sigma=0.05)


#: Each takes the function that makes its arrays.
CALLS = {
    "denoise": lambda of: trvcvx.denoise(of(PICTURE), sigma=of(np.float32(1 / 32)), polish=False),
    "stack": lambda of: trvcvx.inpaint(
        image=of(PICTURE[None, None]), mask=of(np.float32(HOLES)), axes=(2, 3), polish=False
    ),
    "deblur": lambda of: trvcvx.deblur(of(PICTURE), of(np.ones((2, 2), np.float32))),
    "upscale": lambda of: trvcvx.upscale(of(PICTURE), 2),
    "segment": lambda of: trvcvx.segment(of(PICTURE), inside=of(np.float32(HOLES))),
    "smooth_shape": lambda of: trvcvx.smooth_shape(of(np.float32(PICTURE > 0.5))),
    "solve": lambda of: solved(
        trvcvx.L2(of(PICTURE), of(PICTURE * 32)), weight=of(PICTURE), bounds=(0, of(PICTURE))
    ),
    "least squares": lambda of: solved(
        trvcvx.LeastSquares(of(PICTURE), of(PICTURE[0]), of(np.float32(8)), (3, 4))
    ),
    "subgradient": lambda of: trvcvx.value_and_subgradient(of(PICTURE), ENERGY, 4, tol=0.01)[1],
    "prox": lambda of: operator().prox(of(PICTURE), of(np.float32(0.5))),
    "proxdual": lambda of: operator().proxdual(of(PICTURE), 0.5),
    "grad": lambda of: operator().grad(of(PICTURE)),
    "value": lambda of: np.array(operator()(of(PICTURE))),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_tensor_gives_what_its_array_gives(name):
    expected = CALLS[name](np.array)
    for kind in KINDS.values():
        found = CALLS[name](kind)
        assert type(found) is np.ndarray
        np.testing.assert_array_equal(found, expected, strict=True)


def test_an_outline_is_drawn_from_a_tensor(tmp_path):
    for name, of in [("array", np.array), ("tensor", KINDS["bfloat16"])]:
        trvcvx.save_outline(of(np.float32(HOLES)), tmp_path / f"{name}.svg", labels=True)
    assert (tmp_path / "tensor.svg").read_text() == (tmp_path / "array.svg").read_text()


def test_a_tensor_with_no_values_is_refused():
    with pytest.raises(trvcvx.InputError, match="image is a tensor whose values cannot be read"):
        trvcvx.L2(torch.empty(4, 4, device="meta"), 1)
