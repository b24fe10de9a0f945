"""The nonlinearity N of an equation, and its sums and multiples."""

import functools
import numbers
import operator
from abc import ABC, abstractmethod
from typing import Any

import attrs

from ..arguments import Array, finite_array
from ..errors import InputError
from ..graph.node import ZERO, Fields, constant, substitute
from ..spaces.base import Space, grid_of
from ..spaces.discretisation import lowered
from ..spaces.lowering import Setting
from ..terms.leaves import SPAN, TIME, fields
from ..terms.operators import opaque
from .calling import Graph, called
from .forms import NonlinearForm, Probe, code_of, drop_derived, is_users


@attrs.define(auto_attribs=False, eq=False, slots=False)
class Nonlinearity(ABC):
    """N in dX = N(t, X) dt + ... For a formula use `Pointwise`; subclass this for NumPy code.

    Its methods get a batch `u` of shape (component, *grid, sample), and must not change it.
    Nonlinearities add and subtract, and scale by numbers.
    """

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        drop_derived(cls, Nonlinearity, "evaluate", ("flow", "rate"))

    @abstractmethod
    def evaluate(self, u: Array, t: float, space: Space) -> Array:
        """N(t, u), in the shape of `u`."""

    def flow(self, u: Array, t: float, h: float, space: Space) -> Array | None:
        """The exact solution of u' = N(t, u) after the time h from t.

        Without it, splitting schemes take one classical Runge–Kutta step.
        """
        return None

    def rate(self, u: Array, t: float, space: Space) -> Array | None:
        """The g of the conservative form N = g·u, with one component or as many as `u`.

        `relaxation` needs it, and with it `crank-nicolson` keeps the L² norm.
        """
        return None

    def __add__(self, other: "Nonlinearity") -> "Nonlinearity":
        return _Sum(self, other) if isinstance(other, Nonlinearity) else NotImplemented

    def __sub__(self, other: "Nonlinearity") -> "Nonlinearity":
        return _Sum(self, -other) if isinstance(other, Nonlinearity) else NotImplemented

    def __mul__(self, factor: complex) -> "Nonlinearity":
        if not isinstance(factor, numbers.Complex) and not getattr(factor, "is_number", False):
            return NotImplemented
        value = finite_array("The factor", complex(factor)).item()
        return _Scaled(self, value if value.imag else value.real)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> "Nonlinearity":
        return self * (1 / divisor)

    def __neg__(self) -> "Nonlinearity":
        return self * -1


@functools.singledispatch
def own_form(part: Nonlinearity, probe: Probe) -> NonlinearForm:
    """The terms that one of our classes stands for, whatever a subclass has overridden."""
    return NonlinearForm(())


def nonlinear_form(part: Nonlinearity, probe: Probe) -> NonlinearForm:
    """Its terms, with NumPy code in place of each method that is a user's own."""
    space, state = probe.space, fields(probe.components)
    form = NonlinearForm(()) if is_users(part, "evaluate") else own_form(part, probe)
    methods = {
        "evaluate": ("value", lambda u, t, h: part.evaluate(u, t, space)),
        "rate": ("rate", lambda u, t, h: part.rate(u, t, space)),
        "flow": ("flow", lambda u, t, h: part.flow(u, t, h, space)),
    }
    for method, (name, function) in methods.items():
        if is_users(part, method):
            label = f"{type(part).__name__}.{method}"
            code = code_of(function, label, probe, is_rate=method == "rate")
            if code is None and method == "evaluate":
                raise InputError(f"{label} must return the values of N.")
            changes: dict[str, Any] = {
                name: code and opaque(code, state, SPAN if method == "flow" else ZERO)
            }
            form = attrs.evolve(form, **changes)
    return form


class FromTerms(Nonlinearity):
    """Its methods evaluate the terms that it registers with `own_form`."""

    def evaluate(self, u: Array, t: float, space: Space) -> Array:
        return self._called("value", u, t, 0.0, space)

    def flow(self, u: Array, t: float, h: float, space: Space) -> Array | None:
        return self._called("flow", u, t, h, space)

    def rate(self, u: Array, t: float, space: Space) -> Array | None:
        return self._called("rate", u, t, 0.0, space)

    def _called(self, name: str, u: Array, t: float, h: float, space: Space) -> Any:
        def build(probe: Probe, state: Fields) -> Graph:
            form = own_form(self, probe)
            terms = getattr(form, name)
            return terms and lowered(terms, Setting(grid_of(space), state, form.walls)), ()

        return called(self, name, build, space, u, (t, h))


@attrs.frozen(eq=False)
class NonlinearTerms(FromTerms):
    """The nonlinearity of an equation that was typed as text."""

    form: NonlinearForm


@own_form.register
def _(part: NonlinearTerms, probe: Probe) -> NonlinearForm:
    probe.require_components(part, len(part.form.value))
    return part.form


@attrs.frozen
class _Sum(FromTerms):
    first: Nonlinearity
    second: Nonlinearity


@own_form.register
def _(part: _Sum, probe: Probe) -> NonlinearForm:
    one, other = nonlinear_form(part.first, probe), nonlinear_form(part.second, probe)
    rate = None
    if one.rate and other.rate:
        rows = max(len(one.rate), len(other.rate))
        rate = tuple(map(operator.add, *((r * rows)[:rows] for r in (one.rate, other.rate))))
    walls = one.walls if one.walls.by_side else other.walls
    return NonlinearForm(tuple(map(operator.add, one.value, other.value)), rate, None, walls)


@attrs.frozen
class _Scaled(FromTerms):
    inner: Nonlinearity
    factor: complex


@own_form.register
def _(part: _Scaled, probe: Probe) -> NonlinearForm:
    form, factor = nonlinear_form(part.inner, probe), constant(part.factor)
    value, rate = (tuple(factor * row for row in rows or ()) for rows in (form.value, form.rate))
    # A positive factor only speeds up the clock.
    is_autonomous = not any(TIME in row.inputs for row in form.flow or ())
    keeps_flow = form.flow and is_autonomous and not factor.is_complex and part.factor.real > 0
    flow = substitute(form.flow or (), {SPAN: factor * SPAN}) if keeps_flow else None
    return NonlinearForm(value, rate or None, flow, form.walls)
