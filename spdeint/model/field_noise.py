"""Noise that is a process times a pointwise amplitude, perhaps under a derivative."""

from typing import Any

import attrs

from ..errors import InputTypeError
from ..expressions import as_given_symbol, as_symbol
from ..terms.from_sympy import applied
from ..terms.leaves import noise
from .forms import NoiseForm, Probe
from .formulas import as_formula, entries, formula_terms, symbol_matrix
from .noise import NoiseFromTerms, as_calculus, noise_form
from .wiener import Process


def _as_derivative(symbol: object) -> Any:
    return None if symbol is None else as_given_symbol(symbol)


def _as_amplitude(amplitude: object) -> Any:
    return as_formula("The amplitude", amplitude)


def _as_additive_amplitude(amplitude: object) -> Any:
    return as_formula("An additive amplitude", amplitude, has_u=False)


def _as_process(process: object) -> Process:
    if not isinstance(process, Process):
        raise InputTypeError(
            "The first argument of a noise is its Wiener process: Brownian(), QWiener(spectrum) "
            f"or WhiteNoise(), not {process!r}."
        )
    return process


class FieldNoise(NoiseFromTerms):
    """derivative(amplitude · dW)"""

    process: Process
    amplitude: Any
    derivative: Any

    def _components(self) -> int:
        return len(entries(self.amplitude))


@noise_form.register
def _(part: FieldNoise, probe: Probe) -> NoiseForm:
    dW = noise("W")
    rows = tuple(g * dW for g in formula_terms(part, part.amplitude, probe))
    if part.derivative is not None:
        symbol = symbol_matrix(part, as_symbol("The symbol", part.derivative), probe)
        rows = applied(symbol, rows, probe.dimension)
    return NoiseForm(((dW, part.process),), rows)


@attrs.frozen(slots=False)
class AdditiveNoise(FieldNoise):
    """a(t, x) dW, for which Itô and Stratonovich agree.

    Args:
        process: `Brownian`, `QWiener` or `WhiteNoise`.
        amplitude: A number or a formula in `t` and the coordinates. For a system, one for each
            component; the same W drives them all.
        derivative: The symbol of an operator round the term. `I * xi` makes it conservative.
    """

    process: Process = attrs.field(converter=_as_process)
    amplitude: Any = attrs.field(default=1, converter=_as_additive_amplitude)
    derivative: Any = attrs.field(default=None, kw_only=True, converter=_as_derivative)
    calculus = "ito"


@attrs.frozen(slots=False)
class MultiplicativeNoise(FieldNoise):
    """g(u, t, x) dW, with a compiled formula g. The Itô correction is derived from it.

    Args:
        process: `Brownian`, `QWiener` or `WhiteNoise`.
        amplitude: The formula g. For a system, one for each component; the same W drives them all.
        calculus: "ito" or "stratonovich".
        derivative: The symbol of an operator round the term. `I * xi` makes it conservative.
    """

    process: Process = attrs.field(converter=_as_process)
    amplitude: Any = attrs.field(converter=_as_amplitude)
    calculus: str = attrs.field(kw_only=True, converter=as_calculus)
    derivative: Any = attrs.field(default=None, kw_only=True, converter=_as_derivative)
