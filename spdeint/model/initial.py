"""The initial value, in any of the ways that it may be given."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import sympy

from ..arguments import Array, require_arguments
from ..errors import InputError, unknown_name
from ..expressions import COORDINATES, as_matrix, in_symbols, on_mesh
from ..graph.arrays import broadcast
from ..graph.evaluation import evaluate
from ..graph.node import Node
from ..spaces.base import AXIS_NAMES, Space, grid_of
from ..spaces.discretisation import lowered
from ..spaces.lowering import Setting
from ..terms.leaves import TIME, is_coefficient
from ..terms.parsing import Source
from ..terms.reading import Reader
from .fields import as_field
from .origin import Origin
from .sampled import Random, drawn


@attrs.frozen(eq=False)
class Initial:
    """The components in order, some at a time.

    Attributes:
        pieces: Each is an array (component, *grid), a law, or a graph in sampled parameters.
        is_repeatable: False if a user's function gave other values when it was called again.
        is_stacked: Whether an array's first axis was taken for the components.
    """

    pieces: tuple[Array | Random | Node, ...]
    is_repeatable: bool = True
    is_stacked: bool = False

    def values(
        self, space: Space, parameters: Mapping[Node, Array], seed: int, samples: Sequence[int]
    ) -> Array:
        """(component, *grid, sample or 1). It may be a read-only view."""
        arrays = []
        for number, piece in enumerate(self.pieces):
            if isinstance(piece, Node):
                arrays.append(_finite(evaluate([piece], parameters)[0][None]))
            elif isinstance(piece, np.ndarray):
                arrays.append(piece[..., None])
            else:
                name = f"the initial value{f' {number + 1}' if len(self.pieces) > 1 else ''}"
                arrays.append(_as_batch(drawn(piece, name, space, seed, samples), space))
        if len(arrays) == 1:
            return np.broadcast_to(arrays[0], arrays[0].shape)
        count = max(array.shape[-1] for array in arrays)
        return np.concatenate([np.broadcast_to(a, (*a.shape[:-1], count)) for a in arrays])


def _as_batch(draws: Array, space: Space) -> Array:
    shape, samples = draws.shape[:-1], draws.shape[-1]
    if len(shape) == 1 and shape != space.shape:  # a number for each component
        return np.broadcast_to(
            draws.reshape(-1, *[1] * len(space.shape), samples), (*shape, *space.shape, samples)
        )
    return np.broadcast_to(
        draws, (*as_field("A draw of the initial value", draws[..., 0], space).shape, samples)
    )


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("The initial value is not finite at every grid point. Check its formula.")
    return values


def initial_of(given: Any, space: Space, origin: Origin, components: int | None) -> Initial:
    """`components` is their number, if the parts tell it."""
    if isinstance(given, Mapping):
        given = _by_field(given, origin.fields)
    elif _are_constants(given, space, components):
        given = [np.full(space.shape, value) for value in given]
    elif origin.fields and _is_number(given):
        given = [np.full(space.shape, given)] * len(origin.fields)
    is_list = isinstance(given, list | tuple) and not all(map(_is_number, given))
    items = list(given) if is_list or isinstance(given, sympy.MatrixBase) else [given]
    if all(isinstance(item, list | tuple | np.ndarray) for item in items) and is_list:
        items = [given] if np.shape(items[0]) != space.shape else items  # nested lists on a grid
    pieces = [_piece(item, space, origin) for item in items]
    functions = [(f, piece) for f, piece in zip(items, pieces, strict=True) if _is_function(f)]
    return Initial(
        tuple(pieces),
        all(np.array_equal(_piece(f, space, origin), piece) for f, piece in functions),  # type: ignore[arg-type]
        isinstance(given, np.ndarray) and given.ndim > len(space.shape) and len(given) > 1,
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | complex | np.number)


def _is_function(value: object) -> bool:
    return callable(value) and not isinstance(value, sympy.Basic)


def _are_constants(given: object, space: Space, components: int | None) -> bool:
    """A short list of numbers. If the grid has as many points, the parts must ask for as many."""
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) != 1:
        return False
    if not len(given) or not all(map(_is_number, given)):
        return False
    if components is None:
        return (
            (len(given),) != space.shape and len(given) <= 4 and not isinstance(given, np.ndarray)
        )
    return len(given) == components > 1


def _by_field(given: Mapping[str, object], fields: Sequence[str]) -> list[Any]:
    if not fields:
        raise InputError("Only an equation typed as text has names for its fields. Give a list.")
    for name in given:
        if name not in fields:
            raise unknown_name("field in initial:", name, fields)
    if missing := [name for name in fields if name not in given]:
        raise InputError(f"initial has no value for {', '.join(missing)}.")
    values = [given[name] for name in fields]
    return [sympy.sympify(value) if _is_number(value) else value for value in values]


def _piece(item: object, space: Space, origin: Origin) -> Array | Random | Node:
    if isinstance(item, Random):
        return item
    if isinstance(item, str):
        line = Source("the initial value", item).expression()
        term = Reader(origin.names, len(space.shape)).term(line, line.right)
        if not is_coefficient(term) or TIME in term.inputs:
            raise line.error(line.right, "It may hold the coordinates and the parameters only.")
        node = broadcast(lowered([term], Setting(grid_of(space), ()))[0], space.shape)
        return node if node.inputs else _finite(evaluate([node])[0][None, ..., 0])
    if isinstance(item, sympy.Basic):
        (formula,) = in_symbols("initial", as_matrix("initial", item), COORDINATES)
        item = on_mesh(formula, space.mesh)
    elif callable(item):
        require_arguments("On this space, initial", item, AXIS_NAMES[: len(space.shape)])
        item = item(*space.mesh)
    return as_field("The initial value", item, space)
