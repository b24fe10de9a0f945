"""The linear part L of an equation."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import sympy

from ..arguments import Array
from ..errors import InputError, InputTypeError, warn
from ..expressions import WAVENUMBERS, as_given_symbol, as_symbol
from ..graph.node import Fields, constant
from ..terms.from_sympy import applied, by_coefficient
from ..terms.leaves import fields
from ..terms.operators import on_grid
from ..terms.to_sympy import symbol_of
from .fields import as_field
from .forms import Probe
from .formulas import symbol_matrix

Potential = Callable[..., Array] | Array


@attrs.define(auto_attribs=False, eq=False, slots=False)
class LinearPart(ABC):
    """L in dX = LX dt + ..., by its symbol. Subclass it, or use `Linear`.

    Attributes:
        potential: V, if L also has the term V(x)·X: an array on the grid, or a NumPy function of
            the coordinates.
    """

    potential: Potential | None = None

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        may_assign_it = "__init__" in vars(cls) or "symbol" in inspect.get_annotations(cls)
        if may_assign_it and cls.symbol is LinearPart.symbol:
            cls.symbol = None  # type: ignore[assignment, method-assign]

    @property
    @abstractmethod
    def symbol(self) -> Any:
        """A SymPy expression or square matrix in the wavenumbers; a property or an attribute.

        It may also depend on the coordinates, as a sum of terms a(x)·p(ξ).
        """


def _as_linear_symbol(value: object) -> Any:
    symbol = as_given_symbol(value)
    for entry in as_symbol("The symbol", symbol):
        for coefficient, derivative in by_coefficient(entry).items():
            is_second = (
                derivative.is_polynomial(*WAVENUMBERS)
                and sympy.total_degree(derivative, *WAVENUMBERS) > 1
            )
            # Only `laplacian` brings the third wavenumber, and it shows which acts first.
            if coefficient.free_symbols and is_second and not derivative.has(WAVENUMBERS[2]):
                warn(
                    f"Symbols commute, so in {entry} every derivative acts before the coefficient, "
                    'as in a·u_xx. For (a·u_x)_x, use spdeint.equation("u_t = dx(a*u_x)", ...). '
                    "If a·u_xx is meant, write a * laplacian, or type that as text too."
                )
                return symbol
    return symbol


def _as_potential(value: object) -> Potential | None:
    if value is None or (callable(value) and not isinstance(value, sympy.Basic)):
        return value
    if np.asarray(value).dtype.kind not in "biufc":
        raise InputTypeError(
            f"potential is an array or a NumPy function, not {value!r}. A formula goes into "
            "the symbol."
        )
    return np.array(value, subok=True)


@attrs.frozen
class Linear(LinearPart):
    """The linear part with a given symbol: `Linear(I * (laplacian - x**2))` is i(Δ − x²).

    Args:
        symbol: A SymPy expression or square matrix in the wavenumbers and coordinates.
        potential: V, as an array on the grid or a NumPy function of the coordinates; L gains the
            term V(x)·X.
    """

    symbol: Any = attrs.field(converter=_as_linear_symbol)
    potential: Potential | None = attrs.field(
        default=None,
        kw_only=True,
        converter=_as_potential,
        eq=attrs.cmp_using(np.array_equal),
        hash=False,
    )


@attrs.frozen(eq=False)
class LinearTerms(LinearPart):
    """The linear part of an equation that was typed as text."""

    rows: Fields

    @property
    def symbol(self) -> Any:
        return symbol_of(self.rows)


def linear_terms(part: LinearPart, probe: Probe) -> Fields:
    if isinstance(part, LinearTerms):
        probe.require_components(part, len(part.rows))
        return part.rows
    state, space = fields(probe.components), probe.space
    symbol = symbol_matrix(part, as_symbol("The symbol", part.symbol), probe)
    rows = applied(symbol, state, probe.dimension)
    if part.potential is None:
        return rows
    given = part.potential(*space.mesh) if callable(part.potential) else part.potential
    values, *others = as_field("The potential", given, space)
    if others:
        raise InputError("A potential has one value at each point; put a matrix in the symbol.")
    values = values if values.imag.any() else values.real
    potential = on_grid(
        constant(values.flat[0] if (values == values.flat[0]).all() else values, "V")
    )
    return tuple(row + potential * u for row, u in zip(rows, state, strict=True))
