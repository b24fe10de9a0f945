"""Terms as SymPy expressions: to be typeset, or as the symbol of a linear operator."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from ..errors import InputError
from ..expressions import COORDINATES, WAVENUMBERS
from ..graph import functions as f
from ..graph.node import ADD, CONSTANT, DIVIDE, INPUT, MULTIPLY, NEGATIVE, NUMBER, Node, Op, walk
from .from_sympy import SPECIAL
from .leaves import AXES, fields, fields_in, is_uniform
from .operators import CLOSED, DERIVATIVE, INTEGRAL, ON_GRID, OPAQUE, SPREAD, SYMBOL
from .splitting import monomials

_RULES: dict[Op, Callable[..., Any]] = {
    ADD: sympy.Add,
    MULTIPLY: sympy.Mul,
    DIVIDE: lambda a, b: a / b,
    NEGATIVE: lambda a: -a,
    f.POWER: sympy.Pow,
    f.SQRT: sympy.sqrt,
    f.ABS: lambda a: sympy.Abs(a, evaluate=False),
    f.ABS_SQUARED: lambda a: sympy.Abs(a, evaluate=False) ** 2,
    f.CONJUGATE: lambda a: sympy.conjugate(a, evaluate=False),
    f.MAXIMUM: lambda a, b: sympy.Max(a, b, evaluate=False),
    f.MINIMUM: lambda a, b: sympy.Min(a, b, evaluate=False),
    f.LESS: lambda a, b: _indicator(sympy.Lt(a, b, evaluate=False)),
    f.LESS_EQUAL: lambda a, b: _indicator(sympy.Le(a, b, evaluate=False)),
    f.EQUAL: lambda a, b: _indicator(sympy.Eq(a, b, evaluate=False)),
    f.WHERE: lambda c, a, b: sympy.Piecewise((a, _condition(c)), (b, True), evaluate=False),
    SPREAD: lambda a, x: a,
    CLOSED: lambda a: a,
}


def _indicator(condition: object) -> Any:
    return sympy.Piecewise((1, condition), (0, True), evaluate=False)


def _condition(value: Any) -> Any:
    is_indicator = isinstance(value, sympy.Piecewise) and [a for a, _ in value.args] == [1, 0]
    return value.args[0].cond if is_indicator else sympy.Ne(value, 0, evaluate=False)


def as_sympy(term: Node, names: Mapping[Node, object], by_name: bool = True) -> Any:
    """With `by_name`, a parameter is its name and not its value."""
    known = {**dict(zip(AXES, COORDINATES, strict=True)), **names}
    for node in walk([term], known.__contains__):
        if node not in known:
            known[node] = _converted(node, [known[arg] for arg in node.args], by_name)
    return known[term]


def _converted(node: Node, args: list[Any], by_name: bool) -> Any:
    op, given = node.op, node.data if node.op is ON_GRID else node
    if given.op is INPUT:
        return sympy.Symbol(given.data.name.rpartition(" ")[2])
    if given.op is CONSTANT and (given.shape or (by_name and given.data.label)):
        return sympy.Symbol(given.data.label or "a")
    if op in (NUMBER, CONSTANT):
        value = complex(node.data if op is NUMBER else node.data.values)
        real, imag = (int(p) if p.is_integer() else p for p in (value.real, value.imag))
        return real + sympy.I * imag
    if op is f.INTEGER_POWER:
        return args[0] ** node.data
    if op is DERIVATIVE:
        counts = [pair for pair in zip(COORDINATES, node.data, strict=True) if pair[1]]
        return sympy.Derivative(args[0], *counts, evaluate=False)
    if op is INTEGRAL:
        return sympy.Integral(args[0], sympy.Symbol("V"))
    if op is SPECIAL:
        return node.data[0].xreplace(dict(zip(node.data[1], args, strict=True)))
    if op is OPAQUE:
        return sympy.Function(node.data[0].label)(*args[2:])
    if op is SYMBOL:
        return sympy.Function("multiplier")(node.data, *args)
    is_sympys = op.is_pointwise and hasattr(sympy, op.name)
    return (_RULES.get(op) or (getattr(sympy, op.name) if is_sympys else sympy.Function(op.name)))(
        *args
    )


def symbol_of(rows: Sequence[Node]) -> Any:
    """The symbol of linear terms, which must be a sum of terms a(x)·p(ξ)."""
    state = fields(len(rows))
    matrix = sympy.zeros(len(rows))
    for k, row in enumerate(rows):
        for weight, core in monomials(row):
            symbol = as_sympy(weight, {}, by_name=False) * _core_symbol(core)
            matrix[k, state.index(fields_in(core)[0])] += symbol
    if matrix.free_symbols - {*COORDINATES, *WAVENUMBERS}:
        raise _no_symbol()
    return matrix[0] if len(rows) == 1 else sympy.ImmutableMatrix(matrix)


def _core_symbol(core: Node) -> Any:
    if core.op is MULTIPLY and not is_uniform(core.args[0]):
        return as_sympy(core.args[0], {}, by_name=False) * _core_symbol(core.args[1])
    if core.op is DERIVATIVE and not core.args[0].args:
        return sympy.Mul(
            *((sympy.I * xi) ** k for xi, k in zip(WAVENUMBERS, core.data, strict=True))
        )
    if core.args:
        raise _no_symbol()
    return sympy.S.One


def _no_symbol() -> InputError:
    return InputError(
        "These linear terms have no symbol: they hold a flux, a nonlocal term, data or the time. "
        "Print the problem to see them."
    )
