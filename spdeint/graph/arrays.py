"""Operations that move values between the points of a grid. Axes count from 0, the grid's first."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.fft

from ..arguments import Array
from .node import BROADCAST, ZERO, Layout, Node, Op, Operand, Shape, Table, as_node


def _resized(a: Node, axis: int, extent: int, is_complex: bool = False) -> Layout:
    return (*a.shape[:axis], extent, *a.shape[axis + 1 :]), a.is_complex or is_complex


def _linear(name: str, compute: Callable[..., Array], layout: Callable[..., Layout]) -> Op:
    return Op(name, compute, layout, lambda data, a: a if a is ZERO else None, is_linear=True)


def _joined(axis: int, *parts: Array) -> Array:
    samples = max(part.shape[-1] for part in parts)
    return np.concatenate([np.broadcast_to(p, (*p.shape[:-1], samples)) for p in parts], axis)


RESHAPE = _linear(
    "reshape", lambda shape, a: a.reshape(*shape, -1), lambda shape, a: (shape, a.is_complex)
)
SLICE = _linear(
    "slice",
    lambda data, a: a[(slice(None),) * data[0] + (slice(*data[1:]),)],
    lambda data, a: _resized(a, data[0], data[2] - data[1]),
)
CONCATENATE = Op(
    "concatenate",
    _joined,
    lambda axis, *parts: _resized(
        parts[0], axis, sum(p.shape[axis] for p in parts), any(p.is_complex for p in parts)
    ),
    is_linear=True,
)
GATHER = _linear(
    "gather",
    lambda index, a: a.reshape(-1, a.shape[-1])[index.values],
    lambda index, a: (index.values.shape, a.is_complex),
)
MATRIX = _linear(
    "matrix",
    lambda data, a: np.moveaxis(np.tensordot(data[0].values, a, (1, data[1])), 0, data[1]),
    lambda data, a: _resized(a, data[1], len(data[0].values), data[0].values.dtype.kind == "c"),
)
LOOK_UP = Op(
    "look up",
    lambda table, index: table.values[index.astype(int).clip(0, len(table.values) - 1)],
    lambda table, index: (index.shape, table.values.dtype.kind == "c"),
)


def broadcast(a: Operand, shape: Shape) -> Node:
    """The operations below need the full extent along the axes that they work on."""
    return BROADCAST(a, data=tuple(shape))


def reshape(a: Node, shape: Shape) -> Node:
    assert a is ZERO or math.prod(shape) == math.prod(a.shape)
    return a if a.shape == tuple(shape) else RESHAPE(a, data=tuple(shape))


def sliced(a: Node, axis: int, start: int, stop: int) -> Node:
    """The points start ≤ j < stop, neither of them negative. What is broadcast there stays."""
    if not a.shape or a.shape[axis] == 1 or (start, stop) == (0, a.shape[axis]):
        return a
    if a.op is SLICE and a.data[0] == axis:
        return sliced(a.args[0], axis, a.data[1] + start, a.data[1] + stop)
    if a.op is BROADCAST:
        return broadcast(sliced(a.args[0], axis, start, stop), _resized(a, axis, stop - start)[0])
    first = 0
    for part in a.args if a.op is CONCATENATE and a.data == axis else ():
        if first <= start and stop <= first + part.shape[axis]:
            return sliced(part, axis, start - first, stop - first)
        first += part.shape[axis]
    return SLICE(a, data=(axis, start, stop))


def concatenate(parts: Sequence[Node], axis: int) -> Node:
    """The parts have equal extents along the other axes."""
    return parts[0] if len(parts) == 1 else CONCATENATE(*parts, data=axis)


def gather(a: Node, index: Array) -> Node:
    """a.flat[index], in the shape of `index`."""
    return GATHER(a, data=Table(np.array(index, np.int64)))


def matrix_product(matrix: Array, a: Node, axis: int = 0) -> Node:
    """A dense matrix times each line along an axis."""
    return MATRIX(a, data=(Table(np.ascontiguousarray(matrix)), axis))


def look_up(table: Array, index: Operand) -> Node:
    """table[index], for a counter that a loop carries as a real number."""
    return LOOK_UP(as_node(index), data=Table(np.ascontiguousarray(table)))


def _over_grid(function: Callable[..., Array]) -> Callable[[None, Array], Array]:
    # Each sample's values are made contiguous, so that its sum ignores the size of the batch.
    return lambda data, a: function(np.ascontiguousarray(a.reshape(-1, a.shape[-1]).T), axis=1)


def _one_number(data: None, a: Node) -> Layout:
    return (), a.is_complex


# Over the node's own points, to one number for each sample. The extremes pass a NaN on.
SUM = _linear("sum", _over_grid(np.sum), _one_number)
LARGEST = Op("largest", _over_grid(np.max), _one_number)
SMALLEST = Op("smallest", _over_grid(np.min), _one_number)


def _transform(name: str, is_complex: bool, **options: object) -> Op:
    function = getattr(scipy.fft, name)
    return _linear(
        name,
        lambda axis, a: function(a, axis=axis, **options),
        lambda axis, a: (a.shape, a.is_complex or is_complex),
    )


# Along one axis, as in SciPy. The data is the axis; for IRFFT, the axis and the number of points.
FFT, IFFT = _transform("fft", True), _transform("ifft", True)
DST = _transform("dst", False, type=1, norm="ortho")
DCT, IDCT = _transform("dct", False, norm="ortho"), _transform("idct", False, norm="ortho")
RFFT = _linear(
    "rfft",
    lambda axis, a: scipy.fft.rfft(a, axis=axis),
    lambda axis, a: _resized(a, axis, a.shape[axis] // 2 + 1, True),
)
IRFFT = _linear(
    "irfft",
    lambda data, a: scipy.fft.irfft(a, data[1], axis=data[0]),
    lambda data, a: (_resized(a, *data)[0], False),
)
