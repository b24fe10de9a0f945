"""Users' SymPy formulas and symbols, as terms."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from .. import symbols
from ..errors import InputError
from ..expressions import COORDINATES, WAVENUMBERS, Matrix, evaluate
from ..graph import functions as f
from ..graph.node import ONE, ZERO, Fields, Layout, Node, Op, constant, number, summed
from .leaves import AXES, SPAN, TIME, field, fields_in
from .operators import DELTA, DERIVATIVE, SYMBOL
from .splitting import product
from .vocabulary import COMPARISONS, FUNCTIONS

_LEAVES = {"t": TIME, "h": SPAN, "u": field(0)} | {leaf.data.name: leaf for leaf in AXES}
_SPELLINGS = {"Abs": "abs", "conjugate": "conj", "ceiling": "ceil"}


def _special_layout(function: tuple[sympy.Expr, Any], *args: Node) -> Layout:
    shape = np.broadcast_shapes(*(arg.shape for arg in args))
    probe = evaluate(*function, [np.array([0.7])] * len(args))
    return shape, any(arg.is_complex for arg in args) or bool(np.imag(probe).any())


def _special_value(function: tuple[sympy.Expr, Any], *values: Any) -> Any:
    result = evaluate(*function, values)
    if any(map(np.iscomplexobj, values)) or _special_layout(function, *[ONE] * len(values))[1]:
        return result
    return np.where(result.imag == 0, result.real, np.nan)


SPECIAL = Op("special function", _special_value, _special_layout, is_pointwise=True)
"""A function that only SciPy has. Its data is a SymPy expression and its variables."""


def term_of(expression: object) -> Node:
    """A formula in u or u1, u2, ..., in t, h and the coordinates."""
    return _term(sympy.sympify(expression))


@functools.lru_cache(maxsize=4096, typed=True)
def _term(e: Any) -> Node:
    if e.is_Symbol:
        return _LEAVES[e.name] if e.name in _LEAVES else field(int(e.name[1:]) - 1)
    if e.is_Float:  # most likely a parameter, whose value must not change the compiled code
        return constant(float(e))
    if e.is_Atom:
        return number(complex(e) if e.is_number else bool(e))
    if isinstance(e, sympy.Sum | sympy.Product | sympy.Integral | sympy.Limit | sympy.Subs):
        return _term(_worked_out(e))
    if isinstance(e, sympy.Piecewise):
        result = number(np.nan)
        for value, condition in reversed(e.args):
            result = f.WHERE(_term(condition), _term(value), result)
        return result
    if e.is_Pow and e.exp.is_Float and (2 * float(e.exp)).is_integer():
        return f.power(_term(e.base), float(e.exp))
    if isinstance(e, sympy.DiracDelta):
        return _delta(e)
    if build := _rule_for(e):
        return build(*map(_term, e.args))
    return _special(e)


def _rule_for(e: Any) -> Callable[..., Node] | None:
    name = type(e).__name__
    rules: dict[str, Callable[..., Node]] = {
        "Add": lambda *terms: summed(terms),
        "Mul": lambda *terms: product(terms),
        "Pow": f.power,
        "And": lambda *terms: product(terms),
        "Or": lambda *terms: functools.reduce(f.MAXIMUM, terms),
        "Not": lambda term: 1 - term,
        "ITE": f.WHERE,
        "Max": lambda *terms: functools.reduce(f.MAXIMUM, terms),
        "Min": lambda *terms: functools.reduce(f.MINIMUM, terms),
        "Mod": lambda a, b: a - b * f.FLOOR(a / b),
        "Heaviside": lambda a, at_zero: f.WHERE(f.EQUAL(a, 0), at_zero, f.LESS(0, a)),
        "UnevaluatedExpr": lambda term: term,
    }
    if e.is_Relational:
        return COMPARISONS[e.rel_op]
    known = FUNCTIONS.get(_SPELLINGS.get(name, name))
    is_sympys = type(e).__module__ and type(e).__module__.startswith("sympy.")
    return rules.get(name) or (
        known[1] if known and is_sympys and known[0] == len(e.args) else None
    )


def _worked_out(e: Any) -> Any:
    has_field = any(s.name not in _LEAVES or s.name == "u" for s in e.free_symbols)
    if isinstance(e, sympy.Integral) and has_field and set(e.variables) & {*COORDINATES, symbols.t}:
        raise InputError(
            f"To SymPy the field in {e} is a constant. For an integral over space, write the "
            "equation as text with spdeint.equation, and use integral(...)."
        )
    result = e.doit()
    if result.is_number and result.has(type(e)):
        result = result.evalf(17)
    if result.has(type(e)):
        raise InputError(f"SymPy cannot work out {e}. Give its value, or subclass with NumPy code.")
    return result


def _delta(e: Any) -> Node:
    inner = e.args[0]
    names = {symbol.name for symbol in inner.free_symbols}
    if len(e.args) > 1 or len(names & set("xyz")) != 1 or fields_in(_term(inner)):
        raise InputError(
            f"{e} cannot be put on a grid. DiracDelta takes a·x + b for one coordinate; for a "
            "kick at some time, apply a map."
        )
    return DELTA(_term(inner))


def _special(e: Any) -> Node:
    """Arguments without symbols, such as a Bessel function's order, stay in the function."""
    varying = [arg for arg in e.args if arg.free_symbols] or [a for a in e.args if a.is_Float]
    if not varying:
        return number(complex(e))
    variables = sympy.symbols(f"a:{len(varying)}")
    try:
        names = dict(zip(varying, variables, strict=True))
        function = e.func(*(names.get(arg, arg) for arg in e.args)), variables
        evaluate(*function, [np.array([0.7, 0.8])] * len(variables))
        return SPECIAL(*map(_term, varying), data=function)
    except (NotImplementedError, NameError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"Neither NumPy nor SciPy can evaluate {e} on an array. Write it with other "
            "functions, or subclass with NumPy code."
        ) from error


