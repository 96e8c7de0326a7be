"""The iteration and its measurement in plain NumPy. Tests hold the compiled kernels to this.

Variables are a dict of arrays, named and shaped as a ``Workspace`` gives them. The marginal
constraints have no dual: the flux moves by a part that sums to zero over theta, plus an equal
share of the image's rotated gradient.
"""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.grid import directions
from ._kernel.interface import Scaled, Steps, Totals
from ._twin_projections import project

Variables = dict[str, Array]
Triple = tuple[Array, Array, Array]


def _faces(flux: Triple) -> list[tuple[Array, Array]]:
    """Each voxel's near and far face along each axis."""
    x1, x2, y = flux
    return [(x1[:-1], x1[1:]), (x2[:, :-1], x2[:, 1:]), (y, np.roll(y, -1, axis=2))]


def _voxels(values: Array, axis: int) -> tuple[Array, Array]:
    """The voxel before and the voxel after each face along an axis, with zeros outside."""
    if axis == 2:
        return np.roll(values, 1, axis=2), values
    padded = np.pad(values, [(int(other == axis),) * 2 for other in range(values.ndim)])
    return np.delete(padded, -1, axis), np.delete(padded, 0, axis)


def average(flux: Triple) -> Array:
    """The paper's A, with the three components stacked."""
    return np.stack([(near + far) / 2 for near, far in _faces(flux)])


def divergence(flux: Triple, ratio: float) -> Array:
    """The paper's D."""
    first, second, angular = (far - near for near, far in _faces(flux))
    return first + second + ratio * angular


def flux_gradient(xi: Array, phi: Array, ratio: float) -> list[Array]:
    """``Aᵀ xi + Dᵀ phi``."""
    return [
        np.add(*_voxels(xi[axis], axis)) / 2 + factor * np.subtract(*_voxels(phi, axis))
        for axis, factor in enumerate((1, 1, ratio))
    ]


def rotated_gradient(u: Array) -> tuple[Array, Array]:
    """The paper's G."""
    return np.diff(u, axis=1), -np.diff(u, axis=0)


def rotated_gradient_adjoint(first: Array, second: Array) -> Array:
    """Its transpose."""
    return np.asarray(np.subtract(*_voxels(first, 1)) - np.subtract(*_voxels(second, 0)))


def checkerboard(u: Array) -> Array:
    """What the damping term charges for."""
    return np.diff(np.diff(u, axis=0), axis=1)


def checkerboard_adjoint(chi: Array) -> Array:
    """Its transpose."""
    return checkerboard(np.pad(chi, 1))


def prox(scaled: Scaled, v: Array, step: float) -> Array:
    """The proximal map of ``step`` times the pointwise data term."""
    if scaled.linear is not None:
        v = v - step * scaled.linear
    if scaled.fidelity is not None:
        target, quadratic, absolute = scaled.fidelity
        excess = np.maximum(np.abs(v - target) - step * absolute, 0)
        v = target + np.sign(v - target) * excess / (1 + step * quadratic)
    if scaled.logarithmic is not None:
        weight = step * scaled.logarithmic
        size = (np.sqrt(v**2 + 4 * weight) + np.abs(v)) / 2
        v = np.where(v < 0, weight / np.maximum(size, 1e-30), size)
    return v if scaled.limits is None else np.clip(v, *scaled.limits)


def _border_differences(scaled: Scaled, u: Array) -> tuple[Array, Array]:
    """What a closed boundary holds at zero."""
    across, down = np.diff(u, axis=1) * scaled.closed, np.diff(u, axis=0) * scaled.closed
    across[1:-1] = down[:, 1:-1] = 0
    return across, down


def _cone_duals(now: Variables) -> Array:
    return np.stack([now["xi1"], now["xi2"], now["xi_theta"]])


def _pixel_change(scaled: Scaled, now: Variables, steps: Steps) -> Array:
    """How far one unrelaxed step moves the picture."""
    gradients = flux_gradient(_cone_duals(now), 0 * now["phi"], steps.ratio)
    first, second = (gradient.mean(axis=2) for gradient in gradients[:2])
    if scaled.closed:
        first, second = first + now["psi1"], second - now["psi2"]
    gradient = rotated_gradient_adjoint(first, second) + checkerboard_adjoint(now["chi"])
    return np.asarray(prox(scaled, now["u"] - steps.image * gradient, steps.image) - now["u"])


def _free_gradients(scaled: Scaled, now: Variables, steps: Steps) -> list[Array]:
    """The Lagrangian's gradient in the part of the flux that is free of the image."""
    gradients = flux_gradient(_cone_duals(now), now["phi"], steps.ratio)
    for axis in range(2):
        gradients[axis] -= gradients[axis].mean(axis=2, keepdims=True)
        if scaled.open_faces is not None:
            gradients[axis] *= scaled.open_faces[axis][..., None]
    return gradients


def _cone_point(scaled: Scaled, eta: Array) -> Array:
    weight = 1.0 if scaled.cell_weight is None else scaled.cell_weight[..., None]
    return np.asarray(weight * project(scaled.dual_set, eta / weight, *directions(scaled.n_theta)))


