"""Planes: the real arrays that a graph's nodes are split into, and their arithmetic.

How a plane is rounded is settled here, before anything is known of loops, samples or threads.
"""

import weakref
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ...arguments import Array
from ...graph.node import Shape, common_shape
from ..code.complexes import Complex
from ..code.native import aligned_empty

ONCE, EACH_BLOCK, EACH_STEP = range(3)
"""Depths: in how many loops a plane is computed. An iteration is one deeper than its arguments."""

# The kinds of plane that are not pointwise operations.
LITERAL = "literal"  # a number in the code
TABLE = "table"  # an array that is known in advance
VARIABLE = "variable"  # what a loop carries
VIEW = "view"  # a window on a stored plane
JOIN = "join"  # stored planes side by side
ROUTINE = "routine"  # work that is done on whole arrays
RESULT = "result"  # one of a routine's arrays
SCAN = "scan"  # a recurrence along the one axis
SCANNED = "scanned"  # one of its values at each point
FINAL = "final"  # one of its values at the end
NOT_POINTWISE = {LITERAL, TABLE, VARIABLE, VIEW, JOIN, ROUTINE, RESULT, SCAN, SCANNED, FINAL}
_CLOSED = NOT_POINTWISE | {"copy", "where"}

_LARGEST_TABLE_COPIED = 2**18  # to the start of a cache line

Like: TypeAlias = "Plane | float"
_PLANES: "weakref.WeakValueDictionary[Hashable, Plane]" = weakref.WeakValueDictionary()


class Plane:
    """Its shape may be smaller than its node's, wherever it is constant.

    Attributes:
        height: The longest chain of open operations that leads to it.
    """

    __slots__ = ("__weakref__", "args", "data", "depth", "height", "is_shared", "op", "shape")

    def __init__(
        self,
        op: str,
        args: tuple["Plane", ...],
        data: Any,
        shape: Shape,
        depth: int,
        is_shared: bool,
    ) -> None:
        self.op, self.args, self.data = op, args, data
        self.shape, self.depth, self.is_shared = shape, depth, is_shared
        self.height: int = 1 + max(arg.height for arg in args) if op not in _CLOSED else 0

    def __add__(self, other: Like) -> "Plane":
        return _sum(self, as_plane(other))

    def __sub__(self, other: Like) -> "Plane":
        return _sum(self, -as_plane(other))

    def __mul__(self, other: Like) -> "Plane":
        return _product(self, as_plane(other))

    def __truediv__(self, other: Like) -> "Plane":
        return self if self is ZERO or other is ONE else apply("divide", self, other)

    def __neg__(self) -> "Plane":
        if self.op == LITERAL:
            return as_plane(-self.data)
        return self.args[0] if self.op == "negative" else apply("negative", self)

    def __abs__(self) -> "Plane":
        return self if self is ZERO else apply("abs", _unsigned(self)[1])

    def times_plus(self, factor: Like, term: Like) -> "Plane":
        return self * factor + term


Field: TypeAlias = Complex[Plane]


def make(
    op: str,
    args: Sequence[Plane],
    data: Hashable = None,
    shape: Shape | None = None,
    depth: int = ONCE,
    is_shared: bool = True,
) -> Plane:
    """The one plane of this description. It is at least as deep, and unshared, as its arguments."""
    for arg in args:
        depth, is_shared = max(depth, arg.depth), is_shared and arg.is_shared
    shape = common_shape(arg.shape for arg in args) if shape is None else shape
    key = op, tuple(args), data, shape, depth, is_shared
    return _PLANES.get(key) or _PLANES.setdefault(key, Plane(*key))


def apply(op: str, *operands: Like) -> Plane:
    return make(op, [as_plane(operand) for operand in operands])


def as_plane(value: Like) -> Plane:
    return value if isinstance(value, Plane) else make(LITERAL, (), value + 0.0)


ZERO, ONE = as_plane(0.0), as_plane(1.0)


def table(values: Array | float) -> Plane:
    """Real numbers or 64-bit integers. Other values make no other code."""
    values = np.asarray(values)
    if values.size > _LARGEST_TABLE_COPIED and values.flags.c_contiguous and values.dtype == float:
        return Plane(TABLE, (), values, values.shape, ONCE, True)
    stored = aligned_empty(*values.shape).view(np.int64 if values.dtype.kind == "i" else float)
    stored[...] = values
    return Plane(TABLE, (), stored, values.shape, ONCE, True)


def complex_table(values: Array) -> Field:
    """A part that vanishes everywhere is dropped, unless both do."""
    has_imaginary = np.iscomplexobj(values) and values.imag.any()
    has_real = not has_imaginary or values.real.any()
    real = table(values.real.astype(float, copy=False)) if has_real else ZERO
    return Complex(real, table(values.imag) if has_imaginary else ZERO)


