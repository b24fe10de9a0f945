"""Pointwise functions. They keep a real argument real, so the root of a negative number is NaN.

A condition is a real node that is 1 or 0.
"""

from collections.abc import Callable

import numpy as np

from ..arguments import Array
from .node import NUMBER, ONE, ZERO, Node, Op, Operand, as_node, constant, pointwise, real_layout

_LARGEST_INTEGER_POWER = 64


def _if_real(simpler: Callable[[Node], Node]) -> Callable[[None, Node], Node | None]:
    return lambda data, a: None if a.is_complex else simpler(a)


def _real_valued(name: str, function: Callable[..., Array], **options: object) -> Op:
    return pointwise(name, lambda *values: function(*values) + 0.0, layout=real_layout, **options)


def _erf(values: Array) -> Array:
    import scipy.special

    return scipy.special.erf(values)


REAL = _real_valued("re", np.real, simplify=_if_real(lambda a: a), is_linear=True)
IMAG = _real_valued("im", np.imag, simplify=_if_real(lambda a: ZERO), is_linear=True)
CONJUGATE = pointwise("conj", np.conj, simplify=_if_real(lambda a: a), is_linear=True)
ABS = _real_valued("abs", np.abs)
"""It neither overflows nor underflows where the result does not."""
ABS_SQUARED = _real_valued("abs2", lambda a: a.real**2 + a.imag**2)
SQRT, EXP, LOG = (pointwise(name, getattr(np, name)) for name in ("sqrt", "exp", "log"))
SIN, COS, TAN = (pointwise(name, getattr(np, name)) for name in ("sin", "cos", "tan"))
SINH, COSH, TANH = (pointwise(name, getattr(np, name)) for name in ("sinh", "cosh", "tanh"))
ASIN, ACOS, ATAN = (pointwise(name, getattr(np, name)) for name in ("asin", "acos", "atan"))
ASINH, ACOSH, ATANH = (pointwise(name, getattr(np, name)) for name in ("asinh", "acosh", "atanh"))
ERF = pointwise("erf", _erf)
POWER = pointwise("power", np.power)
INTEGER_POWER = Op("integer power", lambda exponent, a: a**exponent, is_pointwise=True)
"""Its data is the exponent, 2 or more."""

# These take real arguments only. MAXIMUM and MINIMUM pass a NaN on.
SIGN, FLOOR, ATAN2 = (pointwise(name, getattr(np, name)) for name in ("sign", "floor", "atan2"))
MAXIMUM, MINIMUM = pointwise("maximum", np.maximum), pointwise("minimum", np.minimum)
LESS, LESS_EQUAL = _real_valued("less", np.less), _real_valued("less or equal", np.less_equal)
EQUAL = _real_valued("equal", np.equal)

HELD = pointwise("held", np.positive)
"""Its argument, which a derivative takes for a constant."""


def _simpler_choice(data: None, condition: Node, a: Node, b: Node) -> Node | None:
    if condition.op is NUMBER:
        return b if condition is ZERO else a
    return a if a is b else None


def _chosen(condition: Array, a: Array, b: Array) -> Array:
    return np.where(condition != 0, a, b)


WHERE = pointwise("where", _chosen, simplify=_simpler_choice)
"""(condition, a, b). A NaN in the branch that is not taken does no harm."""


def as_complex(a: Node) -> Node:
    return a if a.is_complex or a is ZERO else a + constant(0j)


def power(base: Operand, exponent: Operand) -> Node:
    base, exponent = as_node(base), as_node(exponent)
    value = exponent.data if exponent.op is NUMBER and not exponent.is_complex else np.nan
    if not (abs(value) <= _LARGEST_INTEGER_POWER and (2 * value).is_integer()):
        return POWER(base, exponent)
    if value < 0:
        return 1 / power(base, -value)
    if not value.is_integer():
        return power(base, value - 0.5) * SQRT(base)
    if base.op is ABS and value and value % 2 == 0:
        return power(ABS_SQUARED(base.args[0]), value / 2)
    return ONE if value == 0 else base if value == 1 else INTEGER_POWER(base, data=int(value))
