"""The operations on terms that need a grid to have a value: derivatives, integrals and the like."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from ..arguments import Array
from ..graph.node import ZERO, Layout, Node, Op, broadcast_layout, real_layout, summed, walk
from .leaves import AXES, TIME, is_uniform

Orders = tuple[int, int, int]
"""How often to differentiate along x, y and z."""


def _needs_a_grid(*arguments: object) -> Array:
    raise TypeError("A term has no value until it is put on a grid.")


def _complex_layout(data: object, *args: Node) -> Layout:
    return (), True


def _operator(name: str, layout: Callable[..., Layout] = broadcast_layout, **options: Any) -> Op:
    return Op(name, _needs_a_grid, layout, **options)


def _over_space(
    name: str, layout: Callable[..., Layout] = broadcast_layout, **options: object
) -> Op:
    def simplify(data: object, *args: Node) -> Node | None:
        if args[-1] is ZERO:
            return ZERO
        # Through SPREAD the result depends on x, so that it does not pass for a plain number.
        return (
            op(*args[:-1], SPREAD(args[-1], AXES[0]), data=data) if is_uniform(args[-1]) else None
        )

    op = _operator(name, layout, simplify=simplify, **options)
    return op


def _simpler_derivative(orders: Orders, term: Node) -> Node | None:
    if not any(orders):
        return term
    if is_uniform(term) or term.op in REDUCTIONS:
        return ZERO
    if term.op is DERIVATIVE:
        both = tuple(a + b for a, b in zip(orders, term.data, strict=True))
        return DERIVATIVE(term.args[0], data=both)
    return None


SPREAD = Op("spread", lambda data, value, x: value + 0 * x, is_pointwise=True)
DERIVATIVE = _operator("derivative", simplify=_simpler_derivative, is_linear=True)
SYMBOL = _over_space("symbol", _complex_layout, is_linear=True)
"""A Fourier multiplier. Its data is a SymPy expression in the wavenumbers, or a `Table`."""
CLOSED = _over_space("closed", is_linear=True)
"""Its argument, continued past each wall as the space's own modes are."""
INVERSE_LAPLACIAN = _over_space("inv_lap", is_linear=True)
CONVOLVE = _over_space("convolve")
INTEGRAL, MEAN = _over_space("integral", is_linear=True), _over_space("mean", is_linear=True)
HIGHEST, LOWEST = _over_space("max", real_layout), _over_space("min", real_layout)
GRADIENT_SQUARED = _over_space("gradient squared", real_layout)
"""∫|∇u|², as the space's H¹ norm takes it."""
REDUCTIONS = INTEGRAL, MEAN, HIGHEST, LOWEST, GRADIENT_SQUARED
DELTA = _operator("delta")
"""Dirac's δ of a·x + b, for one coordinate x."""
ON_GRID = _operator("on grid", lambda values, x: ((), values.is_complex))


def on_grid(values: Node) -> Node:
    """A coefficient that is known only at the grid's points, as a node in the grid's shape."""
    return ON_GRID(AXES[0], data=values) if values.shape else values


def derivative(term: Node, axis: int, order: int = 1) -> Node:
    return DERIVATIVE(term, data=tuple(order * (k == axis) for k in range(3)))


def laplacian(term: Node, dimension: int) -> Node:
    return summed(derivative(term, axis, 2) for axis in range(dimension))


@attrs.frozen(eq=False)
class Code:
    """A method of a user's NumPy part.

    Attributes:
        function: function(u, t, h), for a batch u. It gives an array of `rows` components.
        is_complex: Whether it gives complex values for a real batch.
    """

    function: Callable[..., Array]
    label: str
    rows: int
    is_complex: bool

    def __call__(self, t: Array, h: Array, *values: Array, others: int = 0) -> Array:
        """The values are the fields, and then `others` more arguments of the function."""
        samples = max(value.shape[-1] for value in (t, h, *values))
        full = [np.broadcast_to(value, (*value.shape[:-1], samples)) for value in values]
        u, more = np.stack(full[: len(full) - others]), full[len(full) - others :]
        times = np.stack(np.broadcast_arrays(t, h), axis=1)
        if (times == times[0]).all():
            return self.function(u, *times[0].tolist(), *more)
        each = [
            self.function(u[..., k, None], *own, *(array[..., k, None] for array in more))
            for k, own in enumerate(times.tolist())
        ]
        return np.concatenate(each, axis=-1)


OPAQUE = _operator("opaque", _complex_layout)
"""One row of some `Code`. Its data is (code, row); its arguments are t, h and the fields."""


def opaque(code: Code, fields: Sequence[Node], h: Node = ZERO) -> tuple[Node, ...]:
    return tuple(OPAQUE(TIME, h, *fields, data=(code, row)) for row in range(code.rows))


def is_pointwise(term: Node) -> bool:
    """Whether its value at a point needs the fields and the noise only at that point."""
    varying = term.inputs - {TIME, *AXES}
    return all(n.op.is_pointwise or not n.args or not n.depends_on(varying) for n in walk([term]))


def along_other_axes(term: Node, axis: int) -> Node:
    """A derivative without its orders along one axis."""
    return DERIVATIVE(term.args[0], data=tuple(n * (k != axis) for k, n in enumerate(term.data)))


def orders_in(term: Node, axis: int) -> dict[Node, set[int]]:
    """For each input, how often it is differentiated along an axis in each place that it stands."""
    found: dict[Node, dict[Node, set[int]]] = {}
    for node in walk([term]):
        found[node] = own = {} if node.args else {leaf: {0} for leaf in node.inputs}
        if node.op.is_pointwise or node.op in (DERIVATIVE, CLOSED, OPAQUE):
            more = node.data[axis] if node.op is DERIVATIVE else 0
            for arg in node.args:
                for leaf, orders in found[arg].items():
                    own.setdefault(leaf, set()).update(order + more for order in orders)
    return found[term]
