"""Solving a wall's conditions for the ghost values past it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..graph import functions as f
from ..graph.arrays import LARGEST, broadcast
from ..graph.compound import iterate
from ..graph.evaluation import value_of
from ..graph.node import ZERO, Fields, Node, Shape, constant, substitute, summed, variable
from ..graph.tangent import tangent
from .walls import Stage
from .windows import Window

_TOLERANCE, _MOST_ROUNDS = 1e-12, 100


class Ghost(NamedTuple):
    """A field's values so many layers past a wall."""

    axis: int
    side: int
    component: int
    layer: int


Evaluator = Callable[[Mapping[Ghost, Node | None], Node | Ghost], Node]


def solved_ghosts(
    stage: Stage, sought: Sequence[Ghost], evaluated: Evaluator, window: Window
) -> list[Node]:
    """By Newton's method, whose first step from 0 solves linear conditions."""
    shape = tuple(span.size for span in window)
    extrapolated = [evaluated(dict.fromkeys(sought), ghost) for ghost in sought]
    is_complex = any(value.is_complex for value in extrapolated)
    unknowns = [variable(str(ghost), shape, is_complex) for ghost in sought]
    trial = dict(zip(sought, unknowns, strict=True))
    residuals = [evaluated(trial, condition) for condition in stage.conditions]
    columns = [*(tangent(residuals, {unknown: 1}) for unknown in unknowns), residuals]

    def improved(guesses: Sequence[Node]) -> list[Node]:
        at_guess = dict(zip(unknowns, guesses, strict=True))
        rows = [list(substitute(row, at_guess)) for row in zip(*columns, strict=True)]
        return list(map(Node.__sub__, guesses, _eliminated(rows, stage)))

    if stage.is_linear:
        return improved([ZERO] * len(sought))
    # Of several roots, the one is meant that comes near the field as the grid is refined. In a
    # steep layer an extrapolation is far from it, but it alone tells the sign in u_x² = 1.
    nearest = [evaluated({}, ghost._replace(layer=0)) for ghost in sought]
    roots = _converged(improved, nearest if stage.is_linear_in_slopes else extrapolated, shape)
    # One more step from a root has the root's derivatives.
    return improved([f.HELD(root) for root in roots])


def _converged(
    improved: Callable[[Sequence[Node]], list[Node]], start: Sequence[Node], shape: Shape
) -> list[Node]:
    """NaN for a sample in which no root is found."""

    def size(values: Iterable[Node]) -> Node:
        return LARGEST(broadcast(summed(map(f.ABS, values)), shape))

    def body(values: Fields) -> tuple[list[Node], Node]:
        new = improved(values[1:])
        change = size(map(Node.__sub__, new, values[1:])) / (size([*new, *start]) + 1e-300)
        return [change, *new], 1 - f.LESS(_TOLERANCE, change)

    change, *roots = iterate(body, [0, *start], _MOST_ROUNDS)
    return [f.WHERE(f.LESS(change, _TOLERANCE**0.5), root, constant(np.nan)) for root in roots]


def _eliminated(rows: list[list[Node]], stage: Stage) -> list[Node]:
    """The solution of a small system, given with its right-hand side as the last column."""
    if not rows:
        return []
    pivot = max(rows, key=lambda row: _size(row[0]))
    if not _size(pivot[0]):
        raise InputError(
            f"The conditions {stage.text} do not fix the fields at that wall on this grid. "
            "Check that none repeats another, and that no factor vanishes there."
        )
    reduced = [
        [entry - row[0] / pivot[0] * above for entry, above in zip(row[1:], pivot[1:], strict=True)]
        for row in rows
        if row is not pivot
    ]
    later = _eliminated(reduced, stage)
    known = summed(entry * value for entry, value in zip(pivot[1:-1], later, strict=True))
    return [(pivot[-1] - known) / pivot[0], *later]


def _size(entry: Node) -> float:
    return 1.0 if entry.inputs else float(np.abs(value_of(entry)).min())
