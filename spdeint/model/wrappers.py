"""Nonlinearities that are made from another: under a derivative, or cut off."""

from typing import Any

import attrs
import numpy as np

from .. import symbols
from ..arguments import Array, positive_number
from ..errors import InputTypeError
from ..expressions import as_given_symbol, as_symbol
from ..graph import functions as f
from ..graph.node import Fields, Node, constant, substitute, walk
from ..spaces.base import Space
from ..terms.from_sympy import applied
from ..terms.leaves import AXES, SPAN, TIME, fields
from ..terms.norms import squared_norm_term
from ..terms.operators import CLOSED, MEAN, OPAQUE, SPREAD, opaque
from .forms import NonlinearForm, Probe, code_of, is_users
from .formulas import symbol_matrix
from .nonlinearity import FromTerms, Nonlinearity, nonlinear_form, own_form

_LEAST_GAP = 1e-3  # exp(−1/gap) is then 0, with no division by 0


def _is_nonlinearity(owner: object, field: object, inner: Nonlinearity) -> None:
    if not isinstance(inner, Nonlinearity):
        name = type(owner).__name__
        raise InputTypeError(f"{name} wraps a Nonlinearity, such as Pointwise({inner}).")


@attrs.frozen
class Differentiated(FromTerms):
    """A nonlinearity under a derivative: `Differentiated(Pointwise(-u**2 / 2))` is −∂ₓ(u²/2).

    Args:
        inner: What is differentiated.
        derivative: The symbol of the operator; ∂ₓ by default.
    """

    inner: Nonlinearity = attrs.field(validator=_is_nonlinearity)
    derivative: Any = attrs.field(default=symbols.I * symbols.xi, converter=as_given_symbol)


@own_form.register
def _(part: Differentiated, probe: Probe) -> NonlinearForm:
    form = nonlinear_form(part.inner, probe)
    symbol = symbol_matrix(part, as_symbol("The symbol", part.derivative), probe)
    value = _with_wall_values(form.value, part.inner, probe)
    return NonlinearForm(applied(symbol, value, probe.dimension), walls=form.walls)


def _with_wall_values(rows: Fields, inner: Nonlinearity, probe: Probe) -> Fields:
    """NumPy code is taken as 0 on a wall where u is. So its value for u = 0 is split off."""
    codes = [node for node in walk(rows) if node.op is OPAQUE]
    if not codes or "dirichlet" not in probe.space.boundary:
        return rows
    with np.errstate(all="ignore"):
        at_zero = inner.evaluate(np.zeros_like(probe.u), 0.0, probe.space)
    if not (np.isfinite(at_zero).all() and np.any(at_zero)):
        return rows
    zero = dict.fromkeys(fields(probe.components), SPREAD(0, AXES[0]))
    pairs = zip(codes, substitute(codes, zero), strict=True)
    return substitute(rows, {code: CLOSED(code - rest) + rest for code, rest in pairs})


def _as_radius(radius: float) -> float:
    return positive_number("The cutoff radius", radius)


@attrs.frozen
class CutOff(FromTerms):
    """θ(‖u‖²_H¹ / radius) · N(u), where θ is smooth, 1 up to 1 and 0 from 2 on.

    Between them θ(s) = f(2 − s) / (f(2 − s) + f(s − 1)), with f(s) = exp(−1/s). The factor is
    one number for each sample. The flow freezes it at the start of the sub-step.

    Args:
        inner: The nonlinearity N.
        radius: The squared H¹ norm up to which N is unchanged.
    """

    inner: Nonlinearity = attrs.field(validator=_is_nonlinearity)
    radius: float = attrs.field(converter=_as_radius)

    def factor(self, u: Array, space: Space) -> Array:
        """θ for each sample."""
        s = space.norm(u, "H1") ** 2 / self.radius
        inside, outside = (np.exp(-1 / np.maximum(gap, _LEAST_GAP)) for gap in (2 - s, s - 1))
        return inside / (inside + outside)


@own_form.register
def _(part: CutOff, probe: Probe) -> NonlinearForm:
    form, theta = nonlinear_form(part.inner, probe), _factor_term(part, probe)
    value, rate = (tuple(theta * row for row in rows or ()) for rows in (form.value, form.rate))
    # A constant factor slows the clock. Centring keeps a t in N accurate.
    slowed = {SPAN: theta * SPAN, TIME: TIME + (1 - theta) * SPAN / 2}
    return NonlinearForm(
        value, rate or None, form.flow and substitute(form.flow, slowed), form.walls
    )


def _factor_term(part: CutOff, probe: Probe) -> Node:
    if is_users(part, "factor"):
        label = f"{type(part).__name__}.factor"
        code = code_of(lambda u, t, h: part.factor(u, probe.space), label, probe, is_rate=True)
        assert code is not None
        return f.REAL(MEAN(opaque(code, fields(probe.components))[0]))
    s = squared_norm_term("H1", probe.components) / constant(part.radius, "radius")
    inside, outside = (f.EXP(-1 / f.MAXIMUM(gap, _LEAST_GAP)) for gap in (2 - s, s - 1))
    return inside / (inside + outside)
