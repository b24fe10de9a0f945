"""Solving with an exponent on one-dimensional finite differences, whose matrix is banded."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse

from ...arguments import Array
from ...graph.arrays import gather
from ...graph.compound import Position, solve_banded
from ...graph.node import ONE, ZERO, Fields, Node, as_node, constant, summed
from ...spaces.linear_forms import Sparse
from ...spaces.operator import Operator
from ...terms.leaves import TIME
from . import pauli
from .exponent import Exponent, Grid
from .small import table

_WIDEST = 8

Bands = dict[Position, Node]


def is_banded(E: Exponent) -> bool:
    if len(E.grid.shape) > 1 or not E.terms:
        return False
    examples = [E.grid.frozen(op) for _, op in E.terms]
    return all(op.matrix is not None and _reach(E.grid, op) <= _WIDEST for op in examples)


def solve(E: Exponent, right: Fields, gain: float, potential: Fields | None) -> Fields:
    """gain·(I − E − potential)⁻¹ right"""
    grid, right = E.grid, E.grid.filled(right)
    rates = [_ordered(grid, rate) for rate in potential or (ZERO,) * grid.size]
    if (form := pauli.pauli_form(E)) and rates[0] is rates[1]:
        E.remark("two scalar banded systems, in the eigenvectors of the Pauli matrices' sum")
        shared, *bands = grid.once(
            form, lambda: [_bands(grid, m) for m in (form.shared, *form.alike)]
        )
        alike = list(zip((weight for weight, _ in E.terms), bands, strict=True))

        def solve_one(eigenvalue: Node, scale: Node, field: Node) -> Node:
            entries = _entries(1, [*alike, (eigenvalue, shared)])
            return _eliminated(grid, entries, scale / gain, rates[:1], (field,))[0]

        return pauli.solve(E, form, right, solve_one)
    E.remark("banded elimination")
    terms = [
        (weight, dict(_varying_bands(E, op)) if op.is_varying else _bands(grid, op.matrix))
        for weight, op in E.terms
    ]
    return _eliminated(grid, _entries(grid.size, terms), as_node(1 / gain), rates, right)


def _entries(size: int, terms: Sequence[tuple[Node, Bands]]) -> Bands:
    """Those of I − Σ weight·bands."""
    entries = {(k, k, 0): ONE for k in range(size)}
    for weight, bands in terms:
        for position, band in bands.items():
            entries[position] = entries.get(position, ZERO) - weight * band
    return entries


def _eliminated(
    grid: Grid, entries: Bands, scale: Node, rates: Sequence[Node], right: Fields
) -> Fields:
    """The x of scale·(entries − rates) x = right. Components that are not coupled go apart."""
    entries = {position: scale * entries[position] for position in sorted(entries)}
    for k, rate in enumerate(rates):
        entries[k, k, 0] -= scale * rate
    solution: dict[int, Node] = {}
    for group in _coupled(len(right), entries):
        own = {
            (group.index(row), group.index(column), offset): entry
            for (row, column, offset), entry in entries.items()
            if row in group
        }
        fields = solve_banded(own, [_ordered(grid, right[k]) for k in group])
        solution |= zip(group, fields, strict=True)
    back = np.argsort(elimination_order(grid))
    fields = tuple(solution[k] for k in range(len(right)))
    return tuple(gather(u, back) for u in fields) if grid.basis.periodic_axes else fields


def _ordered(grid: Grid, node: Node) -> Node:
    is_folded = grid.basis.periodic_axes and node.shape == grid.shape
    return gather(node, elimination_order(grid)) if is_folded else node


def elimination_order(grid: Grid) -> Array:
    """The points as the elimination takes them. A ring is folded, which makes its matrix banded."""
    j = np.arange(grid.points)
    return np.where(j % 2, grid.points - 1 - j // 2, j // 2) if grid.basis.periodic_axes else j


def _reach(grid: Grid, op: Operator) -> int:
    rows, columns = scipy.sparse.find(op.matrix)[:2]
    distance = abs(rows % grid.points - columns % grid.points)
    if grid.basis.periodic_axes:
        distance = np.minimum(distance, grid.points - distance)
    return int(distance.max(initial=0))


def _bands(grid: Grid, matrix: Sparse) -> Bands:
    n, place = grid.points, np.argsort(elimination_order(grid))
    rows, columns, values = scipy.sparse.find(matrix)
    bands, j = {}, place[rows % n]
    positions = np.stack([rows // n, columns // n, place[columns % n] - j], axis=1)
    for row, column, offset in np.unique(positions, axis=0).tolist():
        chosen = (positions == (row, column, offset)).all(axis=1)
        band = np.zeros(n, values.dtype)
        band[j[chosen]] = values[chosen]
        # What reaches past an end is ignored, so a constant stencil can be one number.
        inside = band[max(0, -offset) : n - max(0, offset)]
        bands[row, column, offset] = table(inside if (inside == inside[0]).all() else band)
    return bands


def _varying_bands(E: Exponent, op: Operator) -> Iterator[tuple[Position, Node]]:
    """From its images of combs, whose teeth are too far apart for a stencil to meet two."""
    grid, order = E.grid, elimination_order(E.grid)
    reach = _reach(grid, grid.frozen(op)) * (2 if grid.basis.periodic_axes else 1)
    period, j = 2 * reach + 1, np.arange(grid.points)
    for column in range(grid.size):
        images = []
        for tooth in range(period):
            comb = constant(np.argsort(order) % period == tooth)
            fields = tuple(comb if k == column else ZERO for k in range(grid.size))
            images.append(grid.at(grid.graph(op), fields, {TIME: E.time}))
        for row, graph in enumerate(grid.graph(op)):
            if not graph.depends_on([grid.inputs[column]]):
                continue
            rows = [_ordered(grid, grid.field(image[row])) for image in images]
            for offset in range(-min(reach, grid.points - 1), min(reach, grid.points - 1) + 1):
                teeth = (constant((j + offset) % period == tooth) for tooth in range(period))
                yield (row, column, offset), summed(map(Node.__mul__, teeth, rows))


def _coupled(size: int, entries: Bands) -> list[list[int]]:
    groups = [{k} for k in range(size)]
    for row, column, _ in entries:
        joined = set().union(*(group for group in groups if group & {row, column}))
        groups = [group for group in groups if not group & joined] + [joined]
    return sorted(map(sorted, groups))
