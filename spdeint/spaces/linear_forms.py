"""What can be read from a graph that is linear in some inputs: its matrix, and a bound."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from ..graph.arrays import CONCATENATE, SLICE, SUM, broadcast
from ..graph.evaluation import value_of
from ..graph.functions import WHERE
from ..graph.node import ADD, BROADCAST, DIVIDE, MULTIPLY, NEGATIVE, Node, Op, walk

Sparse = Any
"""A SciPy sparse array."""

_MOVES = BROADCAST, SLICE, CONCATENATE


def _scaling(node: Node, state: Sequence[Node]) -> tuple[np.ndarray, Node] | None:
    """The node as a known factor times one of its arguments, if it is."""
    live = [arg for arg in node.args if arg.depends_on(state)]
    if node.op not in (MULTIPLY, DIVIDE, NEGATIVE, WHERE) or len(live) != 1:
        return None
    factor = node.with_args([1 if arg is live[0] else arg for arg in node.args])  # type: ignore[misc]
    return value_of(broadcast(factor, node.shape)), live[0]


def sparse_matrix(rows: Sequence[Node], state: Sequence[Node]) -> Sparse | None:
    """Component by component; None if the graph has more than stencils."""
    points = math.prod(state[0].shape)
    size = len(state) * points
    known = {
        u: scipy.sparse.eye_array(points, size, k=k * points).tocsr() for k, u in enumerate(state)
    }

    def moved(node: Node, op: Op, data: Hashable, args: Sequence[Node]) -> Sparse:
        """Rows follow the points, so moving their numbers tells where each row goes."""
        counts = [math.prod(arg.shape) for arg in args]
        numbers = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
        shaped = (index.reshape(*arg.shape, 1) for index, arg in zip(numbers, args, strict=True))
        blocks = [
            known.get(a, scipy.sparse.csr_array((n, size)))
            for a, n in zip(args, counts, strict=True)
        ]
        return scipy.sparse.vstack(blocks, format="csr")[op.compute(data, *shaped).ravel()]

    def spread(arg: Node, node: Node) -> Sparse:
        is_ready = arg in known and arg.shape == node.shape
        return known[arg] if is_ready else moved(node, BROADCAST, node.shape, [arg])

    for node in walk(rows):
        if node in known or not node.depends_on(state):
            continue
        if node.op in _MOVES:
            known[node] = moved(node, node.op, node.data, node.args)
        elif node.op is ADD:
            known[node] = spread(node.args[0], node) + spread(node.args[1], node)
        elif scaling := _scaling(node, state):
            factor, inner = scaling
            known[node] = scipy.sparse.diags_array(factor.ravel()).tocsr() @ spread(inner, node)
        else:
            return None
    matrix = scipy.sparse.vstack([spread(row, state[0]) for row in rows], format="csr")
    matrix.eliminate_zeros()
    return matrix


def norm_bound(rows: Sequence[Node], state: Sequence[Node]) -> float:
    """An upper bound of the operator's norm. A transform and its inverse count as 1."""
    bounds = dict.fromkeys(state, 1.0)
    for node in walk(rows):
        if node in bounds or not node.depends_on(state):
            continue
        live = [arg for arg in node.args if arg in bounds]
        sizes = [math.prod(node.shape) / math.prod(arg.shape) for arg in live]
        spreads = node.op.is_pointwise or node.op is BROADCAST
        gains = [math.sqrt(s if spreads else 1 / s if node.op is SUM else 1) for s in sizes]
        bounds[node] = sum(gain * bounds[arg] for gain, arg in zip(gains, live, strict=True))
        if scaling := _scaling(node, state):
            bounds[node] *= float(np.abs(scaling[0]).max())
    spread = (math.sqrt(math.prod(state[0].shape) / math.prod(row.shape)) for row in rows)
    return math.hypot(*(s * bounds.get(row, 0.0) for s, row in zip(spread, rows, strict=True)))