def variable(shape: Shape, depth: int, is_shared: bool) -> Plane:
    return Plane(VARIABLE, (), None, shape, depth, is_shared)


def fresh_copy(plane: Plane, like: Plane, depth: int) -> Plane:
    """A copy that nothing else uses, so a loop may overwrite it."""
    return Plane("copy", (plane,), None, like.shape, depth, like.is_shared)


def where(condition: Plane, a: Like, b: Like) -> Plane:
    return as_plane(a) if a is b else apply("where", condition, a, b)


def rounded(plane: Plane) -> Plane:
    """The same values, which no later operation may be fused or regrouped with."""
    return apply("copy", plane) if is_open(plane) else plane


def is_open(plane: Plane) -> bool:
    """Whether the way it is computed may bear on how later operations are grouped."""
    return plane.op not in _CLOSED


def _unsigned(plane: Plane) -> tuple[bool, Plane]:
    is_negative = plane.op == "negative" or (plane.op == LITERAL and plane.data < 0)
    return is_negative, -plane if is_negative else plane


def _product(a: Plane, b: Plane) -> Plane:
    if a is ZERO or b is ZERO:
        return ZERO
    # Signs move outwards until a sum absorbs them, so no plane is stored for its sign alone.
    (a_is_negative, a), (b_is_negative, b) = _unsigned(a), _unsigned(b)
    product = b if a is ONE else a if b is ONE else _regrouped(a, b) or apply("multiply", a, b)
    return -product if a_is_negative != b_is_negative else product


def _regrouped(a: Plane, b: Plane) -> Plane | None:
    """factor · (rate · field) as (factor · rate) · field.

    That product may be computed less often, or serve other fields that have the same rate.
    """
    factor, product = (
        (a, b) if b.op == "multiply" and (a.op != "multiply" or a.depth < b.depth) else (b, a)
    )
    if product.op != "multiply" or not product.shape:
        return None

    def likeness_to_a_rate(plane: Plane) -> tuple[int, bool, int]:
        return -plane.depth, plane.shape != product.shape, plane.height

    rate, field = sorted(product.args, key=likeness_to_a_rate, reverse=True)
    is_no_larger = factor.shape == rate.shape or not (factor.shape and rate.shape)
    is_hoisted = max(factor.depth, rate.depth) < field.depth and is_no_larger
    is_no_dearer = not factor.shape and factor.depth <= rate.depth
    is_distinct = likeness_to_a_rate(rate) != likeness_to_a_rate(field)
    if (is_hoisted or is_no_dearer) and is_distinct and factor.is_shared >= rate.is_shared:
        return apply("multiply", factor * rate, field)
    return None


def without_number(planes: Sequence[Plane]) -> tuple[Plane, list[Plane]]:
    """A number that multiplies all of them, or else 1, and what is left of each."""
    products = [_unsigned(plane)[1] for plane in planes if plane is not ZERO]
    if not products or any(product.op != "multiply" for product in products):
        return ONE, list(planes)
    number = next((arg for arg in products[0].args if not arg.shape), None)
    if number is None or any(number not in product.args for product in products):
        return ONE, list(planes)

    def rest(plane: Plane) -> Plane:
        is_negative, product = _unsigned(plane)
        other = product.args[product.args[0] is number]
        return -other if is_negative else other

    return number, [plane if plane is ZERO else rest(plane) for plane in planes]


def _sum(a: Plane, b: Plane) -> Plane:
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    first, second = _unsigned(a), _unsigned(b)
    for (is_negative, one), (other_is_negative, other) in ((first, second), (second, first)):
        if _is_worth_fusing(one, other):
            return make("multiply add", (*one.args, other), (is_negative, other_is_negative))
    for (is_negative, one), other in ((first, b), (second, a)):
        # (p q + r s) + t is two fused operations, not three: a complex product and a sum.
        if one.op == "multiply add" and one.depth >= other.depth:
            p, q, inner = one.args
            if _is_worth_fusing(inner, _unsigned(other)[1]) and inner.shape == one.shape:
                outer_sign, inner_sign = (sign != is_negative for sign in one.data)
                rest = _sum(-inner if inner_sign else inner, other)
                return make("multiply add", (p, q, rest), (outer_sign, False))
    return make("add", (first[1], second[1]), (first[0], second[0]))


def _is_worth_fusing(product: Plane, term: Plane) -> bool:
    """Not if the product can be computed less often than the sum, or if the two may cancel."""
    return (
        product.op == "multiply"
        and not (term.op == "multiply" and set(term.args) == set(product.args))
        and product.depth >= term.depth
        and product.is_shared <= term.is_shared
        and product.shape == common_shape((product.shape, term.shape))
    )