def by_coefficient(symbol: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """A symbol as Σ a(x)·p(ξ), with the p of each a."""
    if not symbol.has(*COORDINATES):
        return {sympy.S.One: symbol}
    derivatives: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(sympy.expand_mul(symbol)):
        derivative, coefficient = term.as_independent(*COORDINATES, as_Add=False)
        if coefficient.has(*WAVENUMBERS):
            raise InputError(f"Write the symbol as a sum of terms a(x)·p(ξ); {term} is not one.")
        derivatives[coefficient] = derivatives.get(coefficient, 0) + derivative
    return derivatives


def applied(symbol: Matrix, terms: Sequence[Node], dimension: int) -> Fields:
    """The operator of a symbol on a column of terms. A single entry acts on each alike."""
    symbol = symbol.xreplace(dict.fromkeys(WAVENUMBERS[dimension:], sympy.S.Zero))
    if len(symbol) == 1:
        return tuple(_scalar_applied(symbol[0], term) for term in terms)
    return tuple(summed(map(_scalar_applied, row, terms)) for row in symbol.tolist())


def _scalar_applied(symbol: sympy.Expr, term: Node) -> Node:
    parts = by_coefficient(symbol).items()
    return summed(_term(a) * _differentiated(p, term) for a, p in parts)


def _differentiated(symbol: sympy.Expr, term: Node) -> Node:
    if symbol.is_zero:
        return ZERO
    if not symbol.is_polynomial(*WAVENUMBERS):
        return SYMBOL(term, data=symbol)
    return summed(c * DERIVATIVE(term, data=orders) for orders, c in _polynomial(symbol))


@functools.lru_cache(maxsize=256, typed=True)
def _polynomial(symbol: sympy.Expr) -> list[tuple[tuple[int, ...], Node]]:
    terms = sympy.Poly(symbol, *WAVENUMBERS, domain="EX").terms()
    return [(orders, _term(sympy.expand(c * (-sympy.I) ** sum(orders)))) for orders, c in terms]
