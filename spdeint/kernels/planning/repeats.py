"""Loops among planes: the steps of a run, and the rounds of an iteration."""

from collections.abc import Collection, Sequence

import attrs

from ..algebra.planes import (
    NOT_POINTWISE,
    RESULT,
    SCANNED,
    Plane,
    fresh_copy,
    where,
)
from ..noise.drawing import Drawing
from ..routines.base import effect_of
from ..routines.transfers import Transfer
from .schedule import imports


@attrs.frozen(eq=False)
class Repeat:
    """Its arguments are the variables' first values, and then what it needs from outside.

    Attributes:
        effects: Routines that are run for their own sake in each round.
        done: A variable. The loop ends when it is set for every sample.
        limit: The most rounds; None for the steps of the run.
    """

    variables: Sequence[Plane]
    updates: Sequence[Plane]
    effects: Sequence[Plane]
    done: Plane | None
    limit: int | None
    depth: int

    def unread_updates(self, read: Collection[Plane]) -> set[Plane]:
        """Those that matter only after the last step of a run."""
        if self.done is not None or self.limit is not None:
            return set()
        pairs = zip(self.variables, self.updates, strict=True)
        needed = {*read, *self.updates}
        return {new for old, new in pairs if old not in needed and new not in read}


def held(done: Plane, old: Plane, new: Plane, has_lanes: bool) -> Plane:
    """A sample that is done keeps its values while the others in its block go on."""
    return where(done, old, new) if has_lanes and not done.is_shared else new


def repeated(repeat: Repeat, starts: Sequence[Plane]) -> tuple[Plane, list[Plane]]:
    """The loop as a routine, and its variables' last values."""
    updates: list[Plane] = []
    for old, new in zip(repeat.variables, repeat.updates, strict=True):
        # A variable takes over the buffer of its update, which no one else may then have.
        is_alike = (new.shape, new.is_shared, new.depth) == (old.shape, old.is_shared, old.depth)
        is_own = is_alike and new not in updates and (new in repeat.variables or _is_made(new))
        updates.append(new if is_own else fresh_copy(new, old, repeat.depth))
    outside = repeat.depth - 1
    firsts = [fresh_copy(*pair, outside) for pair in zip(starts, repeat.variables, strict=True)]
    args = firsts + imports([*updates, *repeat.effects], repeat.depth)
    work = effect_of(attrs.evolve(repeat, updates=updates), args, outside)
    variables = enumerate(repeat.variables)
    return work, [Plane(RESULT, (work,), k, v.shape, outside, v.is_shared) for k, v in variables]


def _is_made(plane: Plane) -> bool:
    if plane.op == RESULT:
        return not isinstance(plane.args[0].data.routine, Transfer | Drawing)
    return plane.op == SCANNED or plane.op not in NOT_POINTWISE
