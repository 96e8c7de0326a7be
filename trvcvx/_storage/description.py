"""A problem as plain values and arrays: how it is stored, and how two are told apart."""

from dataclasses import asdict, is_dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..model import data_terms, energies
from ..model.arrays import Array
from ..model.errors import InputError
from ..model.problem import Problem


def _stored_kinds(module: ModuleType) -> list[Any]:
    """The classes of ``module`` that name themselves for a file."""
    return [it for it in vars(module).values() if getattr(it, "__dict__", {}).get("_stored_as")]


_ENERGIES = {kind._stored_as: kind for kind in _stored_kinds(energies)}
_DATA_TERMS = {kind._stored_as[0]: kind for kind in _stored_kinds(data_terms)}
_SETTINGS = ("n_theta", "boundary", "damping", "discretisation")
_MATRIX_PARTS = ("data", "indices", "indptr")
#: Code cannot be stored, so it is recognised by what it returns for fixed arguments.
_RESPONSES = ("operator_response", "energy_response")


class Description(NamedTuple):
    """``settings`` can be written as JSON."""

    settings: dict[str, Any]
    arrays: dict[str, Array]

    def matches(self, other: "Description") -> bool:
        """Whether both describe the same problem."""
        if self.settings != other.settings or self.arrays.keys() != other.arrays.keys():
            return False
        return all(
            _is_close(ours, other.arrays[name])
            if name in _RESPONSES
            else np.array_equal(ours, other.arrays[name])
            for name, ours in self.arrays.items()
        )


def _is_close(first: Array, second: Array) -> bool:
    rounding = 1e-9 * np.abs(first[np.isfinite(first)]).max(initial=0)
    return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=rounding)


def describe(problem: Problem) -> Description:
    """All that defines ``problem``."""
    data, energy = problem.data, problem.energy
    settings = {name: getattr(problem, name) for name in _SETTINGS}
    settings["data"], arguments = data._stored_as
    values = {name: getattr(data, name) for name in arguments}
    settings["energy"] = energy._stored_as or "custom"
    if energy._stored_as and is_dataclass(energy):
        values |= {f"energy_{name}": value for name, value in asdict(energy).items()}
    else:
        values["energy_response"] = energy(np.linspace(-1, 1, 33))
    if isinstance(data, data_terms.LeastSquares):
        if data._matrix is not None:
            values |= {f"matrix_{part}": getattr(data.operator, part) for part in _MATRIX_PARTS}
        else:
            chirp = np.sin(np.arange(np.prod(data.shape)) ** 1.5)
            values["operator_response"] = data.forward(chirp)
    if problem.bounds is not None:
        values["lower"], values["upper"] = problem.bounds
    if problem.weight is not None:
        values["weight"] = problem.weight
    return Description(settings, {name: np.asarray(value) for name, value in values.items()})


def rebuild(description: Description) -> Problem:
    """The problem that was described."""
    settings, values = description
    if any(name in values for name in _RESPONSES):
        raise InputError(
            "the problem held a LinearOperator or a CVXPY penalty, and code is never stored; "
            "build the problem again and call trvcvx.load(path, problem)"
        )
    kind = _DATA_TERMS[settings["data"]]
    arguments = {name: values[name] for name in kind._stored_as[1]}
    if "matrix_data" in values:
        from scipy.sparse import csr_array

        parts = tuple(values[f"matrix_{part}"] for part in _MATRIX_PARTS)
        shape = (values["observed"].size, int(values["shape"].prod()))
        arguments["operator"] = csr_array(parts, shape=shape)
    parameters = {
        name.removeprefix("energy_"): value
        for name, value in values.items()
        if name.startswith("energy_")
    }
    return Problem(
        kind(**arguments),
        _ENERGIES[settings["energy"]](**parameters),
        **{name: settings[name] for name in _SETTINGS},
        bounds=(values["lower"], values["upper"]) if "lower" in values else None,
        weight=values.get("weight"),
    )
