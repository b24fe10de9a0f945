"""Where the spectrum of an operator lies."""

import functools
import operator
import weakref

import numpy as np

from ...arguments import Array
from ...graph.evaluation import evaluate
from ...spaces.operator import Operator
from .exponent import SOME_TIME, Exponent, Grid

_DENSE_UNKNOWNS = 128
_ARNOLDI_STEPS = 40
_MOST_ARNOLDI_ELEMENTS = 2**23

_EIGENVALUES: "weakref.WeakKeyDictionary[Operator, Array]" = weakref.WeakKeyDictionary()


def rough_field(grid: Grid) -> Array:
    """(component, *grid, 1), with a share of every mode."""
    field = np.random.default_rng(0).normal(size=(grid.size, *grid.shape, 1))
    return field if grid.is_real else field + 0j


def eigenvalues(grid: Grid, op: Operator) -> Array:
    """All of them if it is diagonal or small; else Ritz values, which outline the spectrum."""
    if op not in _EIGENVALUES:
        _EIGENVALUES[op] = _eigenvalues(grid, op)
    return _EIGENVALUES[op]


def _eigenvalues(grid: Grid, op: Operator) -> Array:
    diagonal = op.pointwise if op.multiplier is None else op.multiplier
    if diagonal is not None:
        matrices = np.moveaxis(diagonal, (0, 1), (-2, -1))
        return (matrices if op.size == 1 else np.linalg.eigvals(matrices)).ravel()
    if grid.unknowns <= _DENSE_UNKNOWNS:
        units = np.eye(grid.unknowns, dtype=float if grid.is_real else complex)
        return np.linalg.eigvals(op(units.reshape(grid.size, *grid.shape, -1)).reshape(units.shape))
    return _ritz_values(grid, op)


def component_scales(grid: Grid, op: Operator) -> Array:
    """The components' sizes in the stiff modes. In a wave, the velocity is far the larger."""
    fields = [rough_field(grid)]
    for _ in range(3 * (grid.size > 1)):
        image = op(fields[-1])
        fields.append(image / (abs(image).max() or 1))
    sizes = [np.linalg.norm(field.reshape(grid.size, -1), axis=1) for field in fields[-2:]]
    scales = np.sqrt(functools.reduce(np.multiply, sizes))
    scales = np.where(scales > 0, scales, scales.max() or 1)
    return (scales / scales.max()).reshape(-1, *[1] * (len(grid.shape) + 1))


def _ritz_values(grid: Grid, op: Operator) -> Array:
    steps = int(np.clip(_MOST_ARNOLDI_ELEMENTS // grid.unknowns, 12, _ARNOLDI_STEPS))
    scales, start = component_scales(grid, op), rough_field(grid)
    basis = np.zeros((steps + 1, start.size), start.dtype)
    basis[0], hessenberg = (
        start.ravel() / np.linalg.norm(start),
        np.zeros((steps + 1, steps), start.dtype),
    )
    for k in range(steps):
        image = (op(basis[k].reshape(start.shape) * scales) / scales).ravel()
        for _ in range(2):
            overlaps = (basis[: k + 1] @ image.conj()).conj()
            image = image - overlaps @ basis[: k + 1]
            hessenberg[: k + 1, k] += overlaps
        hessenberg[k + 1, k] = length = np.linalg.norm(image)
        if length <= 1e-12 * abs(hessenberg).max():
            break
        basis[k + 1] = image / length
    return np.linalg.eigvals(hessenberg[: k + 1, : k + 1])


def nearest_multiplier(grid: Grid, op: Operator, is_on_modes: bool) -> Operator:
    """c·(−Δ) or c·Δ² on each component, whichever fits the operator's diagonal in the modes."""
    basis, rough = grid.basis, rough_field(grid)
    squares = np.zeros(grid.shape)
    for xi, n, length in zip(basis.wavenumbers, grid.shape, basis.lengths, strict=True):
        squares = (
            squares
            + (xi if is_on_modes else np.sin(np.clip(xi * length / n, -np.pi, np.pi) / 2)) ** 2
        )
    squares = squares / squares.max()
    multiplier = np.zeros((grid.size, grid.size, *grid.shape), rough.dtype)
    for k in range(grid.size):
        fits = []  # for each power, its c on a rough field and on a smoother one
        for weights in (np.ones(grid.shape), 1 / (1 + 10 * squares)):
            series = np.zeros_like(rough)
            series[k] = rough[k] * weights[..., None]
            own = np.vdot(series[k], basis.series(op(basis.field(series)))[k])
            fits.append([own / (squares**p * abs(series[k, ..., 0]) ** 2).sum() for p in (1, 2)])
        best = int(np.argmin([abs(a - b) / (abs(a) or 1) for a, b in zip(*fits, strict=True)]))
        c = fits[0][best]
        multiplier[k, k] = (c - max(c.real, 0)) * squares ** (best + 1)
    return Operator.of(basis, grid.size, grid.is_real, multiplier=multiplier)


def as_at(E: Exponent, t: float = SOME_TIME) -> Operator:
    """An exponent with no noise in it, as it is at one time, in one sample."""
    values = {**E.grid.example, **dict.fromkeys(E.time.inputs, np.array([t]))}
    weights = evaluate([weight for weight, _ in E.terms], values)
    pairs = zip(weights, (E.grid.frozen(op, t) for _, op in E.terms), strict=True)
    parts = (op if weight == 1 else weight.item() * op for weight, op in pairs)
    return functools.reduce(operator.add, parts)


def is_damped(E: Exponent) -> bool:
    """Whether its derivatives damp some modes more than others, as diffusion does."""
    parts = [part for part in E.potential_part()[1].modal_part() if part.terms]
    return E.once("damped", lambda: any(_damps(E.grid, as_at(part)) for part in parts))


def _damps(grid: Grid, op: Operator) -> bool:
    if op.multiplier is not None:
        values = eigenvalues(grid, op)
        return bool(np.ptp(values.real) > 1e-7 * abs(values).max())
    # The trace is the sum of the eigenvalues, and only a component's effect on itself is in it.
    rough = rough_field(grid)
    for k in range(grid.size):
        alone = np.zeros_like(rough)
        alone[k] = rough[k]
        image = op(alone)[k]
        if -np.vdot(rough[k], image).real > 0.05 * np.linalg.norm(rough[k]) * np.linalg.norm(image):
            return True
    return False
