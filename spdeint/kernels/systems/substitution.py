"""Solving with the sparse triangular factors of a matrix that is known in advance.

Four rows are done at once. Neighbours in a factor mostly have the same columns, and with the
inverse of their 4 × 4 diagonal block multiplied in, none of them waits for another.
"""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from ...arguments import Array
from ...graph.sparse import SparseMatrix
from ..algebra.planes import ZERO, Field, Plane, table
from ..algebra.views import dense, joined, sliced
from ..code.complexes import Complex
from ..code.ir import INTEGER, WIDTH, Value
from ..code.native import Address, Call, Kernel
from ..routines.base import Routine, flat, results_of

_ROWS = 4


@attrs.frozen
class _Substitution(Routine):
    """Its arguments are the `_tables` and the right-hand side."""

    blocks: int
    label = "sparse substitution"

    def calls(self, arrays: Sequence[Address], lanes: int) -> list[Call]:
        return [Call(_kernel(lanes > 1), -(-lanes // WIDTH), [self.blocks, lanes, *flat(arrays)])]


def _tables(triangle: object, sources: Array, targets: Array) -> list[Plane]:
    """For a matrix that is lower triangular in 2 × 2 blocks.

    Row j has its right-hand side at sources[j], and its result goes to targets[j]. The rows that
    fill the last block write to one more place after these.
    """
    import scipy.sparse as sparse

    n, spare = len(sources), -len(sources) % _ROWS
    whole = sparse.block_diag([triangle, sparse.eye_array(spare)], "coo")
    row, column, blocks = whole.row, whole.col, (n + spare) // _ROWS
    is_own = row // _ROWS == column // _ROWS
    diagonal = np.zeros((n + spare, _ROWS))
    diagonal[row[is_own], column[is_own] % _ROWS] = whole.data[is_own]
    inverses = np.linalg.inv(diagonal.reshape(blocks, _ROWS, _ROWS))
    rest = sparse.coo_array((whole.data[~is_own], (row[~is_own], column[~is_own])), whole.shape)
    rest = rest.tocsr().tobsr((_ROWS, 1))
    weights = -np.repeat(inverses, np.diff(rest.indptr), 0) @ rest.data
    sources, targets = np.append(sources, [0] * spare), np.append(targets, [n] * spare)
    indices = sources, targets, rest.indptr, targets[rest.indices]
    return [
        table(inverses.swapaxes(1, 2)),
        table(weights),
        *(table(i.astype(int)) for i in indices),
    ]


@functools.lru_cache(2)
def _both_tables(matrix: SparseMatrix) -> tuple[list[Plane], list[Plane]]:
    """A complex number is two real ones: in turns within a factor, and in two halves outside."""
    import scipy.sparse as sparse

    factors = matrix.factors
    triangles, orders = (
        [factors.L, factors.U],
        [np.argsort(factors.perm_r), np.argsort(factors.perm_c)],
    )
    if matrix.values.values.dtype.kind == "c":
        turn = np.array([[0, -1], [1, 0]])
        triangles = [sparse.kron(t.real, np.eye(2)) + sparse.kron(t.imag, turn) for t in triangles]
        orders = [np.stack([order, order + len(order)], 1).ravel() for order in orders]
    natural = np.arange(len(orders[0]))
    backwards = triangles[1].tocsr()[::-1, ::-1]
    return _tables(triangles[0], orders[0], natural), _tables(
        backwards, natural[::-1], orders[1][::-1]
    )


def solved(matrix: SparseMatrix, right: Field, n: int) -> Field:
    is_complex = matrix.values.values.dtype.kind == "c"
    if matrix.factors is None:
        return Complex(table(np.nan), table(np.nan) if is_complex else right.im * np.nan)
    size = n * (1 + is_complex)

    def solve(plane: Plane) -> Plane:
        plane = dense(plane, (size,))
        for tables in _both_tables(matrix):
            (plane,) = results_of(_Substitution(-(-size // _ROWS)), [*tables, plane], [(size + 1,)])
        return plane

    if is_complex:
        both = solve(joined([(right.re, n), (right.im, n)], -1, (size,)))
        return Complex(sliced(both, -1, range(n)), sliced(both, -1, range(n, size)))
    return Complex(*(p if p is ZERO else sliced(solve(p), -1, range(n)) for p in right.parts))


@functools.cache
def _kernel(has_lanes: bool) -> int:
    """A vector holds samples, or else the four rows. The columns take turns in two sums."""
    kernel = Kernel()
    blocks, lanes = kernel.integers(2)
    inverses, weights, sources, targets, starts, columns = (kernel.address() for _ in range(6))
    rights, results = kernel.address(), kernel.address()
    width, count = (WIDTH, _ROWS) if has_lanes else (1, 1)

    def place(array: Value, index: Value) -> Value:
        return array + (index.load(kind=INTEGER) * lanes if has_lanes else index.load(kind=INTEGER))

    def added(sums: Sequence[Value], weight: Value, array: Value, index: Value) -> list[Value]:
        value = place(array, index).load(width)
        factors = ((weight + k).load(_ROWS // count) for k in range(count))
        return [
            value.times_plus(factor, total) for factor, total in zip(factors, sums, strict=True)
        ]

    for group in kernel.range(kernel.first, kernel.stop):
        right, result = rights + group * WIDTH, results + group * WIDTH
        for block in kernel.range(0, blocks):
            row = block * _ROWS
            halves = [[kernel.value(0.0, width=WIDTH if has_lanes else _ROWS)] * count] * 2
            for k in range(_ROWS):
                weight = inverses + (row + k) * _ROWS
                halves[k % 2] = added(halves[k % 2], weight, right, sources + (row + k))
            first, stop = ((starts + (block + k)).load(kind=INTEGER) for k in (0, 1))
            with kernel.loop(first, stop - 1, 2, [*halves[0], *halves[1]]) as pairs:
                entries = (
                    (pairs.index, pairs.values[:count]),
                    (pairs.index + 1, pairs.values[count:]),
                )
                pairs.values = [
                    total
                    for at, sums in entries
                    for total in added(sums, weights + at * _ROWS, result, columns + at)
                ]
            with kernel.when(((stop - first) & 1).differs(0), pairs.values[:count]) as last:
                last.values = added(
                    last.values, weights + (stop - 1) * _ROWS, result, columns + (stop - 1)
                )
            totals = [a + b for a, b in zip(last.values, pairs.values[count:], strict=True)]
            for k in range(_ROWS):
                place(result, targets + (row + k)).store(
                    totals[k] if has_lanes else totals[0].lane(k)
                )
    return kernel.finish()
