"""Exponents that are a sum of parts, each diagonal after a transform along one axis alone.

A Laplacian is one, and so is a rotation or a shear: y ∂ₓ multiplies each wave along x by i ξ y.
"""

import functools
from collections.abc import Sequence

import attrs
import numpy as np
import scipy.fft

from ...arguments import Array
from ...graph.node import ZERO, Fields
from ...spaces.operator import Operator
from . import diagonal, small
from .estimates import rough_field
from .exponent import Exponent, Grid, Term

_ROUNDING = 1e-14

Multipliers = dict[int, Array]
"""For each axis (component, *grid), with modes in place of the points along that axis."""


@attrs.frozen
class Direction:
    """Attributes:
    part: It is diagonal on a grid that is transformed along one axis.
    mean: The part with its coefficients averaged, if they vary.
    """

    part: Exponent
    mean: Exponent | None

    def carried(self, fields: Fields) -> Fields:
        """Moved on by half a step of what the mean leaves out.

        The exponential of that may grow without bound. A ratio of noise factors agrees with it to
        first order, keeps the energy where nothing damps, and tends to 1 in stiff modes.
        """
        if self.mean is None or all(field is ZERO for field in fields):
            return fields
        means = {block.components: block for block in diagonal.blocks(self.mean)}

        def ratio(block: diagonal.Block) -> small.Matrix:
            pair = block, means[block.components]
            own, mean = (small.noise_factor(each.summands)[0][0] for each in pair)
            return ((own / mean,),)

        return diagonal.times(self.part, ratio, fields)


@attrs.frozen
class Directions:
    """Attributes:
    mean: The whole exponent with its coefficients averaged, which is diagonal in the modes.
    """

    each: tuple[Direction, ...]
    mean: Exponent

    def in_turn(self, fields: Fields) -> Fields:
        """The exponential to second order: half of each part, all of the last, and back."""
        *outer, last = (direction.part for direction in self.each)
        halves = [part.scaled(0.5) for part in outer]
        for part in (*halves, last, *reversed(halves)):
            fields = diagonal.exponential(part, {0: fields})
        return fields


def directions(E: Exponent) -> Directions | None:
    """None unless it is such a sum, on a Fourier grid, and leaves the components uncoupled."""
    return E.once("directions", lambda: _directions(E))


def _directions(E: Exponent) -> Directions | None:
    grid, by_axis = E.grid, dict[int, list[tuple[Term, Array]]]()
    if len(grid.basis.waving_axes) < max(len(grid.shape), 2):
        return None
    for weight, op in (term for part in E.modal_part() for term in part.terms):
        read = _from_images if op.multiplier is None else _from_multiplier
        if (found := grid.once(("by axis", op), functools.partial(read, grid, op))) is None:
            return None
        for axis in (axis for axis in found if found[axis].any()):
            by_axis.setdefault(axis, []).append(((weight, op), found[axis]))

    def exponent(on: Grid, pairs: Sequence[tuple[Term, Array]]) -> Exponent:
        terms = tuple((weight, _diagonal(on, op.is_real, m)) for (weight, op), m in pairs)
        return Exponent(on, terms, E.time, E.remarks, E.cautions)

    each, averaged = [], []
    for axis, pairs in by_axis.items():
        means, partial = [(term, _averaged(m, axis)) for term, m in pairs], grid.along(axis)
        varies = any(m.size > grid.size * grid.shape[axis] for _, m in pairs)
        each.append(
            Direction(exponent(partial, pairs), exponent(partial, means) if varies else None)
        )
        averaged += means
    return Directions(tuple(each), exponent(grid, averaged)) if each else None


def _diagonal(grid: Grid, is_real: bool, multiplier: Array) -> Operator:
    full = np.broadcast_to(multiplier, (grid.size, *grid.shape))
    matrices = np.einsum("ij,j...->ij...", np.eye(grid.size), full)
    return Operator.of(grid.basis, grid.size, is_real, multiplier=matrices)


def _from_multiplier(grid: Grid, op: Operator) -> Multipliers | None:
    assert op.multiplier is not None
    if op.multiplier[~np.eye(grid.size, dtype=bool)].any():
        return None
    whole, axes = np.einsum("ii...->i...", op.multiplier), grid.basis.waving_axes
    lines = {k: whole[(..., *(slice(None if j == k else 1) for j in axes))] for k in axes}
    found = _without_constants(lines, lines[0].take([0], 1))
    sizes = sum(abs(line) for line in lines.values())
    return found if (abs(whole - sum(found.values())) <= _ROUNDING * sizes).all() else None


def _from_images(grid: Grid, op: Operator) -> Multipliers | None:
    """Read from what it makes of a plane of ones across each axis, and tried on a rough field."""
    if op.is_varying or op.matrix is not None:
        return None  # stencils have cheap series and factors
    rough, axes, spectra = rough_field(grid)[..., 0], grid.basis.waving_axes, {}
    for axis in axes:
        plane = np.zeros_like(rough)
        plane.swapaxes(0, axis + 1)[0] = 1
        spectra[axis] = scipy.fft.fft(op(plane), axis=axis + 1)
    least = _ROUNDING * max(abs(spectrum).max() for spectrum in spectra.values())
    found = _without_constants(spectra, _averaged(op(np.ones_like(rough)), None))
    found = {axis: _cleaned(multiplier, axis, least) for axis, multiplier in found.items()}
    image = sum(
        scipy.fft.ifft(found[k] * scipy.fft.fft(rough, axis=k + 1), axis=k + 1) for k in axes
    )
    return found if abs(op(rough) - image).max() <= 100 * least else None


def _without_constants(lines: Multipliers, constant: Array) -> Multipliers:
    """What multiplies a constant field shows along every axis. Only the first keeps it."""
    return {k: line - line.take([0], k + 1) + constant * (k == 0) for k, line in lines.items()}


def _cleaned(multiplier: Array, axis: int, least: float) -> Array:
    """Rounding must not make it damp or vary where it does not."""
    mean = _averaged(multiplier, axis)
    kept = mean if abs(multiplier - mean).max() <= least else multiplier
    real, imag = (part * (abs(part) > least) for part in (kept.real, kept.imag))
    return real + 1j * imag


def _averaged(values: Array, kept_axis: int | None) -> Array:
    across = tuple(k + 1 for k in range(values.ndim - 1) if k != kept_axis)
    return values.mean(axis=across, keepdims=True)
