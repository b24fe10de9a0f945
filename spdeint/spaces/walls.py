"""The conditions on the walls of a difference grid, as terms that vanish there."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import attrs

from ..errors import InputError
from ..graph.node import ZERO, Fields, Node, summed, walk
from ..graph.tangent import tangent
from ..terms.leaves import component_of, field, fields_in, has_noise
from ..terms.operators import DERIVATIVE, derivative, orders_in
from ..terms.splitting import Parts, Splitter, monomials

Unknown = tuple[int, int]
"""A component, and a layer of its ghosts."""


@attrs.frozen
class Stage:
    """Conditions that fix as many ghosts, once the earlier stages have fixed theirs.

    `affine` has what stands for each condition in the linear part.
    """

    conditions: Fields
    affine: Fields
    unknowns: tuple[Unknown, ...]
    text: str

    @property
    def is_linear(self) -> bool:
        return all(_parts(condition).rest is ZERO for condition in self.conditions)

    @property
    def is_linear_in_slopes(self) -> bool:
        slopes = [n for n in walk(self.conditions) if n.op is DERIVATIVE and fields_in(n)]
        factors = (factor for slope in slopes for factor in tangent(self.conditions, {slope: 1}))
        return not any(node in slopes for node in walk(factors))


@attrs.frozen
class Wall:
    """`text` is as the user wrote it. Ghosts that no stage fixes are extrapolated."""

    stages: tuple[Stage, ...]
    text: str

    @cached_property
    def is_linear(self) -> bool:
        return all(stage.is_linear for stage in self.stages)

    def depth(self, component: int) -> int:
        return sum(k == component for stage in self.stages for k, _ in stage.unknowns)

    def stage_of(self, *unknown: int) -> Stage:
        return next(stage for stage in self.stages if unknown in stage.unknowns)


@attrs.frozen(eq=False)
class Walls:
    """A side that is left out has the space's own conditions: odd or even reflection.

    Attributes:
        by_side: By (axis, side).
        free: Each (axis, component) that takes no condition, so is not held at 0 on such a side.
    """

    by_side: Mapping[tuple[int, int], Wall] = attrs.field(factory=dict)
    free: frozenset[tuple[int, int]] = frozenset()

    def at(self, axis: int, side: int) -> Wall | None:
        return self.by_side.get((axis, side))

    @property
    def conditions(self) -> list[tuple[tuple[int, int], Node]]:
        stages = ((side, stage) for side, wall in self.by_side.items() for stage in wall.stages)
        return [(side, condition) for side, stage in stages for condition in stage.conditions]

    @property
    def is_linear(self) -> bool:
        return all(wall.is_linear for wall in self.by_side.values())

    @property
    def has_data(self) -> bool:
        return any(_parts(condition).free is not ZERO for _, condition in self.conditions)

    @property
    def has_noise(self) -> bool:
        return any(has_noise(condition) for _, condition in self.conditions)

    def affine(self) -> "Walls":
        return self._changed(lambda parts: parts.linear + parts.free)

    def homogeneous(self) -> "Walls":
        return self._changed(lambda parts: parts.linear)

    def _changed(self, change: Callable[[Parts], Node]) -> "Walls":
        def changed(stage: Stage) -> Stage:
            conditions = tuple(change(_parts(c)) for c in stage.affine)
            return attrs.evolve(stage, conditions=conditions, affine=conditions)

        walls = self.by_side.items()
        by_side = {side: Wall(tuple(map(changed, w.stages)), w.text) for side, w in walls}
        return Walls(by_side, self.free)


NO_WALLS = Walls()


def _parts(condition: Node) -> Parts:
    return Splitter(fields_in(condition))(condition)


def normal_orders(condition: Node, axis: int) -> dict[int, int]:
    """For each component in a term, its highest derivative along an axis."""
    orders = orders_in(condition, axis)
    return {component_of(u): max(orders[u]) for u in fields_in(condition) if u in orders}


def wall_of(owned: Sequence[tuple[int, Node]], axis: int, is_on_point: bool, text: str) -> Wall:
    """Each condition comes with the component that it is for.

    With `is_on_point` the first ghost lies on the wall, and else the wall is the face before it.
    """
    owners = [component for component, _ in owned]

    def reads(condition: Node) -> set[Unknown]:
        reach = {k: (n + is_on_point) // 2 + 1 for k, n in normal_orders(condition, axis).items()}
        return {(k, j + 1) for k, n in reach.items() for j in range(min(n, owners.count(k)))}

    waiting, fixed, stages = [_as_fluxes_are(c) for _, c in owned], set[Unknown](), []
    affine = {c: _affine(c, owner, axis) for owner, c in zip(owners, waiting, strict=True)}
    while waiting:
        taken: list[Node] = []
        sought: set[Unknown] = set()
        while waiting and (not taken or len(sought) > len(taken)):
            taken.append(min(waiting, key=lambda c: len(sought | reads(c) - fixed)))
            waiting.remove(taken[-1])
            sought |= reads(taken[-1]) - fixed
        if len(sought) != len(taken):
            raise InputError(
                f"The conditions {text} cannot all be met on one grid. Check that none repeats "
                "another. A field with a value and a slope needs a value for every other field."
            )
        stand_ins = tuple(affine[condition] for condition in taken)
        stages.append(Stage(tuple(taken), stand_ins, tuple(sorted(sought)), text))
        fixed |= sought
    return Wall(tuple(stages), text)


def _affine(condition: Node, component: int, axis: int) -> Node:
    """Its linear terms, or its highest derivative if they lack that: u_x for u_x² = 1."""
    free, linear, _ = _parts(condition)
    order = normal_orders(condition, axis)[component]
    if normal_orders(linear, axis).get(component) == order:
        return linear + free
    return derivative(field(component), axis, order)


def _as_fluxes_are(condition: Node) -> Node:
    """Multiplied out as the linear part is, so that a flux that it closes vanishes to rounding."""
    free, linear, rest = _parts(condition)
    return free + summed(weight * core for weight, core in monomials(linear)) + rest
