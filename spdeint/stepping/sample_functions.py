"""NumPy's functions of one sample's field, in the indexing and the sums that a trace can follow.

An option that one of them lacks raises TypeError, which ends the trace.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .stand_ins import Untraceable

Operand = Any
"""A symbolic array, or a real one beside it."""


def _taken(a: Operand, index: object, axis: int) -> Operand:
    return a[(*[slice(None)] * (axis % a.ndim), index)]


def _diff(a: Operand, n: int = 1, axis: int = -1) -> Operand:
    for _ in range(n):
        a = _taken(a, slice(1, None), axis) - _taken(a, slice(-1), axis)
    return a


def _roll(a: Operand, shift: int, axis: int | None = None) -> Operand:
    if axis is None and a.shape[-1] != a.size:
        raise Untraceable("it rolls across rows")
    axis = -1 if axis is None else axis
    return _taken(a, np.roll(np.arange(a.shape[axis]), shift), axis)


def _dot(a: Operand, b: Operand) -> Operand:
    if np.ndim(b) != 1:
        raise Untraceable("it multiplies by a matrix")
    return np.sum(a * b, axis=-1)


def _vdot(a: Operand, b: Operand) -> Operand:
    if a.shape != b.shape:
        raise Untraceable("it pairs arrays of different shapes")
    return np.sum(np.conj(a) * b)


def _norm(a: Operand, *, axis: int | None = None) -> Operand:
    return np.sqrt(np.sum(abs(a) ** 2, axis=axis))


def _average(a: Operand, axis: int | None = None, weights: Operand = None) -> Operand:
    if weights is None:
        return np.mean(a, axis)
    if a.shape != weights.shape:
        raise Untraceable("it spreads weights along an axis")
    return np.sum(a * weights, axis) / np.sum(weights, axis)


def _trapezoid(y: Operand, x: Operand = None, dx: float = 1.0) -> Operand:
    widths = dx if x is None else np.diff(x)
    return np.sum(widths * (_taken(y, slice(1, None), -1) + _taken(y, slice(-1), -1)), axis=-1) / 2


OF_A_SAMPLE: dict[object, Callable[..., Operand]] = {
    np.diff: _diff,
    np.roll: _roll,
    np.dot: _dot,
    np.matmul: _dot,
    np.vdot: _vdot,
    np.linalg.norm: _norm,
    np.average: _average,
    np.trapezoid: _trapezoid,
    np.ptp: lambda a, axis=None: a.max(axis) - a.min(axis),
    np.count_nonzero: lambda a: np.sum(np.where(a if a.dtype == bool else a != 0, 1.0, 0.0)),
    np.ravel: lambda a: a.ravel(),
    np.fft.fft: lambda a: a.spectrum(),
    np.fft.rfft: lambda a: _taken(a.spectrum(), slice(a.shape[-1] // 2 + 1), -1),
}
