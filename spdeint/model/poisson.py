"""Jump noise: a compound Poisson process, constant in x or scattered over the domain."""

import math
import numbers
from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import sympy

from ..arguments import Array, finite_array, flag, real_number, require_arguments
from ..errors import InputError, InputTypeError
from ..expressions import COORDINATES, numpy_function
from ..graph.arrays import reshape
from ..graph.node import Node
from ..spaces.grid import CELLS_TO_WALL, Grid
from .drivers import Driver
from .wiener import Process, driver_of, formula_or_function

_POINT = "point"
_TRIAL_DRAWS = 2000
_QUADRATURE_POINTS = 2**20


def _as_rate(rate: object) -> float:
    if (rate := real_number("rate", rate)) < 0:
        raise InputError(f"rate must not be negative, not {rate}.")
    return rate


def _as_jumps(jumps: object) -> Any:
    if hasattr(jumps, "rvs"):
        return jumps
    if callable(jumps):
        require_arguments("jumps", jumps, ["rng"])
        return jumps
    if not isinstance(jumps, numbers.Real | None):
        raise InputTypeError(
            "jumps must be a real number, a function such as lambda rng: rng.normal(), or a "
            f"distribution from scipy.stats, not {jumps!r:.80}."
        )
    return 1.0 if jumps is None else real_number("jumps", jumps)


def _as_profile(profile: object) -> Any:
    if isinstance(profile, str) and profile != _POINT:
        raise InputError(
            f'profile must be "{_POINT}", a formula such as exp(-x**2) in spdeint.symbols, or a '
            f"NumPy function of the coordinates, not {profile!r}."
        )
    if profile is None or isinstance(profile, str):
        return profile
    return formula_or_function("The profile", profile, COORDINATES)


def _shown(value: object) -> str:
    """Without an address, which would differ from run to run."""
    named = getattr(value, "dist", value)
    return getattr(named, "__name__", None) or getattr(named, "name", None) or repr(value)


@attrs.frozen(eq=False, slots=False)
class Poisson(Process):
    """J(t, x) = Σ Z_i p(x − X_i), over the events that have happened by the time t.

    It stands wherever `Brownian()` may. In g(u) dJ, g is taken at the state before the jump. A
    sample's events depend on the seed and its index alone, not on the steps or the grid.

    Args:
        rate: The mean number of events in unit time; with a `profile`, in unit volume too.
        jumps: The sizes Z_i: a number (1 by default), a function of a NumPy `Generator` that draws
            one, or a distribution such as `scipy.stats.expon()`.
        profile: The p of an event at a uniformly random place X_i: a formula or a NumPy function
            of the coordinates, centred at 0, or "point" for a δ. Without one, J is constant in x.
        compensated: Subtract the mean of J, which leaves a martingale.
        mean: The mean of Z_i. `compensated` needs it if `jumps` is a function.
    """

    rate: float = attrs.field(converter=_as_rate)
    jumps: Any = attrs.field(default=None, converter=_as_jumps, repr=_shown)
    profile: Any = attrs.field(default=None, kw_only=True, converter=_as_profile, repr=_shown)
    compensated: bool = attrs.field(default=False, kw_only=True)
    mean: float | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not flag("compensated", self.compensated):
            if self.mean is not None:
                raise InputError("mean has no effect without compensated=True.")
            trial_sizes(self, 2)
            return
        sizes, mean = trial_sizes(self, _TRIAL_DRAWS), mean_size(self)
        # The allowance is wide, since the law may be far from normal.
        allowed = 8 * sizes.std() / math.sqrt(len(sizes)) + 1e-12 * abs(mean)
        if self.mean is not None and abs(sizes.mean() - mean) > allowed:
            raise InputError(
                f"mean is {mean:g}, but {len(sizes)} jumps have the mean {sizes.mean():.3g}. "
                "Give the mean size of one jump, or a distribution from scipy.stats."
            )


def sizes_of(process: Poisson, random: np.random.Generator, count: int) -> Array:
    jumps = process.jumps
    if isinstance(jumps, float):
        return np.full(count, jumps)
    is_law = hasattr(jumps, "rvs")
    drawn = (
        jumps.rvs(size=count, random_state=random)
        if is_law
        else [jumps(random) for _ in range(count)]
    )
    sizes = finite_array("A jump", drawn) if count else np.zeros(0)
    if sizes.shape != (count,) or np.iscomplexobj(sizes):
        raise InputError(
            f"jumps must give one real number at a time, not {drawn[0]!r:.80}. Put a complex "
            "factor into the noise's amplitude, and a shape into profile."
        )
    return sizes


def trial_sizes(process: Poisson, count: int) -> Array:
    sizes, again = (sizes_of(process, np.random.default_rng(0), n) for n in (count, count))
    if not np.array_equal(sizes, again):
        raise InputError("jumps must draw from the rng that it is given, or no seed fixes a path.")
    return sizes


def mean_size(process: Poisson) -> float:
    if process.mean is not None:
        return real_number("mean", process.mean)
    if isinstance(process.jumps, float):
        return process.jumps
    if hasattr(process.jumps, "rvs"):
        return real_number("The mean of jumps", process.jumps.mean())
    raise InputError(
        "compensated=True needs the mean of the jumps, which a function does not tell. Give "
        "mean=, or a distribution from scipy.stats."
    )


