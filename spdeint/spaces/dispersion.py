"""Linear dispersion, such as u_xxx, between the own walls of a difference grid.

No reflection suits an equation of odd order, so there its derivative is made to keep the norm.
"""

from ..graph.functions import WHERE
from ..graph.node import ADD, DIVIDE, MULTIPLY, NEGATIVE, Node, walk
from ..terms import operators as o
from ..terms.leaves import fields_in
from .lowering import Setting


def with_skew_dispersion(row: Node, setting: Setting) -> Node:
    """Odd derivatives in a flux or a nonlinear term stay as they are."""
    axes = [axis for axis in range(len(setting.grid.shape)) if _has_own_walls(setting, axis)]
    new: dict[Node, Node] = {}
    for node in walk([row] if axes else [], lambda node: not _is_linear_in_its_fields(node)):
        if _is_linear_in_its_fields(node):
            new[node] = node.with_args([new[arg] for arg in node.args])
        elif node.op is o.DERIVATIVE and fields_in(node) and not node.args[0].args:
            odd = (axis for axis in axes if node.data[axis] % 2 and node.data[axis] > 1)
            new[node] = next((_skew_derivative(node, axis) for axis in odd), node)
        else:
            new[node] = node
    return new.get(row, row)


def _is_linear_in_its_fields(node: Node) -> bool:
    live = sum(bool(fields_in(arg)) for arg in node.args)
    return node.op is ADD or (node.op in (MULTIPLY, DIVIDE, NEGATIVE, WHERE) and live == 1)


def _has_own_walls(setting: Setting, axis: int) -> bool:
    has_conditions = any(setting.walls.at(axis, side) for side in (0, 1))
    return not (setting.grid.is_periodic(axis) or has_conditions)


def _skew_derivative(derivative: Node, axis: int) -> Node:
    """(D₁D₂ᵏ + D₂ᵏD₁)/2."""
    term, order = o.along_other_axes(derivative, axis), derivative.data[axis]
    even_first = o.derivative(o.CLOSED(o.derivative(term, axis, order - 1)), axis)
    return (even_first + o.derivative(o.CLOSED(o.derivative(term, axis)), axis, order - 1)) / 2
