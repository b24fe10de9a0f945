"""Operations with several results: NumPy code, iterations and banded systems."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from .arrays import broadcast
from .evaluation import evaluate
from .node import NUMBER, Fields, Layout, Node, Op, Operand, as_node, substitute, variable, walk

_serial_numbers = itertools.count()

ITEM = Op("item", lambda data, results: results[data[0]], lambda data, several: data[1])
"""One result of a compound operation. Its data is the position and the layout."""


def _compound(name: str, compute: Callable[..., Sequence[Array]]) -> Op:
    return Op(name, compute, lambda data, *args: ((), False))


def _items(several: Node, layouts: Sequence[Layout]) -> Fields:
    return tuple(ITEM(several, data=item) for item in enumerate(layouts))


@attrs.frozen
class Callback:
    """NumPy code. It gets its arguments' values, and returns one array for each result.

    Attributes:
        is_a_rescue: Its first argument says for each sample whether all is well. If so, the
            results are the next arguments, and it need not be called.
    """

    function: Callable[..., Sequence[Array] | Array]
    label: str
    is_a_rescue: bool = False


CALL = _compound("call", lambda callback, *values: callback.function(*values))


def call(callback: Callback, args: Sequence[Operand], layouts: Sequence[Layout]) -> Fields:
    """A term that cannot be looked into. It treats each sample for itself."""
    return _items(CALL(*args, data=callback), layouts)


@attrs.frozen
class Iteration:
    """The body of a loop, in no other inputs than `variables` and `captured`.

    The node's arguments are the first values of `variables`, and then the values of `captured`.
    """

    variables: Fields
    captured: Fields
    updates: Fields
    is_done: Node
    limit: int


def _iterate(body: Iteration, *values: Array) -> list[Array]:
    state = list(values[: len(body.variables)])
    captured = dict(zip(body.captured, values[len(state) :], strict=True))
    is_done = np.zeros(1, bool)
    for _ in range(body.limit):
        inputs = captured | dict(zip(body.variables, state, strict=True))
        *new, ends_now = evaluate([*body.updates, body.is_done], inputs)
        state = [np.where(is_done, old, value) for old, value in zip(state, new, strict=True)]
        if (is_done := is_done | (ends_now != 0)).all():
            break
    return state


ITERATE = _compound("iterate", _iterate)


def _stand_in(shape: tuple[int, ...], is_complex: bool, is_shared: bool = False) -> Node:
    return variable(f"loop {next(_serial_numbers)}", shape, is_complex, is_shared=is_shared)


Body = Callable[[Fields], tuple[Sequence[Operand], Operand]]


def iterate(body: Body, start: Sequence[Operand], limit: int) -> Fields:
    """Repeat `values, is_done = body(values)`, at most `limit` times.

    Each sample stops for itself, with the values of the round in which it was done. `body` may use
    any other nodes; what does not change from round to round is computed once.
    """
    layouts = [(node.shape, node.is_complex) for node in map(as_node, start)]
    while True:  # until the variables are as wide and as complex as their updates
        variables = tuple(_stand_in(*layout) for layout in layouts)
        values, is_done = body(variables)
        pairs = list(zip(variables, map(as_node, values), strict=True))
        layouts = [
            (np.broadcast_shapes(a.shape, b.shape), a.is_complex or b.is_complex) for a, b in pairs
        ]
        if layouts == [(node.shape, node.is_complex) for node in variables]:
            break
    roots = [*(broadcast(update, old.shape) for old, update in pairs), as_node(is_done)]

    def is_invariant(node: Node) -> bool:
        return not node.depends_on(variables)

    outer = [n for n in walk(roots, is_invariant) if is_invariant(n) and n.op is not NUMBER]
    captured = {node: _stand_in(node.shape, node.is_complex, node.is_shared) for node in outer}
    *updates, ends = substitute(roots, captured)
    data = Iteration(variables, tuple(captured.values()), tuple(updates), ends, limit)
    first = (broadcast(value, node.shape) for value, node in zip(start, variables, strict=True))
    return _items(ITERATE(*first, *captured, data=data), layouts)


Position = tuple[int, int, int]
"""(row, column, offset): the equation of component `row` at j has `column` at j + offset."""


def _solve_banded(positions: tuple[Position, ...], *values: Array) -> list[Array]:
    import scipy.linalg

    rights = np.stack(np.broadcast_arrays(*values[len(positions) :], *values)[: -len(values)], 1)
    n, size, samples = rights.shape
    half = max(abs(offset * size + column - row) for row, column, offset in positions)
    systems = max(entry.shape[-1] for entry in values[: len(positions)])
    bands = np.zeros((systems, 2 * half + 1, n * size), np.result_type(*values))
    for (row, column, offset), entry in zip(positions, values, strict=False):
        j = np.arange(max(0, -offset), n - max(0, offset))
        diagonal = half + row - column - offset * size
        bands[:, diagonal, (j + offset) * size + column] = np.broadcast_to(entry, (n, systems))[j].T
    columns = rights.reshape(n * size, systems, -1)
    out = np.full(columns.shape, np.nan, bands.dtype)
    for k in np.flatnonzero(np.isfinite(bands).all(axis=(1, 2))):
        try:
            out[:, k] = scipy.linalg.solve_banded(
                (half, half), bands[k], columns[:, k], check_finite=False
            )
        except np.linalg.LinAlgError:
            continue
    return list(out.reshape(n, size, samples).swapaxes(0, 1))


SOLVE_BANDED = _compound("solve banded", _solve_banded)
"""Its data is the positions; its arguments are their entries, and then the right-hand sides."""


def solve_banded(entries: Mapping[Position, Operand], rights: Sequence[Node]) -> Fields:
    """The solution of a system along one axis with two ends; NaN where it is singular.

    Args:
        entries: Each is a number or has a value for every j. Those that reach past an end are
            ignored, and those that are left out are zero.
        rights: A field (n,) for each component.
    """
    several = SOLVE_BANDED(*entries.values(), *rights, data=tuple(entries))
    layout = rights[0].shape, any(arg.is_complex for arg in several.args)
    return _items(several, [layout] * len(rights))
