"""Noise terms on a grid: where each process lives, and the graphs that schemes need of them."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from ..errors import InputError
from ..graph import functions as f
from ..graph.arrays import sliced
from ..graph.evaluation import value_of
from ..graph.node import (
    DIVIDE,
    MULTIPLY,
    ZERO,
    Fields,
    Node,
    constant,
    substitute,
    summed,
    variable,
    walk,
)
from ..graph.tangent import tangent
from ..spaces.discretisation import lowered, operator_of
from ..spaces.grid import Grid
from ..spaces.lowering import NoiseField, Setting
from ..spaces.operator import Operator
from ..terms import operators as o
from ..terms.flows import rates_of
from ..terms.leaves import SPAN, TIME, fields, fields_in, is_uniform
from ..terms.splitting import Splitter
from .corrections import correction
from .drivers import Driver, Points, Profiles, real_part_of, units_of
from .forms import NoiseForm
from .wiener import Process, Wiener, driver_of

_MOST_OPERATORS = 16


@attrs.frozen
class Placement:
    """A process in the box, perhaps on faces, and on the walls it drives. All share motions."""

    leaf: Node
    inside: Driver | None
    on_faces: tuple[int, ...]
    on_walls: Mapping[tuple[int, int], Driver]

    @property
    def driver(self) -> Driver:
        return self.inside or next(iter(self.on_walls.values()))

    @property
    def count(self) -> int:
        return self.driver.count

    def field(self, dW: Node) -> NoiseField:
        on_walls = {side: driver.field(dW) for side, driver in self.on_walls.items()}
        return self.holding(self.inside.field(dW) if self.inside else ZERO, on_walls)

    def holding(
        self, values: Node, on_walls: Mapping[tuple[int, int], Node] | None = None
    ) -> NoiseField:
        has_modes = real_part_of(self.driver).spectrum is not None
        return NoiseField(values, self.on_faces, on_walls or {}, has_modes)


def placed(form: NoiseForm, grid: Grid) -> list[Placement]:
    return [_placement(leaf, process, form, grid) for leaf, process in form.processes]


def face_axes(leaf: Node, rows: Fields, axes: range) -> set[tuple[int, ...]]:
    """Along which axes each use of a process is in a flux. Uses that differ give several sets."""
    parities = [{n % 2 for row in rows for n in o.orders_in(row, k).get(leaf, ())} for k in axes]
    return {tuple(k for k in axes if pick(parities[k], default=0)) for pick in (min, max)}


def _placement(leaf: Node, process: Process, form: NoiseForm, grid: Grid) -> Placement:
    sides = {side for side, condition in form.walls.conditions if leaf in condition.inputs}
    on_walls = {side: driver_of(process, grid.wall(*side)) for side in sorted(sides)}
    is_inside = not sides or any(leaf in row.inputs for row in form.rows)
    inside = driver_of(process, grid) if is_inside else None
    on_faces: tuple[int, ...] = ()
    places = {axis for axis, _ in sides} | ({None} if is_inside else set())
    if len(places) > 1 and real_part_of(driver_of(process, grid)).spectrum is not None:
        raise InputError(
            f"{leaf.data.name} stands in places of different shapes, which only Brownian(...) "
            "can. Declare a process for the inside, and one for the walls of each axis."
        )
    if inside and isinstance(real_part_of(inside), Points) and not grid.is_spectral:
        only, *others = face_axes(leaf, form.rows, range(len(grid.shape)))
        on_faces = () if others else only
        for axis in on_faces:
            grid = grid.faces(axis)
        inside = driver_of(process, grid)
    return Placement(leaf, inside, on_faces, on_walls)


class NoiseGraphs:
    """Its graphs are in the state, `dW`, the time and any sampled parameters."""

    def __init__(self, form: NoiseForm, calculus: str, grid: Grid, state: Fields, name: str = "dW"):
        self._form, self._calculus, self._grid, self._state = form, calculus, grid, state
        self.placements = placed(form, grid)
        self.dW = variable(name, (sum(placement.count for placement in self.placements),))
        self._is_pointwise = all(map(o.is_pointwise, form.rows)) and not self._drives_walls
        self._has_jumps = not all(isinstance(process, Wiener) for _, process in form.processes)
        if self._has_jumps and calculus != "ito":
            raise InputError(
                "In g(u) dJ, g is taken at the state before the jump, which has no Stratonovich "
                'form. Give calculus="ito" for the jumps.'
            )

    @property
    def _drives_walls(self) -> bool:
        return any(placement.on_walls for placement in self.placements)

    def _fields(self, dW: Node) -> dict[Node, NoiseField]:
        ends = np.cumsum([placement.count for placement in self.placements]).tolist()
        pairs = zip(self.placements, ends, strict=True)
        return {p.leaf: p.field(sliced(dW, 0, end - p.count, end)) for p, end in pairs}

    def _lowered(self, rows: Fields, noise: Mapping[Node, NoiseField]) -> Fields:
        return lowered(rows, Setting(self._grid, self._state, self._form.walls, noise))

    def increment(self, dW: Node | None = None) -> Fields:
        noise = self._fields(self.dW if dW is None else dW)
        inside = self._lowered(
            self._form.rows, {k: attrs.evolve(v, on_walls={}) for k, v in noise.items()}
        )
        if not self._drives_walls:
            return inside
        return tuple(a + b for a, b in zip(inside, self._through_walls(noise), strict=True))

    def _through_walls(self, noise: Mapping[Node, NoiseField]) -> Fields:
        """What the noise in the walls' conditions does to the drift."""
        strength = variable("strength", is_shared=True)
        scaled = {
            leaf: NoiseField(on_walls={side: strength * w for side, w in field.on_walls.items()})
            for leaf, field in noise.items()
        }
        rows = tangent(self._lowered(self._form.drift, scaled), {strength: 1})
        if any(row is not ZERO for row in tangent(rows, {strength: 1})):
            raise InputError(
                "Noise on a wall would enter a nonlinear term there, where white noise has no "
                "meaning. Let it set a flux that is linear in the slope, or make the wall's value "
                "a field of its own."
            )
        return substitute(rows, {strength: ZERO})

    def correction(self) -> Fields:
        if self._has_jumps:
            return (ZERO,) * len(self._state)
        first, *others = self.placements

        def with_field(values: Node) -> Fields:
            return self._lowered(self._form.rows, {first.leaf: first.holding(values)})

        single = None if others or self._drives_walls else (first.leaf, first.driver, with_field)
        setting = Setting(self._grid, self._state, self._form.walls)
        return correction(self._form.rows, setting, self.dW, self.increment, single)

    def flow(self) -> Fields | None:
        """For additive noise, and for a(x)·u dW."""
        increment = self.increment()
        if not any(row.depends_on(self._state) for row in increment):
            midway = substitute(increment, {TIME: TIME + SPAN / 2})
            return tuple(u + kick for u, kick in zip(self._state, midway, strict=True))
        (_, process), *others = self._form.processes
        rates = rates_of(self._form.rows)
        if others or not (self._is_pointwise and rates and isinstance(process, Wiener)):
            return None
        if any(TIME in rate.inputs or fields_in(rate) for rate in rates):
            return None
        exponents = self._lowered(rates, self._fields(self.dW))
        if self._calculus == "ito":
            halves = self._summed_over_motions(rates, lambda a: a * a / 2)
            exponents = tuple(e - SPAN * half for e, half in zip(exponents, halves, strict=True))
        return tuple(u * f.EXP(e) for u, e in zip(self._state, exponents, strict=True))

    def variance(self) -> Fields | None:
        if len(self.placements) > 1 or not self._is_pointwise:
            return None
        return self._summed_over_motions(self._form.rows, f.ABS_SQUARED)

    def _summed_over_motions(self, rows: Fields, square: Callable[[Node], Node]) -> Fields:
        """Σ square(row) for pointwise rows, over a unit increment of each motion."""
        (placement,) = self.placements
        size = constant(np.sqrt(placement.driver.variance))
        settings = [
            {placement.leaf: NoiseField(unit * size)} for unit in units_of(placement.driver)
        ]
        columns = [self._lowered(rows, noise) for noise in settings]
        return tuple(summed(map(square, row)) for row in zip(*columns, strict=True))

    def operators(self) -> tuple[Operator, ...] | None:
        """One for each motion, if the noise is linear and belongs in a propagator."""
        form, grid, state = self._form, self._grid, fields(len(self._state))
        real = (real_part_of(placement.driver) for placement in self.placements)
        drivers = [driver for driver in real if type(driver) is Profiles]
        is_few = self.dW.shape[0] <= _MOST_OPERATORS or len(self.placements) > 1
        is_plain = len(drivers) == len(self.placements) and is_few and not self._drives_walls
        is_linear = all(Splitter(state)(row).linear is row for row in form.rows)
        if not (form.is_propagated and is_plain and is_linear):
            return None
        leaves = [leaf for leaf, _ in form.processes]
        is_flux = any(n.op is o.DERIVATIVE and n.depends_on(leaves) for n in walk(form.rows))
        feels_walls = not self._is_pointwise and (form.walls.has_data or not form.walls.is_linear)
        if feels_walls or (is_flux and any("neumann" in pair for pair in grid.sides)):
            return None
        profiles = [
            (placement.leaf, unit * o.on_grid(driver.profile(k)))
            for placement, driver in zip(self.placements, drivers, strict=True)
            for unit in units_of(placement.driver)
            for k in range(driver.count)
        ]
        columns = (substitute(form.rows, dict.fromkeys(leaves, ZERO) | dict([p])) for p in profiles)
        return tuple(operator_of(rows, grid, form.walls.homogeneous()) for rows in columns)

    @property
    def is_smooth(self) -> bool:
        """False for a root of something that is held at or above zero, so expected to get there."""
        if self._has_jumps:
            return False
        nodes = list(walk(self._form.rows))
        roots = [n for n in nodes if n.op in (f.SQRT, f.POWER) and fields_in(n) and _is_root(n)]
        branches = [n for n in nodes if n.op is f.WHERE and fields_in(n.args[0])]
        return not any(_may_rest_at_zero(r.args[0]) or r in walk(branches) for r in roots)


def _is_root(node: Node) -> bool:
    return node.op is f.SQRT or bool(node.args[1].inputs) or bool(abs(value_of(node.args[1])) < 1)


def _may_rest_at_zero(term: Node) -> bool:
    if term.op is f.MAXIMUM:
        return any(is_uniform(a) and not a.inputs and value_of(a) == 0 for a in term.args)
    if term.op in (MULTIPLY, DIVIDE):
        return any(_may_rest_at_zero(arg) for arg in term.args if fields_in(arg))
    return term.op in (f.ABS, f.WHERE)
