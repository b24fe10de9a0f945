"""The eigenbasis of the Laplacian on a grid: Fourier modes, sines or cosines along each axis.

A *spectrum* is a field after the fast transforms. A *series* lists the coefficients of real
functions that are orthonormal in L², in the same order. Along the periodic axes these are
cos(ξ·x) + sin(ξ·x), so the zero and Nyquist modes are like any other.
"""

import copy
import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft

from ..arguments import Array
from ..graph.arrays import DCT, DST, FFT, IDCT, IFFT, IRFFT, MATRIX, RFFT, broadcast
from ..graph.functions import as_complex
from ..graph.node import ZERO, Node, Op, Table
from ..memory import require_memory

Sides = tuple[str, str]
"""The two ends of an axis: each "dirichlet" or "neumann", or both "periodic"."""

_FAST = {("dirichlet", "dirichlet"): (DST, DST), ("neumann", "neumann"): (DCT, IDCT)}


class Basis:
    def __init__(
        self,
        shape: tuple[int, ...],
        lengths: Sequence[float],
        spacing: Sequence[float],
        sides: Sequence[Sides],
    ) -> None:
        self.shape, self.lengths, self.sides = shape, lengths, sides
        self.cell_volume, self.volume = math.prod(spacing), math.prod(lengths)
        self.periodic_axes = tuple(k for k, pair in enumerate(sides) if pair[0] == "periodic")
        self.bounded_axes = [k for k in range(len(shape)) if k not in self.periodic_axes]
        self.waving_axes = [k for k in self.periodic_axes if shape[k] > 1]
        waves = (self._half_waves(axis) * np.pi / length for axis, length in enumerate(lengths))
        self.wavenumbers = np.ix_(*waves)

    def along(self, axis: int) -> "Basis":
        """The same grid, with modes along one periodic axis and points along the others."""
        partial = copy.copy(self)
        partial.periodic_axes, partial.waving_axes, partial.bounded_axes = (axis,), [axis], []
        return partial

    def _half_waves(self, axis: int) -> Array:
        """For each mode along an axis, how many half waves it has in the domain."""
        n = self.shape[axis]
        if axis in self.periodic_axes:
            return 2.0 * ((np.arange(n) + n // 2) % n - n // 2)
        return np.arange(n) + self.sides[axis].count("dirichlet") / 2

    @cached_property
    def _quarter_waves(self) -> dict[int, Array]:
        """(mode, point) for each axis with one wall of each kind. No fast transform has these."""
        matrices = {}
        for axis in self.bounded_axes:
            if self.sides[axis] not in _FAST:
                n, starts_at_zero = self.shape[axis], self.sides[axis][0] == "dirichlet"
                require_memory(32 * n**2, "Take fewer points between walls of different kinds.")
                points = np.arange(n) + (1 if starts_at_zero else 0.5)
                angles = np.pi * np.outer(self._half_waves(axis), points) / (n + 0.5)
                matrices[axis] = (np.sin if starts_at_zero else np.cos)(angles)
                matrices[axis] *= math.sqrt(2 / (n + 0.5))
        return matrices

    def _between_walls(self, inverse: bool, first_axis: int = 0) -> list[tuple[Op, Hashable]]:
        """The orthogonal transform along each axis with walls."""
        steps: list[tuple[Op, Hashable]] = []
        for axis in self.bounded_axes[:: -1 if inverse else 1]:
            if (matrix := self._quarter_waves.get(axis)) is None:
                steps.append((_FAST[self.sides[axis]][inverse], first_axis + axis))
            else:
                table = Table(matrix.T.copy() if inverse else matrix)
                steps.append((MATRIX, (table, first_axis + axis)))
        return steps

    def forward(self, field: Node) -> Node:
        """The spectrum. That of a real field has half the modes along the first periodic axis.

        Halving the last would leave rows of an odd length, which no vector fits.
        """
        if field is ZERO:
            return ZERO
        field = broadcast(field, self.shape)
        for op, data in self._between_walls(False):
            field = op(field, data=data)
        for axis in self.waving_axes:
            field = (FFT if field.is_complex else RFFT)(field, data=axis)
        return field

    def backward(self, spectrum: Node, real: bool) -> Node:
        if spectrum is ZERO:
            return ZERO
        spectrum = broadcast(spectrum, self.kept_modes(np.broadcast_to(0, self.shape), real).shape)
        for axis in reversed(self.waving_axes):
            is_halved = real and axis == self.waving_axes[0]
            op, data = (IRFFT, (axis, self.shape[axis])) if is_halved else (IFFT, axis)
            spectrum = op(spectrum, data=data)
        for op, step_data in self._between_walls(True):
            spectrum = op(spectrum, data=step_data)
        return spectrum if real else as_complex(spectrum)

    def kept_modes(self, array: Array, real: bool) -> Array:
        """Of an array (..., *modes), the modes that a spectrum holds."""
        if not (real and self.waving_axes):
            return array
        axis = self.waving_axes[0]
        last = axis - len(self.shape)
        return array.swapaxes(last, -1)[..., : self.shape[axis] // 2 + 1].swapaxes(last, -1)

    def mirrored(self, array: Array) -> Array:
        """An array (..., *modes) at −ξ, along the periodic axes."""
        axes = tuple(axis - len(self.shape) for axis in self.periodic_axes)
        return np.roll(np.flip(array, axes), 1, axes) if axes else array

    def keeps_real(self, multiplier: Array) -> bool:
        return bool(np.allclose(self.mirrored(multiplier), multiplier.conj(), rtol=1e-13, atol=0))

    def series(self, field: Array) -> Array:
        """Of an array (component, *grid, ...)."""
        return self._orthogonal(field, False) * math.sqrt(self.cell_volume)

    def field(self, series: Array) -> Array:
        return self._orthogonal(series, True) / math.sqrt(self.cell_volume)

    def _orthogonal(self, values: Array, inverse: bool) -> Array:
        if values.dtype.kind == "c":
            real, imag = (self._orthogonal(part, inverse) for part in (values.real, values.imag))
            return real + 1j * imag
        for op, data in self._between_walls(inverse, first_axis=1):
            values = op.compute(data, values)
        spectrum = scipy.fft.fftn(values, axes=[k + 1 for k in self.periodic_axes], norm="ortho")
        return spectrum.real - spectrum.imag

    def spectrum_of_series(self, real: bool) -> tuple[Array, Array]:
        """(index, weight), both (term, *modes): spectrum = Σ weight · flat series[index]."""
        own = np.arange(math.prod(self.shape)).reshape(self.shape)
        scale = math.sqrt(math.prod(self.shape[k] for k in self.periodic_axes) / self.cell_volume)
        if not self.waving_axes:
            return own[None], np.full((1, *self.shape), scale)
        index = self.kept_modes(np.stack([own, self.mirrored(own)]), real)
        weight = np.array([1 - 1j, 1 + 1j]) * scale / 2
        return index, np.multiply.outer(weight, np.ones(index.shape[1:]))

    def sum_of_squares(self, weights: Array) -> Array:
        """Σ weights_k e_k(x)², for weights that are even in ξ."""
        for axis in reversed(range(len(self.shape))):
            weights = np.moveaxis(self._squares_along(axis, weights), -1, 0)
        return weights / self.volume

    def _squares_along(self, axis: int, weights: Array) -> Array:
        """On the unit interval, along the last axis of `weights`. Most are Fourier sums."""
        n = self.shape[axis]
        if axis in self.periodic_axes:
            return np.repeat(weights.sum(axis=-1, keepdims=True), n, axis=-1)
        if axis in self._quarter_waves:
            return weights @ self._quarter_waves[axis] ** 2 * (n + 0.5)
        if self.sides[axis][0] == "dirichlet":
            cosines = scipy.fft.fft(np.insert(weights, 0, 0.0, axis=-1)).real
            return cosines[..., :1] - cosines[..., 1:]
        cosines = scipy.fft.fft(weights * np.exp(-1j * np.pi * np.arange(n) / n)).real
        return weights[..., 1:].sum(axis=-1, keepdims=True) + cosines

    def positions_in(self, finer: "Basis") -> tuple[Any, ...]:
        """The index that takes our modes from a series (component, *modes) on a finer grid."""
        along = (
            (self._half_waves(k) // 2).astype(int) if k in self.periodic_axes else np.arange(n)
            for k, n in enumerate(self.shape)
        )
        return slice(None), *np.ix_(*along)
