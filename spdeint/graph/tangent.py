"""Directional derivatives of a graph. Complex values count as pairs of real ones."""

import math
from collections.abc import Callable, Mapping, Sequence

from . import functions as f
from .arrays import LARGEST, LOOK_UP, SMALLEST, SUM
from .compound import ITEM
from .node import DIVIDE, MULTIPLY, ZERO, Fields, Node, Op, Operand, as_node, walk

_PROBE = 1e-5

# The derivative of w = op(z), from z and w.
_SLOPES: dict[Op, Callable[[Node, Node], Node]] = {
    f.EXP: lambda z, w: w,
    f.LOG: lambda z, w: 1 / z,
    f.SIN: lambda z, w: f.COS(z),
    f.COS: lambda z, w: -f.SIN(z),
    f.TAN: lambda z, w: 1 + w * w,
    f.SINH: lambda z, w: f.COSH(z),
    f.COSH: lambda z, w: f.SINH(z),
    f.TANH: lambda z, w: 1 - w * w,
    f.ASIN: lambda z, w: 1 / f.COS(w),
    f.ACOS: lambda z, w: -1 / f.SIN(w),
    f.ATAN: lambda z, w: 1 / (1 + z * z),
    f.ASINH: lambda z, w: 1 / f.COSH(w),
    f.ACOSH: lambda z, w: 1 / f.SINH(w),
    f.ATANH: lambda z, w: 1 / (1 - z * z),
    f.ERF: lambda z, w: 2 / math.sqrt(math.pi) * f.EXP(-z * z),
}
_STEPWISE = f.SIGN, f.FLOOR, f.LESS, f.LESS_EQUAL, f.EQUAL, LOOK_UP


def tangent(roots: Sequence[Node], directions: Mapping[Node, Operand]) -> Fields:
    """How the roots change when some nodes change in the given directions.

    At a point where a root or a modulus has no derivative, it is taken as 0. What has no rule here,
    such as NumPy code, is differentiated by central differences.
    """
    changes = {node: as_node(direction) for node, direction in directions.items()}
    for node in walk(roots, lambda node: node in directions or node.op is f.HELD):
        if node in changes or node.op is f.HELD:
            changes.setdefault(node, ZERO)
            continue
        args = node.args[0].args if node.op is ITEM else node.args
        moves = [changes[arg] for arg in args]
        changes[node] = ZERO if all(d is ZERO for d in moves) else _change(node, args, moves)
    return tuple(changes[root] for root in roots)


def _change(w: Node, args: Fields, moves: list[Node]) -> Node:
    op, z, dz = w.op, args[0], moves[0]
    if op.is_linear:
        return w.with_args(moves)
    if op in _SLOPES:
        return _SLOPES[op](z, w) * dz
    if op in _STEPWISE:
        return ZERO
    if op is MULTIPLY:
        return dz * args[1] + z * moves[1]
    if op is DIVIDE:
        return (dz - w * moves[1]) / args[1]
    if op is f.INTEGER_POWER:
        return w.data * f.power(z, w.data - 1) * dz
    if op is f.ABS_SQUARED:
        return 2 * f.REAL(f.CONJUGATE(z) * dz)
    if op is f.ABS:
        return _unless_zero(w, f.REAL(f.CONJUGATE(z) * dz) / w)
    if op is f.SQRT:
        return _unless_zero(w, dz / (2 * w))
    if op is f.POWER:
        along_base = args[1] * f.POWER(z, args[1] - 1) * dz
        is_infinite = f.EQUAL(f.ABS(z), 0) * f.LESS(f.REAL(args[1]), 1)
        return f.WHERE(is_infinite, 0, along_base) + _unless_zero(z, w * f.LOG(z) * moves[1])
    if op is f.ATAN2:
        return (args[1] * dz - z * moves[1]) / (z * z + args[1] * args[1])
    if op is f.WHERE:
        return f.WHERE(z, *moves[1:])
    if op in (f.MAXIMUM, f.MINIMUM):
        return f.WHERE(f.EQUAL(w, z), *moves)
    if op in (LARGEST, SMALLEST):
        is_extreme = f.EQUAL(z, w)
        return SUM(is_extreme * dz) / SUM(is_extreme)
    return _by_differences(w, args, moves)


def _unless_zero(test: Node, value: Node) -> Node:
    return f.WHERE(f.EQUAL(f.ABS(test), 0), 0, value)


def _by_differences(w: Node, args: Fields, moves: list[Node]) -> Node:
    """The step is short enough for every argument, however different their sizes are."""
    speed = ZERO
    for arg, move in zip(args, moves, strict=True):
        size, length = (f.ABS(a) if w.op.is_pointwise else LARGEST(f.ABS(a)) for a in (arg, move))
        # The cap keeps the change above rounding where an argument is tiny and the result is not.
        speed = f.MAXIMUM(speed, f.MINIMUM(_unless_zero(length, length / size), 1e3))
    step = _PROBE / f.WHERE(speed, speed, 1)

    def moved(sign: int) -> Node:
        new = [arg + sign * step * move for arg, move in zip(args, moves, strict=True)]
        return w.with_args([w.args[0].with_args(new)] if w.op is ITEM else new)

    return (moved(1) - moved(-1)) / (2 * step)
