"""The one kind of node that equations and steps are made of, and its arithmetic.

A node stands for one real or complex field: a single component. Its value is an array
(*shape, sample), whose last axis has length 1 if all samples share it. Nodes are interned, so equal
expressions are one object, and `is` and dictionaries find common subexpressions.
"""

import hashlib
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from ..arguments import Array

Shape = tuple[int, ...]
Layout = tuple[Shape, bool]
"""A shape, and whether the values are complex."""
Operand: TypeAlias = "Node | complex"
Fields: TypeAlias = tuple["Node", ...]
"""The components of a state."""

_OPS: dict[str, "Op"] = {}
_NODES: "weakref.WeakValueDictionary[Hashable, Node]" = weakref.WeakValueDictionary()


def common_shape(shapes: Iterable[Shape]) -> Shape:
    distinct = set(shapes) - {()}  # mostly one, for which NumPy would be slow
    return np.broadcast_shapes(*distinct) if len(distinct) > 1 else next(iter(distinct), ())


def broadcast_layout(data: object, *args: "Node") -> Layout:
    return common_shape(a.shape for a in args), any(a.is_complex for a in args)


def real_layout(data: object, *args: "Node") -> Layout:
    return broadcast_layout(data, *args)[0], False


@attrs.frozen(eq=False, repr=False)
class Op:
    """An operation. Calling it makes a node.

    Attributes:
        compute: Its meaning, in NumPy: compute(data, *values of the arguments).
        layout: layout(data, *arguments), of the result.
        simplify: simplify(data, *arguments) is an equal but simpler node, or None.
        is_pointwise: Whether a point of the result depends only on the same point of the arguments.
        is_linear: Whether it is linear, over the reals, in all its arguments together.
    """

    name: str
    compute: Callable[..., Any]
    layout: Callable[..., Layout] = broadcast_layout
    simplify: Callable[..., "Node | None"] | None = None
    is_pointwise: bool = False
    is_linear: bool = False

    def __attrs_post_init__(self) -> None:
        _OPS[self.name] = self

    def __call__(self, *operands: Operand, data: Hashable = None) -> "Node":
        args = tuple(map(as_node, operands))
        if self.is_pointwise and all(arg.op is NUMBER for arg in args):
            with np.errstate(all="ignore"):
                return number(self.compute(data, *(np.array([a.data]) for a in args))[0])
        simpler = self.simplify and self.simplify(data, *args)
        return _interned(self, args, data) if simpler is None else simpler

    def __reduce__(self) -> tuple[Any, ...]:
        return _op_named, (self.name,)

    def __repr__(self) -> str:
        return self.name


def _op_named(name: str) -> Op:
    return _OPS[name]


@attrs.frozen(eq=False, repr=False)
class Node:
    """Make one by calling an `Op`, or with arithmetic.

    Attributes:
        shape: The extent along each axis of the grid, 1 where it is broadcast; () for a number.
        inputs: The `INPUT` nodes that it depends on. With none, it is known in advance.
    """

    op: Op
    args: Fields
    data: Any
    shape: Shape
    is_complex: bool
    inputs: frozenset["Node"]

    __array_ufunc__ = None  # NumPy's numbers then leave arithmetic to us

    @property
    def is_shared(self) -> bool:
        """Whether all samples have the same value."""
        return all(node.data.is_shared for node in self.inputs)

    def depends_on(self, inputs: Iterable["Node"]) -> bool:
        return not self.inputs.isdisjoint(inputs)

    def with_args(self, args: Sequence["Node"]) -> "Node":
        """The same operation on other arguments, which may have simplified to a smaller shape."""
        if tuple(args) == self.args:
            return self
        if not self.op.is_pointwise:
            pairs = zip(args, self.args, strict=True)
            args = [BROADCAST(new, data=old.shape) if old.shape else new for new, old in pairs]
        return self.op(*args, data=self.data)

    def __add__(self, other: Operand) -> "Node":
        return ADD(self, other)

    def __radd__(self, other: Operand) -> "Node":
        return ADD(other, self)

    def __sub__(self, other: Operand) -> "Node":
        return ADD(self, NEGATIVE(other))

    def __rsub__(self, other: Operand) -> "Node":
        return ADD(other, NEGATIVE(self))

    def __mul__(self, other: Operand) -> "Node":
        return MULTIPLY(self, other)

    def __rmul__(self, other: Operand) -> "Node":
        return MULTIPLY(other, self)

    def __truediv__(self, other: Operand) -> "Node":
        return DIVIDE(self, other)

    def __rtruediv__(self, other: Operand) -> "Node":
        return DIVIDE(other, self)

    def __neg__(self) -> "Node":
        return NEGATIVE(self)

    def __bool__(self) -> bool:
        raise TypeError("A node has no value yet, so it is neither true nor false.")

    def __reduce__(self) -> tuple[Any, ...]:
        return _interned, (self.op, self.args, self.data)

    def __repr__(self) -> str:
        return f"<{self.op}{'' if self.args else f' {self.data}'} {self.shape}>"


