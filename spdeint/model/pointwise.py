"""A nonlinearity written as a SymPy formula."""

from typing import Any

import attrs

from .. import symbols
from ..errors import InputError
from ..graph.node import Fields
from ..terms.flows import rates_of, turning_flow
from .forms import NonlinearForm, Probe
from .formulas import as_formula, entries, formula_terms
from .nonlinearity import FromTerms, own_form


def _as_formula(formula: object) -> Any:
    return as_formula("The formula", formula)


def _as_flow(flow: object) -> Any:
    return None if flow is None else as_formula("The flow", flow, symbols.h)


@attrs.frozen(slots=False)
class Pointwise(FromTerms):
    """A nonlinearity given by a formula, which is compiled: `Pointwise(u - u**3)`.

    The conservative form is derived when each component's formula has that component as a factor.
    The exact flow is derived when N only turns phases, as i f(|u|²) u does.

    Args:
        formula: A SymPy expression in `u`, `t` and the coordinates. For a system, one for each
            component, in `symbols.components(n)`.
        exact_flow: The solution of u' = N after the time `h` from `t`, as a formula.
    """

    formula: Any = attrs.field(converter=_as_formula)
    exact_flow: Any = attrs.field(default=None, kw_only=True, converter=_as_flow)

    def __attrs_post_init__(self) -> None:
        if self.exact_flow is not None and len(entries(self.exact_flow)) != len(
            entries(self.formula)
        ):
            raise InputError("exact_flow needs as many components as the formula has.")


@own_form.register
def _(part: Pointwise, probe: Probe) -> NonlinearForm:
    flow = None if part.exact_flow is None else formula_terms(part, part.exact_flow, probe)
    return form_of(formula_terms(part, part.formula, probe), flow)


def form_of(value: Fields, flow: Fields | None = None) -> NonlinearForm:
    """With the conservative form and the flow that can be read from the terms."""
    rates = rates_of(value)
    rate = rates and (rates[:1] if len(set(rates)) == 1 else rates)
    return NonlinearForm(value, rate, flow or turning_flow(value))
