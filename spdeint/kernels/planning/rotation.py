"""Moving the pointwise work that opens a step into the pass that closes the step before.

The state is then neither stored nor loaded in between. No bit changes, since the same operations
are done in another place.
"""

from collections.abc import Mapping, Sequence

from ..algebra.planes import EACH_STEP, NOT_POINTWISE, SCANNED, Plane, make
from ..algebra.views import bases
from ..algebra.walking import walk
from .schedule import schedule

Row = tuple[Plane, Plane, Plane]
"""What a loop carries, with its first value and its update."""


def openings(rows: Sequence[Row], effects: Sequence[Plane], has_lanes: bool) -> list[Row]:
    """Planes to carry besides the variables, which the step then no longer reads."""
    fields = [
        row for row in rows if row[0].shape and (_is_computed(row[2]) or row[2].op == SCANNED)
    ]
    roots = [*(update for _, _, update in rows), *effects]
    planes = list(walk(roots, lambda plane: plane.depth < EACH_STEP))
    opening = {variable for variable, _, _ in fields}
    for plane in filter(_is_computed, planes):
        changing = [arg for arg in plane.args if arg.depth >= EACH_STEP]
        if changing and opening.issuperset(changing):
            opening.add(plane)
    read = [arg for plane in planes if plane not in opening for arg in plane.args]
    handed_on = list(dict.fromkeys(b for p in (*read, *roots) for b in bases(p) if b in opening))
    if not handed_on or not all(map(_is_computed, handed_on)) or set(handed_on) & set(roots):
        return []
    stored = {plane for task in schedule(roots, EACH_STEP, has_lanes) for plane in task.outputs}
    if not stored.issuperset(handed_on):
        return []
    firsts, updates = (_again(handed_on, {row[0]: row[k] for row in fields}) for k in (1, 2))
    return list(zip(handed_on, firsts, updates, strict=True))


def _is_computed(plane: Plane) -> bool:
    return plane.op not in NOT_POINTWISE and plane.depth == EACH_STEP


def _again(roots: Sequence[Plane], values: Mapping[Plane, Plane]) -> list[Plane]:
    """The same operations, on other values of the variables."""
    new = dict(values)
    for plane in filter(_is_computed, walk(roots, lambda plane: not _is_computed(plane))):
        args = [new.get(arg, arg) for arg in plane.args]
        new[plane] = make(plane.op, args, plane.data, plane.shape, is_shared=plane.is_shared)
    return [new[root] for root in roots]