class _Step(NamedTuple):
    """One iteration's constants, and the variables before it."""

    scaled: Scaled
    now: Variables
    sizes: Steps
    relax: float


def _step_pixels(step: _Step, new: Variables, ahead: Variables) -> None:
    """Move the picture."""
    scaled, now, steps, relax = step
    change = _pixel_change(scaled, now, steps)
    new["u"], ahead["u"] = now["u"] + relax * change, now["u"] + 2 * change


def _step_plane_duals(step: _Step, new: Variables, ahead: Variables) -> None:
    """Move the duals of damping and of a closed boundary."""
    scaled, now, steps, relax = step
    chi = now["chi"] + steps.checkerboard * checkerboard(ahead["u"]) * scaled.cells
    new["chi"] = now["chi"] + relax * (np.clip(chi, -steps.damping, steps.damping) - now["chi"])
    for name, gap in zip(("psi1", "psi2"), _border_differences(scaled, ahead["u"]), strict=True):
        new[name] = now[name] + relax * steps.border * gap


def _step_flux(step: _Step, new: Variables, ahead: Variables) -> None:
    """Move the flux and phi, and leave the unprojected cone duals in ``ahead["eta"]``."""
    scaled, now, steps, relax = step
    # The shift is the same at every theta, and makes the flux sum to the image's rotated gradient.
    shifts = {
        name: (wanted - now[name].sum(axis=2))[..., None] / scaled.n_theta
        for name, wanted in zip(("x1", "x2"), rotated_gradient(new["u"]), strict=True)
    }
    for name, gradient in zip(("x1", "x2", "y"), _free_gradients(scaled, now, steps), strict=True):
        change = shifts.get(name, 0) - relax * steps.flux * gradient
        new[name], ahead[name] = now[name] + change, now[name] + 2 / relax * change
    flux = (ahead["x1"], ahead["x2"], ahead["y"])
    cells = scaled.cells[..., None]
    ahead["eta"] = _cone_duals(now) + steps.cone * average(flux) * cells
    new["phi"] = now["phi"] + relax * steps.divergence * divergence(flux, steps.ratio) * cells


def _step_cone_duals(step: _Step, new: Variables, ahead: Variables) -> None:
    """Project the etas."""
    xi, nearest = _cone_duals(step.now), _cone_point(step.scaled, ahead["eta"])
    new["xi1"], new["xi2"], new["xi_theta"] = xi + step.relax * (nearest - xi)


def iterate(scaled: Scaled, now: Variables, steps: Steps, relax: float) -> Variables:
    """One over-relaxed primal-dual iteration. ``ahead`` holds the extrapolated variables."""
    new: Variables = {}
    ahead: Variables = {}
    for move in (_step_pixels, _step_plane_duals, _step_flux, _step_cone_duals):
        move(_Step(scaled, now, steps, relax), new, ahead)
    return new


def measure(scaled: Scaled, now: Variables, steps: Steps, corner_slope: float) -> Totals:
    """The sums that the stopping rule and the solution are made from."""
    u, flux = now["u"], (now["x1"], now["x2"], now["y"])
    xi = _cone_duals(now)
    cells = scaled.cells[..., None]
    mean, outflow = average(flux) * cells, divergence(flux, steps.ratio) * cells
    eta = xi + steps.cone * mean
    z = (eta - _cone_point(scaled, eta)) / steps.cone
    cos, sin = directions(scaled.n_theta)
    s, t = np.maximum(z[0] * cos + z[1] * sin, 0), np.abs(z[2])
    is_smooth = s > corner_slope * t
    across, down = _border_differences(scaled, u)
    chi = now["chi"] + steps.checkerboard * checkerboard(u) * scaled.cells
    chi = np.clip(chi, -steps.damping, steps.damping)
    data = 0.0 if scaled.linear is None else np.sum(scaled.linear * u)
    if scaled.fidelity is not None:
        target, quadratic, absolute = scaled.fidelity
        data += np.sum(quadratic / 2 * (u - target) ** 2 + absolute * np.abs(u - target))
    products = [
        (mean, xi), (outflow, now["phi"]), (checkerboard(u), now["chi"]),
        (across, now["psi1"]), (down, now["psi2"]),
    ]  # fmt: skip
    return Totals(
        lagrangian=sum(float(np.sum(value * dual)) for value, dual in products),
        data=float(data),
        cone_squares=_squares(mean - z),
        divergence_squares=_squares(outflow),
        flux_squares=_squares(mean),
        gradient_squares=_squares(*_free_gradients(scaled, now, steps)),
        dual_squares=_squares(xi),
        length=float(s.sum()),
        turning=float(t.sum()),
        bending=float(np.sum(t[is_smooth] ** 2 / s[is_smooth])),
        corner_turning=float(t[~is_smooth].sum()),
        pixel_gradient_squares=_squares(_pixel_change(scaled, now, steps) / steps.image),
        plane_squares=_squares((chi - now["chi"]) / steps.checkerboard, across, down),
    )


def _squares(*parts: Array) -> float:
    return sum(float(np.sum(part**2)) for part in parts)
