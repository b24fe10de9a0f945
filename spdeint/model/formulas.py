"""The SymPy formulas that parts are given: a column with one entry for each component."""

from typing import Any

import sympy

from .. import symbols
from ..errors import InputError, warn
from ..expressions import COORDINATES, Matrix, as_matrix, in_symbols, is_declared_real, unwrapped
from ..graph.node import Fields
from ..terms.from_sympy import term_of
from .forms import Probe


def as_formula(name: str, value: object, *extra_symbols: sympy.Symbol, has_u: bool = True) -> Any:
    """Checked, and a scalar if it has one entry."""
    matrix = as_matrix(name, value)
    if min(matrix.shape) > 1:
        raise InputError(
            f"{name} needs one entry for each component, not the shape {matrix.shape}."
        )
    column = matrix.reshape(len(matrix), 1)
    if len(column) == 1:
        column = column.xreplace({symbols.components(1)[0]: symbols.u})
    unknowns = [symbols.u] if len(column) == 1 else list(symbols.components(len(column)))
    allowed = [*unknowns * has_u, symbols.t, *COORDINATES, *extra_symbols]
    column = in_symbols(f"{name} for {len(column)} component(s)", column, allowed)
    for symbol in filter(is_declared_real, column.free_symbols):
        if (
            symbol.is_nonnegative
            or symbol.is_nonpositive
            or symbol.is_integer
            or not symbol.is_real
        ):
            warn(
                f"{name} has its own symbol {symbol}, whose assumptions SymPy may have used to "
                "simplify it. Take the field from spdeint.symbols, unless it is sure to meet them."
            )
    for entry in column:
        term_of(entry)  # what cannot be evaluated is refused here, at the user's line
    return unwrapped(column)


def entries(formula: object) -> list[sympy.Expr]:
    return list(formula) if isinstance(formula, sympy.MatrixBase) else [formula]


def formula_terms(part: object, formula: Any, probe: Probe) -> Fields:
    probe.require_components(part, len(entries(formula)))
    declared = [s for s in formula.free_symbols if is_declared_real(s) and s.is_real]
    if declared and probe.u.dtype.kind == "c":
        raise InputError(
            f"The solution is complex, but the formula's symbol {declared[0]} is declared real, so "
            "SymPy has taken |u|² for u². Take the field from spdeint.symbols."
        )
    return tuple(map(term_of, entries(formula)))


def symbol_matrix(part: object, symbol: Matrix, probe: Probe) -> Matrix:
    if symbol.rows > 1:
        probe.require_components(part, symbol.rows)
    return symbol
