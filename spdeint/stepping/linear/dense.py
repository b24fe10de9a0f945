"""Fixed exponents on small grids, as dense matrices."""

from collections.abc import Callable

import numpy as np

from ...arguments import Array
from ...graph.arrays import matrix_product, reshape
from ...graph.node import ZERO, Fields, summed
from . import matrix_functions
from .exponent import Exponent, Grid, Vectors, added

ALWAYS = 64
"""The most unknowns for which a dense product costs no more than a few transforms."""
AT_MOST = 1024
"""The most unknowns for which a dense matrix function is worked out at all."""
MOST_FOR_SQUARING = 256
"""Beyond this, its dozens of products take seconds."""


def matrix(E: Exponent) -> Array:
    grid = E.grid

    def work_out() -> Array:
        units = np.eye(grid.unknowns, dtype=float if grid.is_real else complex)
        if not E.terms:
            return 0 * units
        return E.operator(units.reshape(grid.size, *grid.shape, -1)).reshape(units.shape)

    return E.once("dense", work_out)


def is_large_and_symmetric(E: Exponent) -> bool:
    z = matrix(E)
    return len(z) > MOST_FOR_SQUARING and abs(z - z.conj().T).max() <= 1e-14 * abs(z).max()


def by_eigenvalues(E: Exponent, function: Callable[[Array], Array]) -> Array:
    """Of a symmetric exponent. The function takes a stack of 1×1 matrices."""
    values, vectors = E.once("eigenvectors", lambda: np.linalg.eigh(matrix(E)))
    return (vectors * function(values[:, None, None]).ravel()) @ vectors.conj().T


def product(grid: Grid, array: Array, vectors: Fields) -> Fields:
    """A matrix, with a block of columns for each node, times the nodes."""
    columns = np.split(array, len(vectors), axis=1)
    flat = [reshape(vector, (columns[0].shape[1],)) for vector in vectors]
    rows = []
    for blocks in zip(*(np.split(column, grid.size) for column in columns), strict=True):
        pairs = zip(blocks, flat, strict=True)
        row = summed(matrix_product(block, v) for block, v in pairs if block.any())
        rows.append(row if row is ZERO else reshape(row, grid.shape))
    return tuple(rows)


def times(E: Exponent, array: Array, fields: Fields) -> Fields:
    E.remark(f"a dense matrix of order {len(array)}, worked out once")
    return product(E.grid, array, tuple(map(E.grid.field, fields)))


def exponential(E: Exponent, vectors: Vectors) -> Fields:
    def work_out(order: int) -> Array:
        if is_large_and_symmetric(E):
            return by_eigenvalues(E, lambda z: matrix_functions.phi(order, z))
        return matrix_functions.phi(order, matrix(E))

    def phi(order: int) -> Array:
        return E.once(("dense", order), lambda: work_out(order))

    return added(*(times(E, phi(order), fields) for order, fields in vectors.items()))


def solve(E: Exponent, right: Fields, gain: float) -> Fields:
    return times(E, gain * E.once("inverse", lambda: matrix_functions.resolvent(matrix(E))), right)
