"""Noise that acts through linear operators."""

from typing import Any

import attrs
import sympy

from ..errors import InputError
from ..expressions import COORDINATES, as_given_symbol, as_symbol, unwrapped
from ..graph.node import substitute, summed
from ..terms.from_sympy import applied
from ..terms.leaves import fields, noise
from ..terms.to_sympy import symbol_of
from .forms import NoiseForm, Probe
from .formulas import symbol_matrix
from .noise import NoiseFromTerms, NoiseTerms, as_calculus, noise_form
from .wiener import Brownian


def _as_symbols(operators: object) -> tuple[Any, ...]:
    several = operators if isinstance(operators, list | tuple) else [operators]
    if not several:
        raise InputError("LinearNoise needs at least one symbol.")
    return tuple(map(as_given_symbol, several))


@attrs.frozen(slots=False)
class LinearNoise(NoiseFromTerms):
    """Σ G_k X dW_k for linear operators G_k. Most schemes put these into their propagator.

    Args:
        symbols: The symbol of each G_k, as for `Linear`.
        calculus: "ito" or "stratonovich".
    """

    symbols: Any = attrs.field(converter=_as_symbols)
    calculus: str = attrs.field(kw_only=True, converter=as_calculus)

    @property
    def correction_symbol(self) -> Any:
        """½ Σ G_k², the symbol of the Itô correction. On a grid the G_k are squared there."""
        if any(symbol.has(*COORDINATES) for symbol in self.symbols):
            raise InputError("Symbols that depend on x do not multiply; use correction().")
        size = max(as_symbol("", symbol).rows for symbol in self.symbols)
        squares = (sympy.eye(size) * symbol * symbol for symbol in self.symbols)
        return unwrapped((sum(squares, sympy.zeros(size)) / 2).expand())

    def _components(self) -> int:
        return max(as_symbol("The symbol", symbol).rows for symbol in self.symbols)


@noise_form.register
def _(part: LinearNoise, probe: Probe) -> NoiseForm:
    leaves = [noise(f"W{k + 1}") for k in range(len(part.symbols))]
    matrices = (symbol_matrix(part, as_symbol("The symbol", g), probe) for g in part.symbols)
    columns = [applied(g, fields(probe.components), probe.dimension) for g in matrices]
    rows = (
        summed(g * dW for g, dW in zip(row, leaves, strict=True))
        for row in zip(*columns, strict=True)
    )
    return NoiseForm(tuple((leaf, Brownian()) for leaf in leaves), tuple(rows), is_propagated=True)


class LinearNoiseTerms(NoiseTerms, LinearNoise):  # type: ignore[misc]
    """Typed noise that is linear in the fields, with one motion that is the same everywhere."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def symbols(self) -> tuple[Any]:  # type: ignore[override]
        return (symbol_of(substitute(self.form.rows, {self.form.processes[0][0]: 1})),)
