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
Newton = Callable[[Sequence[Node]], tuple[list[Node], Node]]
"""From guesses: better ones, and the squared residual of the old ones."""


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
    # A function such as |u|²u has a derivative only in the real and the imaginary part of u.
    units = (1, 1j) if is_complex and not stage.is_linear else (1,)
    columns = [tangent(residuals, {unknown: unit}) for unknown in unknowns for unit in units]
    system: list[Sequence[Node]] = list(zip(*columns, residuals, strict=True))
    if len(units) > 1:
        system = [list(map(part, row)) for row in system for part in (f.REAL, f.IMAG)]

    def newton(guesses: Sequence[Node]) -> tuple[list[Node], Node]:
        at_guess = dict(zip(unknowns, guesses, strict=True))
        rows = [list(substitute(row, at_guess)) for row in system]
        steps = iter(_eliminated(rows, stage))
        improved = [guess - summed(unit * next(steps) for unit in units) for guess in guesses]
        return improved, summed(f.ABS_SQUARED(row[-1]) for row in rows)

    if stage.is_linear:
        return newton([ZERO] * len(sought))[0]
    # Of several roots, the one is meant that comes near the field as the grid is refined. In a
    # steep layer an extrapolation is far from it, but it alone tells the sign in u_x² = 1.
    nearest = [evaluated({}, ghost._replace(layer=0)) for ghost in sought]
    roots = _converged(newton, nearest if stage.is_linear_in_slopes else extrapolated, shape)
    # One more step from a root has the root's derivatives.
    return newton([f.HELD(root) for root in roots])[0]


def _converged(newton: Newton, start: Sequence[Node], shape: Shape) -> list[Node]:
    """A step that raises the residual is halved. NaN for a sample in which no root is found."""

    def size(values: Iterable[Node]) -> Node:
        return LARGEST(broadcast(summed(map(f.ABS, values)), shape))

    def body(values: Fields) -> tuple[list[Node], Node]:
        least, best, tried = values[1], values[2 : -len(start)], values[-len(start) :]
        improved, residual = newton(tried)
        change = size(map(Node.__sub__, improved, tried)) / (size([*improved, *start]) + 1e-300)
        is_better = f.LESS_EQUAL(residual, least)
        kept = [f.WHERE(is_better, *pair) for pair in zip(tried, best, strict=True)]
        following = [
            f.WHERE(is_better, whole, (near + far) / 2)
            for whole, near, far in zip(improved, best, tried, strict=True)
        ]
        is_done = f.LESS_EQUAL(change, _TOLERANCE)
        return [change, f.WHERE(is_better, residual, least), *kept, *following], is_done

    change, *values = iterate(body, [0, constant(np.inf), *start, *start], _MOST_ROUNDS)
    is_found = f.LESS(change, _TOLERANCE**0.5)
    return [f.WHERE(is_found, root, constant(np.nan)) for root in values[-len(start) :]]


def _eliminated(rows: list[list[Node]], stage: Stage) -> list[Node]:
    """The solution of a small system, given with its right-hand side as the last column."""
    if not rows:
        return []
    pivot, *others = sorted(rows, key=lambda row: -_size(row[0]))
    if not _size(pivot[0]):
        raise InputError(
            f"The conditions {stage.text} do not fix the fields at that wall on this grid. "
            "Check that none repeats another, and that no factor vanishes there."
        )
    for k, row in enumerate(others):
        if pivot[0].inputs and row[0] is not ZERO:  # only the run can tell which is larger
            is_larger = f.LESS(f.ABS(pivot[0]), f.ABS(row[0]))
            others[k] = [f.WHERE(is_larger, *pair) for pair in zip(pivot, row, strict=True)]
            pivot = [f.WHERE(is_larger, *pair) for pair in zip(row, pivot, strict=True)]
    reduced = [
        [entry - row[0] / pivot[0] * above for entry, above in zip(row[1:], pivot[1:], strict=True)]
        for row in others
    ]
    later = _eliminated(reduced, stage)
    known = summed(entry * value for entry, value in zip(pivot[1:-1], later, strict=True))
    return [(pivot[-1] - known) / pivot[0], *later]


def _size(entry: Node) -> float:
    return 1.0 if entry.inputs else float(np.abs(value_of(entry)).min())
