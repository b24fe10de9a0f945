"""Which planes of one depth are computed together, which are stored, and in what order."""

from collections.abc import Collection, Iterable, Sequence

import attrs

from ..algebra.planes import (
    FINAL,
    JOIN,
    LITERAL,
    RESULT,
    ROUTINE,
    SCAN,
    SCANNED,
    TABLE,
    VARIABLE,
    VIEW,
    Plane,
)
from ..algebra.views import bases
from ..algebra.walking import depth_first, walk

_GIVEN = {LITERAL, TABLE, VARIABLE}
_LONG = {"sin", "cos", "exp", "log", "tanh", "power"}  # a recurrence has no registers to spare
_PARTS = {RESULT, SCANNED, FINAL}


@attrs.define(eq=False)
class Task:
    """One routine, or one pass over a grid.

    Attributes:
        members: What it computes, in order. A routine is the first member of its task.
        outputs: The members that are stored.
        reads: The stored planes that it needs.
    """

    members: list[Plane] = attrs.field(factory=list)
    outputs: list[Plane] = attrs.field(factory=list)
    reads: dict[Plane, None] = attrs.field(factory=dict)


def imports(roots: Iterable[Plane], depth: int) -> list[Plane]:
    """What a loop of this depth needs from outside."""
    outer = (p for p in walk(roots, lambda plane: plane.depth < depth) if p.depth < depth)
    return list(dict.fromkeys(base for plane in outer for base in bases(plane)))


def schedule(
    roots: Sequence[Plane], depth: int, has_lanes: bool, carried: Collection[Plane] = ()
) -> list[Task]:
    """The tasks that leave `roots` in memory. What is `carried` is there already."""

    def is_given(plane: Plane) -> bool:
        return plane.depth < depth or plane.op in _GIVEN or plane in carried

    planes = [
        plane
        for plane in walk(roots, is_given)
        if plane.depth == depth and not is_given(plane) and plane.op not in (VIEW, JOIN)
    ]
    stages, stored = _earliest_stages(planes, has_lanes)
    stored.update(roots)
    _postpone(planes, stages, stored)

    tasks: dict[object, Task] = {}
    homes: dict[Plane, Task] = {}
    for plane in planes:
        if plane.op in _PARTS:
            task = homes[plane.args[0]]
        else:
            is_alone = plane.op == ROUTINE or _is_lone_scan(plane, has_lanes)
            kind = plane if plane.op == ROUTINE else (plane.shape, plane.is_shared, is_alone)
            task = tasks.setdefault((stages[plane], kind), Task())
        homes[plane] = task
        task.members.append(plane)
        for base in (base for arg in plane.args for base in bases(arg)):
            if homes.get(base) is not task:
                task.reads[base] = None
                stored.add(base)
    for task in tasks.values():
        task.outputs = [plane for plane in task.members if plane in stored and plane.op != ROUTINE]

    def makers(needed: Iterable[Plane]) -> list[Task]:
        return [homes[plane] for plane in needed if plane in homes]

    # Depth first, so that an array is used while it is still in the cache.
    return list(depth_first(makers(roots), lambda task: makers(task.reads)))


def _is_lone_scan(plane: Plane, has_lanes: bool) -> bool:
    """A recurrence for one sample has no vectors, so it takes no other work into its loop."""
    if plane.op == SCANNED:
        plane = plane.args[0]
    return plane.op == SCAN and (plane.is_shared or not has_lanes or plane.data.settles)


def _earliest_stages(planes: list[Plane], has_lanes: bool) -> tuple[dict[Plane, int], set[Plane]]:
    """What is read from memory is a stage later than what wrote it. Also returns all that is."""
    stages: dict[Plane, int] = {}
    stored: set[Plane] = set()
    scans = [plane for plane in planes if plane.op == SCAN]
    before_scans = set(walk(scans, lambda plane: plane.depth < scans[0].depth))
    for plane in planes:
        if plane.op in _PARTS:
            stages[plane] = stages[plane.args[0]]
            continue
        stage, is_apart = 0, plane.op == ROUTINE or _is_lone_scan(plane, has_lanes)
        for arg in plane.args:
            is_inline = (
                not is_apart
                and arg in stages
                and (arg.shape, arg.is_shared) == (plane.shape, plane.is_shared)
                and arg.op not in (RESULT, FINAL)
                and not _is_lone_scan(arg, has_lanes)
                and not (arg.op in _LONG and plane in before_scans)
            )
            if is_inline:
                stage = max(stage, stages[arg])
            else:
                written = [base for base in bases(arg) if base in stages]
                stored.update(written)
                stage = max([stage, *(stages[base] + 1 for base in written)])
        if plane.op == SCAN and stage % 2 == plane.data.is_forward:
            stage += 1  # even stages run forwards and odd ones backwards
        stages[plane] = stage
    return stages, stored


def _postpone(planes: list[Plane], stages: dict[Plane, int], stored: set[Plane]) -> None:
    """Move what need not be stored to the first pass that uses it."""
    first_use: dict[Plane, int] = {}
    for plane in reversed(planes):
        if plane not in stored and plane.op not in (ROUTINE, SCAN, *_PARTS):
            stages[plane] = first_use[plane]
        for arg in plane.args:
            first_use[arg] = min(first_use.get(arg, stages[plane]), stages[plane])
