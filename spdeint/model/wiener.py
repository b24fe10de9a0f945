"""Wiener processes W(t, x): what drives additive and multiplicative noise."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import sympy

from ..arguments import Array, as_list, finite_array, flag, require_arguments
from ..errors import InputError, warn
from ..expressions import COORDINATES, WAVENUMBERS, as_matrix, evaluate, in_symbols, on_mesh
from ..spaces.base import Space, grid_of
from ..spaces.grid import Grid
from .drivers import ComplexPair, Driver, Modes, Points, Profiles


class Process:
    """What can stand for the W of a noise term. Each kind registers with `driver_of`."""


@functools.singledispatch
def driver_of(process: Process, grid: Grid) -> Driver:
    raise NotImplementedError(type(process))


def as_complex_flag(value: bool) -> bool:
    return flag("complex", value)


@attrs.frozen(eq=False)
class Wiener(Process):
    """A scalar Wiener process on the domain: `Brownian`, `QWiener` or `WhiteNoise`.

    Attributes:
        complex: False for real values. True gives (W₁ + iW₂)/√2 from two independent copies, so
            E|W|² is the same.
    """

    complex: bool = attrs.field(default=False, kw_only=True, converter=as_complex_flag)

    def trace(self, space: Space) -> float:
        """Tr Q on this grid: E‖W(t)‖² = t·Tr Q."""
        return float(space.integrate(driver_of(self, grid_of(space)).variance))


def _as_declared(process: Wiener, real: Driver) -> Driver:
    return ComplexPair(real) if process.complex else real


def formula_or_function(name: str, value: object, variables: tuple[sympy.Symbol, ...]) -> Any:
    if callable(value) and not isinstance(value, sympy.Basic):
        return value
    matrix = in_symbols(name, as_matrix(name, value), variables)
    if len(matrix) != 1:
        raise InputError(f"{name} must be one expression or function, not {len(matrix)}.")
    return matrix[0]


def as_spectrum(spectrum: object) -> Any:
    return formula_or_function("The spectrum", spectrum, WAVENUMBERS)


def _as_profiles(profiles: object) -> tuple[Any, ...]:
    if not as_list(profiles):
        raise InputError("Brownian needs at least one profile.")
    return tuple(formula_or_function("A profile", p, COORDINATES) for p in as_list(profiles))


@attrs.frozen(eq=False)
class Brownian(Wiener):
    """W(t, x) = Σ f_k(x) β_k(t). `Brownian()` is one motion, constant in x.

    Args:
        profiles: The real f_k: numbers, formulas in the coordinates, or NumPy functions of them.
    """

    profiles: Any = attrs.field(default=(1,), converter=_as_profiles)


@driver_of.register
def _(process: Brownian, grid: Grid) -> Driver:
    mesh = grid.mesh
    values = [
        on_mesh(p, mesh) if isinstance(p, sympy.Basic) else p(*mesh) for p in process.profiles
    ]
    profiles = finite_array("A profile", [np.broadcast_to(v, grid.shape) for v in values])
    if np.iscomplexobj(profiles):
        raise InputError("Profiles must be real. Put a complex factor into the noise's amplitude.")
    return _as_declared(process, Profiles(grid, profiles))


@attrs.frozen(eq=False)
class WhiteNoise(Wiener):
    """Space-time white noise: a motion for each grid point, of variance t / cell volume.

    Inside a flux on finite differences it has one for each face between cells instead.
    """


@driver_of.register
def _(process: WhiteNoise, grid: Grid) -> Driver:
    return _as_declared(process, Points(grid))


@attrs.frozen(eq=False)
class QWiener(Wiener):
    """W(t, x) = Σ √q(ξ_k) e_k(x) β_k(t), over the grid's orthonormal Laplacian eigenfunctions.

    These are sines for Dirichlet boundaries, cosines for Neumann, and cos + sin for periodic.
    A mode with q = 0 takes no Brownian motion.

    Args:
        spectrum: The eigenvalues q of the covariance: a formula in the wavenumbers, such as
            `(1 - laplacian) ** -2`, or a NumPy function of |ξ|.
    """

    spectrum: Any = attrs.field(converter=as_spectrum)


@driver_of.register
def _(process: QWiener, grid: Grid) -> Driver:
    return _as_declared(process, Modes(grid, _eigenvalues(process, grid)))


def _eigenvalues(process: QWiener, grid: Grid) -> Array:
    wavenumbers: list[Any] = list(grid.basis.wavenumbers)
    spectrum: sympy.Expr | Callable[[Array], Array] = process.spectrum
    if isinstance(spectrum, sympy.Basic):
        if len(wavenumbers) > 1 and spectrum.free_symbols == {WAVENUMBERS[0]}:
            warn(
                f"The spectrum {spectrum} leaves the noise white along y. Write |ξ|² as -laplacian."
            )
        values = evaluate(spectrum, WAVENUMBERS, [*wavenumbers, 0.0, 0.0][:3])
    else:
        require_arguments("The spectrum", spectrum, ["|ξ|"])
        with np.errstate(all="ignore"):
            values = np.asarray(spectrum(np.sqrt(sum(xi**2 for xi in wavenumbers))))
    values = np.broadcast_to(values, grid.shape) + 0.0
    if np.iscomplexobj(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(
            f"The spectrum {spectrum} must be real, finite and not negative at every wavenumber "
            "of the grid. A periodic or Neumann grid has ξ = 0: try (1 - laplacian)**-2."
        )
    if not np.allclose(grid.basis.mirrored(values), values, 1e-12, 0):
        raise InputError(f"The spectrum {spectrum} must be even in each wavenumber.")
    if not values.any():
        raise InputError(
            "The spectrum is zero in every mode. For no noise, set the amplitude to 0."
        )
    return values


def has_code(process: Process) -> bool:
    given = (*getattr(process, "profiles", ()), getattr(process, "spectrum", None))
    return not isinstance(process, Wiener) or not all(
        isinstance(g, sympy.Basic | None) for g in given
    )
