"""Terms on finite differences of second order.

A term is evaluated on a window of centres or faces. An odd derivative reads the other kind, so a
flux lives on the faces and what one cell loses its neighbour gains. Past a wall a field has ghost
values, which meet the wall's conditions.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from ..graph import functions as f
from ..graph.arrays import SUM, broadcast, gather, sliced
from ..graph.evaluation import value_of
from ..graph.node import DIVIDE, ZERO, Node, constant, summed, walk
from ..terms import operators as o
from ..terms.leaves import (
    AXES,
    component_of,
    field,
    fields_in,
    has_noise,
    is_coefficient,
    is_uniform,
)
from .ghosts import Ghost, solved_ghosts
from .lowering import Lowering, NoiseField, Setting, is_formula
from .windows import (
    Inward,
    Span,
    Window,
    cautiously_extrapolated,
    extrapolated,
    joined,
    reflected,
    stencil,
    with_span,
    wrapped,
)

_MEAN = 0.5, 0.5


class Differences(Lowering):
    """While a wall's conditions are solved, `trial` holds the ghosts that are sought.

    Those that are None there are extrapolated. `wall` is the (axis, side) being solved.
    """

    def __init__(
        self,
        setting: Setting,
        trial: Mapping[Ghost, Node | None] | None = None,
        wall: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(setting)
        self._trial, self._wall = dict(trial or {}), wall
        self._whole = tuple(Span(0, n) for n in self.grid.shape)
        self._known: dict[tuple[Node, Window], Node] = {}
        self._ghosts: dict[tuple[Ghost, Window], Node] = {}
        on_faces = {(leaf, k) for leaf, noise in setting.noise.items() for k in noise.on_faces}
        self._is_flux = lru_cache(None)(
            lambda term, axis: self._lives_on_faces(term, axis, on_faces)
        )

    def __call__(self, term: Node) -> Node:
        return self.at(term, self._whole)

    def at(self, term: Node, window: Window) -> Node:
        if is_uniform(term):
            return term
        if (term, window) not in self._known:
            self._known[term, window] = self._lower(term, window)
        return self._known[term, window]

    def _lives_on_faces(self, term: Node, axis: int, noise: set[tuple[Node, int]]) -> bool:
        if term.op is o.DERIVATIVE:
            return bool(term.data[axis] % 2) != self._is_flux(term.args[0], axis)
        is_passed_on = term.op.is_pointwise and any(self._is_flux(arg, axis) for arg in term.args)
        return is_passed_on or (term, axis) in noise

    def _is_averaged(self, term: Node, axis: int, span: Span) -> bool:
        """Whether its values here are the means of those where it lives."""
        if term.op is o.DERIVATIVE or term in AXES or is_formula(term):
            return False
        if term.op.is_pointwise:
            is_natural = self._is_flux(term, axis) or is_coefficient(term)
            return span.is_on_faces and not (is_natural or self._walls_in(axis, span))
        return span.is_on_faces != self._is_flux(term, axis)

    def _walls_in(self, axis: int, span: Span) -> list[int]:
        """The indices of the faces that are walls with nonlinear conditions.

        There a function is of the fields on the wall, in the conditions and in the fluxes alike.
        Its mean over the two sides would leave u_x = −u⁴ without a root where the wall is hot.
        """
        positions, found = range(span.first, span.first + 2 * span.size, 2), []
        for side, at in enumerate((-1, 2 * self.grid.shape[axis] - 1)):
            wall, is_a_face = (
                self.setting.walls.at(axis, side),
                self.grid.sides[axis][side] == "neumann",
            )
            if at in positions and is_a_face and wall and not wall.is_linear:
                found.append(positions.index(at))
        return found

    def _lower(self, term: Node, window: Window) -> Node:
        if term.op in o.REDUCTIONS:
            return self._on_whole_grid(term) if window == self._whole else self(term)
        for axis, span in enumerate(window):
            period = Span(span.first % 2, self.grid.shape[axis])
            if self.grid.is_periodic(axis) and span != period:
                values = self.at(term, with_span(window, axis, period))
                return wrapped(values, axis, span.first // 2, window)
            walls = self._walls_in(axis, span) if term.op.is_pointwise and span.size > 1 else []
            if walls and not (self._is_flux(term, axis) or is_coefficient(term)):
                edges = sorted({0, span.size, *walls, *(index + 1 for index in walls)})
                spans = [Span(span.first + 2 * a, b - a) for a, b in itertools.pairwise(edges)]
                parts = [(self.at(term, with_span(window, axis, s)), s.size) for s in spans]
                return joined(parts, axis, window)
            if self._is_averaged(term, axis, span):
                values = self.at(term, with_span(window, axis, span.widened(2)))
                return stencil(values, axis, _MEAN, span.size)
        if term in AXES:
            first, count = window[AXES.index(term)] if AXES.index(term) < len(window) else (0, 0)
            return self._coordinate(term, first / 2 + np.arange(count))
        if term.op is o.DERIVATIVE:
            return self._derivative(term, window)
        if term.op.is_pointwise:
            values = self._pointwise(term, [self.at(arg, window) for arg in term.args])
            is_known = window != self._whole and not values.inputs
            if is_known and not np.isfinite(value_of(values)).all():  # as √x is, past x = 0
                return self.at(o.on_grid(self.full(term)), window)
            return values
        if has_noise(term) and not term.args and self._wall:
            noise = self.setting.noise.get(term, NoiseField())
            return _clamped(noise.on_walls.get(self._wall, ZERO), self._wall[0], window)
        return self._continued(term, window)

    def _derivative(self, term: Node, window: Window) -> Node:
        """Along the first axis that it has; the others are inside."""
        self.grid.eigenvalues(term.data)  # refuses an axis that the grid lacks
        axis, order = next((axis, order) for axis, order in enumerate(term.data) if order)
        inner, span = o.along_other_axes(term, axis), window[axis]
        if (
            self._wall
            and axis != self._wall[0]
            and any(v is not None for v in self._trial.values())
        ):
            # Along the wall the sought ghosts would couple, so they are estimated here.
            return Differences(self.setting, dict.fromkeys(self._trial), self._wall).at(
                term, window
            )
        if self.grid.is_periodic(axis) and (exact := self._exact_derivative(term)) is not None:
            return self.at(exact, window)
        if has_noise(inner) and "neumann" in self.grid.sides[axis] and not span.is_on_faces:
            faces = with_span(window, axis, span.widened(2))
            flux = self.at(o.derivative(inner, axis, order - 1), faces) * self._open_faces(
                axis, faces
            )
            return stencil(flux, axis, (-1, 1), span.size) * (1 / self.grid.spacing[axis])
        weights = [(-1) ** (order - k) * math.comb(order, k) for k in range(order + 1)]
        scale = self.grid.spacing[axis] ** -order
        if self._is_averaged(inner, axis, span.widened(len(weights))):
            weights, scale = np.convolve(weights, (1, 1)).tolist(), scale / 2
        values = self.at(inner, with_span(window, axis, span.widened(len(weights))))
        return stencil(values, axis, weights, span.size) * scale

    def _open_faces(self, axis: int, window: Window) -> Node:
        """0 on a wall that fixes the slope: no noise flows through it."""
        positions = window[axis].first + 2 * np.arange(window[axis].size)
        walls = zip((-1, 2 * self.grid.shape[axis] - 1), self.grid.sides[axis], strict=True)
        is_open = ~np.isin(positions, [position for position, kind in walls if kind == "neumann"])
        return constant(is_open.reshape([-1 if k == axis else 1 for k in range(len(window))]))

    def _own_span(self, term: Node, axis: int) -> Span:
        if not self._is_flux(term, axis):
            return self._whole[axis]
        first = -1 if self.grid.sides[axis][0] == "dirichlet" else 1
        return Span(first, self.grid.faces(axis).shape[axis])

    def _continued(self, term: Node, window: Window) -> Node:
        """A term that has values on the grid only: a part of them, with layers past the walls."""
        for axis in reversed(range(len(window))):
            own, span = self._own_span(term, axis), window[axis]
            if span == own:
                continue
            start = (span.first - own.first) // 2
            stop = start + span.size
            inside = sliced(
                self.at(term, with_span(window, axis, own)),
                axis,
                min(max(start, 0), own.size - 1),
                max(min(stop, own.size), 1),
            )
            before = [self._layer(term, axis, 0, -j, window) for j in range(start, min(stop, 0))]
            layers = range(max(start - own.size, 0) + 1, stop - own.size + 1)
            after = [self._layer(term, axis, 1, layer, window) for layer in layers]
            middle = inside, span.size - len(before) - len(after)
            return joined(
                [*((n, 1) for n in before), middle, *((n, 1) for n in after)], axis, window
            )
        if term.args:
            return self._on_whole_grid(term)
        if has_noise(term):
            return self.setting.noise.get(term, NoiseField()).values
        return self.setting.fields[component_of(term)]

    def _layer(self, term: Node, axis: int, side: int, layer: int, window: Window) -> Node:
        """The values so many layers past a wall."""
        own, kind = self._own_span(term, axis), self.grid.sides[axis][side]

        def inward(depth: int) -> Node:
            depth = min(depth, own.size - 1)
            position = own.first + 2 * (own.size - 1 - depth if side else depth)
            return self.at(term, with_span(window, axis, Span(position, 1)))

        wall = self.setting.walls.at(axis, side)
        if self._is_flux(term, axis):  # white noise on faces
            return ZERO
        if has_noise(term):
            is_smooth = not term.args and not self.setting.noise.get(term, NoiseField()).has_modes
            return extrapolated(inward, layer, 1) if is_smooth else reflected(inward, layer, kind)
        if is_coefficient(term) and term.op is not o.INVERSE_LAPLACIAN:
            return cautiously_extrapolated(inward, layer)
        if term.op is o.CONVOLVE or (term.op is o.OPAQUE and wall):
            return extrapolated(inward, layer, 2)
        is_free = not term.args and (axis, component_of(term)) in self.setting.walls.free
        if is_free and not wall and kind == "dirichlet":
            return extrapolated(inward, layer, 1)
        if term.args or wall is None:
            return reflected(inward, layer, kind)
        return self._ghost(Ghost(axis, side, component_of(term), layer), window, inward)

    def _ghost(self, ghost: Ghost, window: Window, inward: Inward) -> Node:
        axis, side, component, layer = ghost
        wall = self.setting.walls.at(axis, side)
        assert wall is not None
        if (tried := self._trial.get(ghost)) is not None:
            return tried
        if ghost in self._trial or layer > wall.depth(component):
            degree = 2 if ghost in self._trial else wall.depth(component) + 1
            return extrapolated(inward, layer, degree)
        n, on_point = self.grid.shape[axis], self.grid.sides[axis][side] == "dirichlet"
        window = with_span(window, axis, Span(2 * n - 1 + on_point if side else -1 - on_point, 1))
        if (ghost, window) not in self._ghosts:
            stage = wall.stage_of(component, layer)
            sought = [Ghost(axis, side, *unknown) for unknown in stage.unknowns]
            values = solved_ghosts(stage, sought, self._evaluator(ghost, window), window)
            self._ghosts |= {(g, window): value for g, value in zip(sought, values, strict=True)}
        return self._ghosts[ghost, window]

    def _evaluator(
        self, ghost: Ghost, window: Window
    ) -> Callable[[Mapping[Ghost, Node | None], Node | Ghost], Node]:
        """What gives a term on the wall, or another ghost, with some ghosts on trial."""

        def evaluated(trial: Mapping[Ghost, Node | None], wanted: Node | Ghost) -> Node:
            inner = Differences(self.setting, {**dict.fromkeys(self._trial), **trial}, ghost[:2])
            if isinstance(wanted, Node):
                return inner.at(wanted, window)
            n = self.grid.shape[ghost.axis]
            position = 2 * (n - 1 + wanted.layer if ghost.side else -wanted.layer)
            return inner.at(
                field(wanted.component), with_span(window, ghost.axis, Span(position, 1))
            )

        return evaluated

    def _sum(self, term: Node) -> Node:
        """The trapezoidal rule: a wall that lies on a point counts half."""
        rules = []
        for whole, sides in zip(self._whole, self.grid.sides, strict=True):
            ends = zip((-2, 2 * whole.size), sides, strict=True)
            rules.append([(whole, 1.0), *((Span(j, 1), 0.5) for j, s in ends if s == "dirichlet")])
        may_be_undefined = any(_is_partial(node) and fields_in(node) for node in walk([term]))
        total = []
        for rule in itertools.product(*rules):
            window, weights = zip(*rule, strict=True)
            part = SUM(broadcast(self.at(term, window), tuple(span.size for span in window)))
            if may_be_undefined and window != self._whole:  # as u·log(u) is, where u = 0
                part = f.WHERE(f.LESS(f.ABS(part), np.inf), part, 0)
            total.append(math.prod(weights) * part)
        return summed(total)

    def _gradient_squared(self, term: Node) -> Node:
        total = []
        for axis in range(len(self._whole)):
            first = -1 if self.grid.sides[axis][0] == "dirichlet" else 1
            faces = self.grid.faces(axis).shape
            window = with_span(self._whole, axis, Span(first, faces[axis]))
            slope = broadcast(self.at(o.derivative(term, axis), window), faces)
            total.append(SUM(f.ABS_SQUARED(slope)))
        return summed(total)


def _is_partial(node: Node) -> bool:
    return node.op in (f.LOG, f.POWER, f.SQRT) or (
        node.op is DIVIDE and bool(fields_in(node.args[1]))
    )


def _clamped(values: Node, normal: int, window: Window) -> Node:
    """Noise on a wall, with its outermost values repeated round the corners."""
    for axis, (first, count) in enumerate(window):
        if values.shape and axis != normal and (n := values.shape[axis]) > 1:
            index = np.arange(math.prod(values.shape)).reshape(values.shape)
            if (first, count) != (0, n):
                values = gather(
                    values, index.take((first // 2 + np.arange(count)).clip(0, n - 1), axis)
                )
    return values
