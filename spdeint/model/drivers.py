"""A process on a grid: how the increments of its motions make a field."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import attrs
import numpy as np

from ..arguments import Array
from ..graph.arrays import gather, matrix_product, reshape, sliced
from ..graph.functions import as_complex
from ..graph.node import Node, constant, summed
from ..spaces.grid import Grid

_MOST_SUMMED_PROFILES = 8
_BY_VALUE = attrs.cmp_using(eq=np.array_equal)


class Driver(ABC):
    """A process on its grid.

    Attributes:
        count: The number of motions.
        variance: E|W(1, x)|² at every point.
        spectrum: The eigenvalues of its covariance, if the grid's modes are the eigenfunctions.
    """

    grid: Grid

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    @abstractmethod
    def variance(self) -> Array: ...

    @property
    def spectrum(self) -> Array | None:
        return None

    @abstractmethod
    def field(self, dW: Node) -> Node:
        """The increment of W, from those of its motions, (motion,). It may be broadcast."""

    def restricted(self, dW: Array, coarse: "Driver") -> Array:
        """Increments (step, motion, sample) of the same process on a coarser grid."""
        return dW


def motion(dW: Node, index: int) -> Node:
    return reshape(sliced(dW, 0, index, index + 1), ())


@attrs.frozen
class Profiles(Driver):
    """Σ f_k(x) β_k, with `profiles` (motion, *grid)."""

    grid: Grid
    profiles: Array = attrs.field(eq=_BY_VALUE)

    @property
    def count(self) -> int:
        return len(self.profiles)

    @property
    def variance(self) -> Array:
        return (self.profiles**2).sum(axis=0)

    def profile(self, index: int) -> Node:
        values = self.profiles[index]
        return constant(values if np.ptp(values) else values.flat[0])

    def field(self, dW: Node) -> Node:
        if self.count > _MOST_SUMMED_PROFILES:
            return reshape(
                matrix_product(self.profiles.reshape(self.count, -1).T, dW), self.grid.shape
            )
        return summed(self.profile(k) * motion(dW, k) for k in range(self.count))


@attrs.frozen
class Points(Driver):
    """White noise."""

    grid: Grid

    @property
    def count(self) -> int:
        return math.prod(self.grid.shape)

    @property
    def variance(self) -> Array:
        return np.full(self.grid.shape, 1 / self.grid.cell_volume)

    @property
    def spectrum(self) -> Array:
        return np.ones(self.grid.shape)

    def field(self, dW: Node) -> Node:
        return constant(self.grid.cell_volume**-0.5) * reshape(dW, self.grid.shape)

    def restricted(self, dW: Array, coarse: Driver) -> Array:
        (steps, _, samples), fine, target = dW.shape, self.grid.basis, coarse.grid.basis
        series = fine.series(dW.reshape(steps, *fine.shape, samples))
        field = target.field(series[target.positions_in(fine)])
        return field.reshape(steps, -1, samples) * math.sqrt(target.cell_volume / fine.cell_volume)


@attrs.frozen(slots=False)
class Modes(Driver):
    """Σ √q_k e_k(x) β_k. A mode with q = 0 takes no motion."""

    grid: Grid
    eigenvalues: Array = attrs.field(eq=_BY_VALUE)

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.eigenvalues))

    @property
    def variance(self) -> Array:
        return self.grid.basis.sum_of_squares(self.eigenvalues)

    @property
    def spectrum(self) -> Array:
        return self.eigenvalues

    @cached_property
    def _motion_of_mode(self) -> Array:
        """A mode without a motion has weight 0, so any index will do."""
        return (np.cumsum(self.eigenvalues > 0) - 1).clip(0).reshape(self.grid.shape)

    def in_modes(self, dW: Node, real: bool) -> Node:
        modes, weights = self.grid.basis.spectrum_of_series(real)
        weights = weights * np.sqrt(self.eigenvalues.ravel()[modes])
        pairs = zip(weights, self._motion_of_mode.ravel()[modes], strict=True)
        return summed(constant(weight) * gather(dW, index) for weight, index in pairs)

    def field(self, dW: Node) -> Node:
        return self.grid.basis.backward(self.in_modes(dW, True), True)

    def restricted(self, dW: Array, coarse: Driver) -> Array:
        assert isinstance(coarse, Modes)
        motions = self._motion_of_mode[coarse.grid.basis.positions_in(self.grid.basis)[1:]]
        return dW[:, motions[coarse.eigenvalues > 0]]


@attrs.frozen
class ComplexPair(Driver):
    """(W₁ + iW₂)/√2, from two copies of a real process. The motions of W₁ come first."""

    real: Driver

    @property
    def grid(self) -> Grid:  # type: ignore[override]
        return self.real.grid

    @property
    def count(self) -> int:
        return 2 * self.real.count

    @property
    def variance(self) -> Array:
        return self.real.variance

    def field(self, dW: Node) -> Node:
        half = self.real.count
        first, second = sliced(dW, 0, 0, half), sliced(dW, 0, half, 2 * half)
        if isinstance(self.real, Modes):  # one transform serves both
            spectrum = self.real.in_modes(first, False) + 1j * self.real.in_modes(second, False)
            return self.grid.basis.backward(math.sqrt(0.5) * as_complex(spectrum), False)
        return math.sqrt(0.5) * (self.real.field(first) + 1j * self.real.field(second))

    def restricted(self, dW: Array, coarse: Driver) -> Array:
        assert isinstance(coarse, ComplexPair)
        halves = (self.real.restricted(half, coarse.real) for half in np.split(dW, 2, axis=1))
        return np.concatenate(list(halves), axis=1)


def real_part_of(driver: Driver) -> Driver:
    return driver.real if isinstance(driver, ComplexPair) else driver


def units_of(driver: Driver) -> list[complex]:
    """The factor of each real copy in a process."""
    return [math.sqrt(0.5), math.sqrt(0.5) * 1j] if isinstance(driver, ComplexPair) else [1]