@attrs.frozen(eq=False, slots=False)
class Jumps(Driver):
    """Its motions are the values of J: one, or one at each point."""

    grid: Grid
    process: Poisson

    @property
    def is_scattered(self) -> bool:
        return self.process.profile is not None

    @property
    def count(self) -> int:
        return math.prod(self.grid.shape) if self.is_scattered else 1

    @property
    def events_in_unit_time(self) -> float:
        return self.process.rate * (self.grid.basis.volume if self.is_scattered else 1)

    @cached_property
    def variance(self) -> Array:
        """The mean square of the sizes is estimated."""
        square = np.mean(trial_sizes(self.process, _TRIAL_DRAWS) ** 2)
        return np.broadcast_to(self.process.rate * square * self._integral(2), self.grid.shape)

    @cached_property
    def compensator(self) -> Array:
        """What each motion loses in unit time."""
        if not self.process.compensated:
            return np.zeros(self.count)
        return self.process.rate * mean_size(self.process) * np.ravel(self._integral(1))

    def field(self, dW: Node) -> Node:
        return reshape(dW, self.grid.shape if self.is_scattered else ())

    def restricted(self, dW: Array, coarse: Driver) -> Array:
        if not self.is_scattered:
            return dW
        (steps, _, samples), fine, target = dW.shape, self.grid.basis, coarse.grid.basis
        series = fine.series(dW.reshape(steps, *fine.shape, samples))
        return target.field(series[target.positions_in(fine)]).reshape(steps, -1, samples)

    def shapes(self, places: Array) -> Array:
        """(event, motion), for events at these shares (event, axis) of the domain's lengths."""
        if not self.is_scattered:
            return np.ones((len(places), 1))
        grid, offsets = self.grid, []
        for axis, (points, (start, stop)) in enumerate(zip(grid.axes, grid.bounds, strict=True)):
            gaps = self._wrapped(axis, points - (start + (stop - start) * places[:, [axis]]))
            offsets.append(
                np.expand_dims(gaps, [1 + k for k in range(len(grid.shape)) if k != axis])
            )
        if isinstance(self.process.profile, str):
            # An event within half a cell of a wall that holds the value is lost in it.
            pairs = zip(offsets, grid.spacing, strict=True)
            values = math.prod(((-dx / 2 < gap) & (gap <= dx / 2)) / dx for gap, dx in pairs)
        else:
            values = self._profile(offsets)
        return np.reshape(values, (len(places), self.count))

    def _wrapped(self, axis: int, gaps: Array) -> Array:
        length = self.grid.basis.lengths[axis]
        return gaps - length * np.round(gaps / length) if self.grid.is_periodic(axis) else gaps

    @cached_property
    def _function(self) -> Callable[..., Array]:
        profile, axes = self.process.profile, COORDINATES[: len(self.grid.shape)]
        if not isinstance(profile, sympy.Basic):
            require_arguments("The profile", profile, list(map(str, axes)))
            return profile
        if profile.has(sympy.DiracDelta) or profile.free_symbols - set(axes):
            raise InputError(
                f'The profile {profile} must be a function of {axes}. For a δ, give "{_POINT}".'
            )
        return numpy_function(profile, axes)

    def _profile(self, offsets: list[Array]) -> Array:
        offsets = list(np.broadcast_arrays(*offsets))
        with np.errstate(all="ignore"):
            values = finite_array("The profile", self._function(*offsets))
        if np.iscomplexobj(values):
            raise InputError("The profile must be real. Put a complex factor into the amplitude.")
        return np.broadcast_to(values, offsets[0].shape)

    def _integral(self, power: int) -> Array:
        """∫ p(x − y)^power dy over the domain, by the midpoint rule on a much finer lattice."""
        grid, dimension = self.grid, len(self.grid.shape)
        if not self.is_scattered:
            return np.ones(())
        if isinstance(self.process.profile, str):
            return np.full(grid.shape, grid.cell_volume ** (1 - power))
        parts = 2 * max(1, int((_QUADRATURE_POINTS / self.count) ** (1 / dimension) / 4))
        offsets, windows = [], []
        for axis, (n, dx, sides) in enumerate(
            zip(grid.shape, grid.spacing, grid.sides, strict=True)
        ):
            cells = round(grid.basis.lengths[axis] / dx * parts)
            first = 0 if grid.is_periodic(axis) else round(CELLS_TO_WALL[sides[0]] * parts)
            offsets.append(self._wrapped(axis, (np.arange(-cells, cells) + 0.5) * dx / parts))
            windows.append((first + parts * np.arange(n), cells))
        values = self._profile(list(np.ix_(*offsets))) ** power
        for axis, (starts, cells) in enumerate(windows):
            sums = np.cumsum(np.insert(values, 0, 0, axis), axis)
            values = sums.take(starts + cells, axis) - sums.take(starts, axis)
        return values * grid.cell_volume / parts**dimension


@driver_of.register
def _(process: Poisson, grid: Grid) -> Driver:
    driver = Jumps(grid, process)
    driver.shapes(np.full((1, len(grid.shape)), 0.37))  # a slip in the profile shows now
    return driver