def _interned(op: Op, args: Fields, data: Hashable) -> Node:
    key = op, args, data
    if (node := _NODES.get(key)) is None:
        inputs = frozenset().union(*(arg.inputs for arg in args))
        node = Node(op, args, data, *op.layout(data, *args), inputs)
        if op is INPUT:
            object.__setattr__(node, "inputs", frozenset([node]))
        node = _NODES.setdefault(key, node)
    return node


@attrs.frozen
class Input:
    name: str
    shape: Shape
    is_complex: bool
    is_shared: bool


@attrs.frozen(repr=False)
class Table:
    """An array as a node's data. It compares by content and label."""

    values: Array = attrs.field(eq=False)
    label: str = ""
    digest: str = attrs.field(init=False)

    @digest.default
    def _digest(self) -> str:
        content = hashlib.sha256(f"{self.values.dtype}{self.values.shape}".encode())
        content.update(np.ascontiguousarray(self.values).data)
        return content.hexdigest()[:32]

    def __repr__(self) -> str:
        return self.label or f"array {self.digest[:8]}"


def _unbound(data: Input) -> Array:
    raise KeyError(f"The input {data.name} has no value.")


INPUT = Op("input", _unbound, lambda data: (data.shape, data.is_complex))
NUMBER = Op("number", lambda data: np.array([data]), lambda data: ((), type(data) is complex))
CONSTANT = Op(
    "constant",
    lambda data: data.values[..., None],
    lambda data: (data.values.shape, data.values.dtype.kind == "c"),
)

BROADCAST = Op(
    "broadcast",
    lambda shape, a: np.broadcast_to(a, (*shape, a.shape[-1])),
    lambda shape, a: (shape, a.is_complex),
    lambda shape, a: a if a.shape == shape else None,
    is_linear=True,
)


def variable(
    name: str, shape: Shape = (), is_complex: bool = False, *, is_shared: bool = False
) -> Node:
    """A value that is given when the graph runs."""
    return INPUT(data=Input(name, tuple(shape), bool(is_complex), is_shared))


def number(value: complex) -> Node:
    """A number that belongs to the formula, so that 0 and 1 simplify it."""
    value = complex(value)
    return NUMBER(data=value if value.imag else value.real + 0.0)


def constant(values: Any, label: str = "") -> Node:
    """A number or an array on the grid that never simplifies, so a new value makes no new code."""
    array = np.array(values, complex if np.iscomplexobj(values) else float, order="C")
    array.flags.writeable = False
    return CONSTANT(data=Table(array, label))


def as_node(value: Operand) -> Node:
    return value if isinstance(value, Node) else number(value)


ZERO, ONE = number(0), number(1)
"""They broadcast, so a product with ZERO, or a sum of nothing, has the shape ()."""


def _simpler_sum(data: None, a: Node, b: Node) -> Node | None:
    return b if a is ZERO else a if b is ZERO else None


def _simpler_product(data: None, a: Node, b: Node) -> Node | None:
    for one, other in ((a, b), (b, a)):
        if one.op is NUMBER and one.data in (0, 1, -1):
            return one if one is ZERO else other if one is ONE else -other
    return None


def _simpler_quotient(data: None, a: Node, b: Node) -> Node | None:
    return a if a is ZERO or b is ONE else None


def _simpler_negative(data: None, a: Node) -> Node | None:
    return a.args[0] if a.op is NEGATIVE else None


def pointwise(name: str, function: Callable[..., Array], **options: Any) -> Op:
    return Op(name, lambda data, *values: function(*values), is_pointwise=True, **options)


ADD = pointwise("add", np.add, simplify=_simpler_sum, is_linear=True)
NEGATIVE = pointwise("negative", np.negative, simplify=_simpler_negative, is_linear=True)
MULTIPLY = pointwise("multiply", np.multiply, simplify=_simpler_product)
DIVIDE = pointwise("divide", np.divide, simplify=_simpler_quotient)


def summed(nodes: Iterable[Operand]) -> Node:
    return sum(nodes, ZERO)  # type: ignore[return-value]


def walk(roots: Iterable[Node], stop: Callable[[Node], bool] | None = None) -> Iterator[Node]:
    """Each node once, after its arguments. The arguments of a node that `stop`s are left out."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if not (stop and stop(node)):
                stack += [(arg, False) for arg in reversed(node.args)]


def rewrite(roots: Sequence[Node], rule: Callable[[Node, Fields], Node]) -> Fields:
    """The graph rebuilt from its leaves: `rule` gets each node, and its arguments as rewritten."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        new[node] = rule(node, tuple(new[arg] for arg in node.args))
    return tuple(new[root] for root in roots)


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Operand]) -> Fields:
    new = {old: as_node(value) for old, value in replacements.items()}
    for node in walk(roots, stop=replacements.__contains__):
        if node not in new:
            new[node] = node.with_args([new[arg] for arg in node.args])
    return tuple(new[root] for root in roots)
