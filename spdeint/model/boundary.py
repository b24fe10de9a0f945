"""`boundary=`: conditions typed by side, checked against what the equation needs."""

import collections
from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import InputError, InputTypeError, unknown_name, warn
from ..graph.evaluation import value_of
from ..graph.node import ZERO, Node, summed
from ..spaces.base import AXIS_NAMES, Space, boundary_text, changed, grid_of
from ..spaces.grid import PERIODIC
from ..spaces.walls import Wall, Walls, normal_orders, wall_of
from ..terms.leaves import field, fields, fields_in, has_noise, noise
from ..terms.operators import derivative
from ..terms.parsing import Source
from ..terms.reading import Reader
from ..terms.splitting import Splitter, monomials
from ..terms.system import System

Owned = list[tuple[int, Node]]
"""Conditions, each with the component that it is for."""

_KINDS = "periodic", "dirichlet", "neumann"


class BoundaryReader:
    def __init__(self, system: System, processes: Sequence[str], space: Space) -> None:
        self._system, self._space = system, space
        rates = {f"{name}_t": noise(name) for name in processes}
        self.reader = Reader(system.names | rates, len(space.shape), differentials=rates.values())

    def read(self, boundary: object) -> tuple[Space, Walls]:
        """The space with the points that carry unknowns, and the conditions on its walls."""
        texts, space = self._by_side(boundary), self._space
        if grid_of(space).is_spectral and any(text != "periodic" for text in texts.values()):
            raise InputError("A Fourier space is periodic. For walls, use FiniteDifference.")
        sides = []
        walls: dict[tuple[int, int], Wall] = {}
        for axis, own in enumerate(space.sides):
            given = [texts.get((axis, side), own[side]) for side in (0, 1)]
            if "periodic" in given and tuple(given) != PERIODIC:
                raise InputError(
                    f"Along {AXIS_NAMES[axis]} one side is periodic and the other is not. Give "
                    f'both sides conditions, or write "{AXIS_NAMES[axis]}": "periodic".'
                )
            pair, found = self._axis(axis, given, [(axis, side) in texts for side in (0, 1)])
            sides.append(pair)
            walls |= {(axis, side): wall for side, wall in enumerate(found) if wall}
        bounded = (axis for axis, pair in enumerate(sides) if pair != PERIODIC)
        free = {
            (axis, k) for axis in bounded for k, need in enumerate(self._needs(axis)) if not need
        }
        return changed(space, boundary=boundary_text(sides)), Walls(walls, frozenset(free))

    def _by_side(self, boundary: object) -> dict[tuple[int, int], str]:
        axes = AXIS_NAMES[: len(self._space.shape)]
        given = dict.fromkeys(axes, boundary) if isinstance(boundary, str) else boundary or {}
        if not isinstance(given, Mapping):
            raise InputTypeError(
                'boundary is a dict by side, such as {"x-": "u = 1", "x+": "u_x = 0"}.'
            )
        keys = {
            f"{x}{sign}": (k, ends)
            for k, x in enumerate(axes)
            for sign, ends in (("", (0, 1)), ("-", (0,)), ("+", (1,)))
        }
        texts: dict[tuple[int, int], str] = {}
        for key, text in given.items():
            if (name := str(key).replace("−", "-")) not in keys:
                raise unknown_name("side", key, keys)
            if not isinstance(text, str):
                raise InputTypeError(
                    f'The condition for {key} is text, such as "u = 1", not {text!r}.'
                )
            axis, ends = keys[name]
            for side in ends:
                if (axis, side) in texts:
                    raise InputError(
                        f"boundary gives {axes[axis]}{'-+'[side]} twice. Join them with ;."
                    )
                texts[axis, side] = text.strip().lower() if text.strip().lower() in _KINDS else text
        return texts

    def _needs(self, axis: int) -> list[int]:
        """How many conditions each field needs along an axis: the system's order, shared out."""
        import scipy.optimize

        system, size = self._system, len(self._system.fields)
        orders = np.full((size, size), -(10**6))
        for k, terms in enumerate(zip(system.drift, *system.noise.values(), strict=True)):
            # The bonus keeps a field's order with its own line where another choice is as good.
            for component, order in {k: 0, **normal_orders(summed(terms), axis)}.items():
                orders[k, component] = 100 * order + (component == k)
        rows, columns = scipy.optimize.linear_sum_assignment(orders, maximize=True)
        return (orders[rows, columns] // 100)[np.argsort(columns)].tolist()

    def _axis(
        self, axis: int, given: list[str], is_stated: list[bool]
    ) -> tuple[tuple[str, str], list[Wall | None]]:
        if given[0] == "periodic":
            return PERIODIC, []
        needs = self._needs(axis)
        if all(text in _KINDS for text in given):
            if first := [
                name for name, need in zip(self._system.fields, needs, strict=True) if need == 1
            ]:
                warn(
                    f"Along {AXIS_NAMES[axis]} the equation for {first[0]} is of first order, so "
                    "it takes one condition, but both of the space's walls hold it, and waves "
                    "reflect as a sawtooth. State the inflow alone with boundary=."
                )
            return (given[0], given[1]), []
        owned = [
            None if text in _KINDS else self._conditions(axis, side, text, needs)
            for side, text in enumerate(given)
        ]
        kinds, walls = [], []
        for side, (text, own) in enumerate(zip(given, owned, strict=True)):
            if own is None:
                own = owned[side] = _of_the_space(
                    axis, text, needs, owned[1 - side] or [], is_stated[side]
                )
                kinds.append(text)
                is_reflection = not any(need % 2 for need in needs)
                walls.append(
                    None
                    if is_reflection
                    else wall_of(own, axis, text == "dirichlet", text * bool(own))
                )
                continue
            valued = {k for k, condition in own if not any(normal_orders(condition, axis).values())}
            kinds.append("dirichlet" if valued == {k for k, _ in own} else "neumann")
            walls.append(None)
        self._require_counts(axis, needs, owned)  # type: ignore[arg-type]
        for side, text in enumerate(given):
            if text not in _KINDS:
                walls[side] = wall_of(
                    owned[side] or [], axis, kinds[side] == "dirichlet", text.strip()
                )
        return (kinds[0], kinds[1]), walls

    def _conditions(self, axis: int, side: int, text: str, needs: list[int]) -> Owned:
        conditions = []
        for line in Source(f"the boundary {AXIS_NAMES[axis]}{'-+'[side]}", text).lines():
            if line.left is None:
                raise line.error(
                    line.right,
                    f"A condition is an equation, as u = 1 is, or one of {', '.join(_KINDS)}.",
                )
            condition = self.reader.term(line, line.left) - self.reader.term(line, line.right)
            _, *held = Splitter(fields_in(condition))(condition)
            if not (orders := normal_orders(condition, axis)):
                raise line.error(line.left, "This condition holds no field.")
            if any(map(has_noise, held)):
                raise line.error(
                    line.right, "Noise on a wall must be additive: it cannot multiply a field."
                )
            highest = max(orders.values())
            conditions.append(([k for k, n in orders.items() if n == highest], condition, line))
        owned: Owned = []
        for candidates, condition, line in sorted(conditions, key=lambda item: len(item[0])):
            owner = max(
                candidates, key=lambda k: needs[k] - 2 * sum(k == other for other, _ in owned)
            )
            if needs[owner] and normal_orders(condition, axis)[owner] >= needs[owner]:
                raise line.error(
                    line.left,
                    f"The equation is of order {needs[owner]} in {self._system.fields[owner]}, "
                    "so this condition is one too many: it must be of lower order.",
                )
            owned.append((owner, condition))
        return owned

    def _require_counts(self, axis: int, needs: list[int], owned: list[Owned]) -> None:
        x, names = AXIS_NAMES[axis], self._system.fields
        counts = [collections.Counter(k for k, _ in own) for own in owned]
        for k, (name, need) in enumerate(zip(names, needs, strict=True)):
            for side, count in enumerate(counts):
                place = f"on {x}{'-+'[side]}"
                if not need and count[k] and not self._is_differentiated(k, axis):
                    warn(
                        f"{name} has no derivative along {x}, so its condition {place} has no "
                        "effect."
                    )
                elif need and not need // 2 <= count[k] <= (need + 1) // 2:
                    wanted = " or ".join(map(str, sorted({need // 2, (need + 1) // 2})))
                    raise InputError(
                        f"Too {'few' if count[k] < need / 2 else 'many'} boundary conditions "
                        f"{place}: the equation is of order {need} in {name}, so {name} needs "
                        f"{wanted} on each side, and has {count[k]}."
                    )
        odd = [k for k, need in enumerate(needs) if need % 2]
        needed, has = sum(needs[k] for k in odd), sum(count[k] for count in counts for k in odd)
        if has != needed:
            raise InputError(
                f"Too {'few' if has < needed else 'many'} boundary conditions along {x}: "
                f"{' and '.join(names[k] for k in odd)} need(s) {needed} on both sides together, "
                f"not {has}. A side that is left out gets only those that are missing."
            )
        for k in odd if len(odd) == 1 else ():
            inflow = self._inflow_side(k, axis, needs[k])
            if inflow is not None and counts[inflow][k] < counts[1 - inflow][k]:
                raise InputError(
                    f"Waves of {names[k]} enter at {x}{'-+'[inflow]}, so that side needs the extra "
                    f"boundary condition, not {x}{'-+'[1 - inflow]}."
                )

    def _is_differentiated(self, component: int, axis: int) -> bool:
        rows = [*self._system.drift, *(row for rows in self._system.noise.values() for row in rows)]
        return any(normal_orders(row, axis).get(component) for row in rows)

    def _inflow_side(self, component: int, axis: int, order: int) -> int | None:
        """It is known if the highest derivative has a real, constant factor."""
        _, linear, rest = Splitter(fields(len(self._system.fields)))(self._system.drift[component])
        highest = derivative(field(component), axis, order)
        leading = [
            (w, core)
            for w, core in monomials(linear)
            if normal_orders(core, axis).get(component) == order
        ]
        factor = summed(weight for weight, _ in leading)
        is_plain = (
            all(core is highest for _, core in leading)
            and normal_orders(rest, axis).get(component) != order
        )
        if not is_plain or factor is ZERO or factor.inputs or factor.is_complex:
            return None
        return int(value_of(factor) * (-1) ** (order // 2) > 0)


def _of_the_space(
    axis: int, kind: str, needs: list[int], opposite: Owned, is_stated: bool
) -> Owned:
    """u = u_xx = ... = 0 or u_x = u_xxx = ... = 0: as many as the opposite side leaves missing."""
    odd = [k for k, need in enumerate(needs) if need % 2]
    missing = sum(needs[k] - needs[k] // 2 for k in odd) - sum(k in odd for k, _ in opposite)
    owned: Owned = []
    for k, need in enumerate(needs):
        extra = k in odd and (missing > 0 or (is_stated and need == 1))
        missing -= extra
        orders = range(kind == "neumann", 2 * (need // 2 + extra), 2)
        owned += [(k, derivative(field(k), axis, order)) for order in orders]
    return owned
