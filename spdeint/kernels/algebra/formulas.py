"""The graph's pointwise operations in terms of real planes."""

import functools
from collections.abc import Callable

from ...graph import functions as f
from ...graph import node as n
from ..code.complexes import Complex
from .planes import ONE, ZERO, Field, Plane, apply, as_plane, where


def real(plane: Plane) -> Field:
    return Complex(plane, ZERO)


def _modulus(z: Field) -> Plane:
    if z.re is ZERO or z.im is ZERO:
        return abs(z.re + z.im)
    return apply("hypot", z.re, z.im)


def _quotient(a: Field, b: Field) -> Field:
    if b.im is ZERO:
        return Complex(a.re / b.re, a.im / b.re)
    if b.re is ZERO:
        return Complex(a.im / b.im, -a.re / b.im)
    scale = ONE / (abs(b.re) + abs(b.im))  # so that no square overflows or underflows
    unit = b.scaled(scale)
    return a * unit.conjugate().scaled(scale / unit.abs_squared())


def _integer_power(z: Field, exponent: int) -> Field:
    if exponent == 1:
        return z
    half = _integer_power(z, exponent // 2)
    square = Complex(half.re * half.re - half.im * half.im, half.re * half.im * 2.0)
    return square * z if exponent % 2 else square


def _even_and_odd(x: Plane, even: str, odd: str) -> tuple[Plane, Plane]:
    return (ONE, ZERO) if x is ZERO else (apply(even, x), apply(odd, x))


def _exp(z: Field) -> Field:
    phase = Complex(*_even_and_odd(z.im, "cos", "sin"))
    return phase if z.re is ZERO else phase.scaled(apply("exp", z.re))


def _cosh_and_sinh(z: Field) -> tuple[Field, Field]:
    (cosh, sinh), (cos, sin) = (
        _even_and_odd(z.re, "cosh", "sinh"),
        _even_and_odd(z.im, "cos", "sin"),
    )
    return Complex(cosh * cos, sinh * sin), Complex(sinh * cos, cosh * sin)


def _log(z: Field) -> Field:
    return Complex(apply("log", _modulus(z)), apply("atan2", z.im, z.re))


def _sqrt(z: Field) -> Field:
    large = apply("sqrt", _modulus(z) * 0.5 + abs(z.re) * 0.5)
    small = where(large, z.im * 0.5 / large, ZERO)
    is_left = apply("less", z.re, ZERO)
    signed = apply("copysign", large, z.im)
    return Complex(where(is_left, abs(small), large), where(is_left, signed, small))


def _power(base: Field, exponent: Field) -> Field:
    value, at_zero = _exp(exponent * _log(base)), apply("equal", _modulus(exponent), ZERO)
    at_zero = where(apply("less", ZERO, exponent.re), ZERO, where(at_zero, ONE, float("nan")))
    size = _modulus(base)
    return Complex(where(size, value.re, at_zero), where(size, value.im, ZERO))


def _where(condition: Field, a: Field, b: Field) -> Field:
    test = condition.re if condition.im is ZERO else _modulus(condition)
    return Complex(where(test, a.re, b.re), where(test, a.im, b.im))


def _named(name: str, *args: Field) -> Field:
    return real(apply(name, *(arg.re for arg in args)))


_ALWAYS: dict[n.Op, Callable[..., Field]] = {
    n.ADD: lambda a, b: a + b,
    n.NEGATIVE: lambda a: -a,
    n.MULTIPLY: lambda a, b: a * b,
    n.DIVIDE: _quotient,
    f.HELD: lambda a: a,
    f.REAL: lambda a: real(a.re),
    f.IMAG: lambda a: real(a.im),
    f.CONJUGATE: Complex.conjugate,
    f.ABS: lambda a: real(_modulus(a)),
    f.ABS_SQUARED: lambda a: real(a.abs_squared()),
    f.EXP: _exp,
    f.WHERE: _where,
}
_IF_COMPLEX: dict[n.Op, Callable[..., Field]] = {
    f.SQRT: _sqrt,
    f.LOG: _log,
    f.POWER: _power,
    f.COSH: lambda z: _cosh_and_sinh(z)[0],
    f.SINH: lambda z: _cosh_and_sinh(z)[1],
    f.COS: lambda z: _cosh_and_sinh(z.times_minus_i())[0],
    f.SIN: lambda z: -_cosh_and_sinh(z.times_minus_i())[1].times_minus_i(),
}
_IF_REAL = {
    *(f.SQRT, f.LOG, f.POWER, f.SIN, f.COS, f.TAN, f.SINH, f.COSH, f.TANH, f.ERF),
    *(f.ASIN, f.ACOS, f.ATAN, f.ASINH, f.ACOSH, f.ATANH, f.ATAN2),
    *(f.SIGN, f.FLOOR, f.MAXIMUM, f.MINIMUM, f.LESS, f.LESS_EQUAL, f.EQUAL),
}


def formula(node: n.Node) -> Callable[..., Field] | None:
    """The node as a function of its arguments, if it is a pointwise one that we have code for."""
    if node.op is f.INTEGER_POWER:
        return functools.partial(_integer_power, exponent=node.data)
    if node.op in _ALWAYS:
        return _ALWAYS[node.op]
    if any(arg.is_complex for arg in node.args):
        return _IF_COMPLEX.get(node.op)
    return functools.partial(_named, node.op.name) if node.op in _IF_REAL else None


def literal(value: complex) -> Field | None:
    """The few numbers that are written into the code. All others are data."""
    if {abs(value.real), abs(value.imag)} <= {0, 0.5, 1, 2}:
        return Complex(as_plane(value.real), as_plane(value.imag))
    return None
