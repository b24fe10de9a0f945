"""A compiled loop: the choice of its layout, and the report on it.

A block is the samples that are computed together, as the last axis of every buffer: one sample,
with vectors along the grid, or a multiple of eight, with a sample in each lane.
"""

import collections
import functools
import math
from collections.abc import Iterable, Mapping

from ..arguments import Array
from ..graph.compound import CALL, ITERATE, SOLVE_BANDED
from ..graph.loop import Interpreter, Loop, Outcome
from ..graph.node import Node, walk
from ..graph.sparse import SOLVE_SPARSE
from .algebra.planes import EACH_STEP, ROUTINE, SCAN
from .code.ir import WIDTH
from .noise.drawing import can_be_drawn
from .planning.translation import Caution, has_code
from .program import Program, roots_of
from .routines.base import Routine
from .routines.detours import AlarmError
from .routines.transfers import Transfer

MOST_POINTS_IN_LANES = 10_000
"""Eight samples of a larger grid would overflow the cache, so they are stepped one by one."""
_MOST_NUMBERS_IN_LANES = 4000  # of a state whose rows are whole vectors, and so lose nothing alone
_POINTS_FOR_A_CALL = 1024  # a smaller block spends its time between kernels
_POINTS_FOR_PYTHON = 2**14
_NUMBERS_OF_A_FUNCTION = 2**15
_PROGRAMS_KEPT = 4


class Compiled:
    """A runner with the meaning of `Interpreter(loop)`."""

    def __init__(self, loop: Loop, lanes: int | None = None) -> None:
        self.loop, self._lanes = loop, lanes
        nodes = _computed_nodes(roots_of(loop))
        self._points = max((math.prod(node.shape) for node in nodes), default=1)
        self._gain_of_lanes = _gain_of_lanes(nodes, self._points, loop.carried)
        self._has_detours = not all(map(has_code, nodes))
        self._caution = Caution()
        self._drawn: frozenset[Node] = frozenset()
        self._program = functools.lru_cache(_PROGRAMS_KEPT)(functools.partial(Program, loop))

    def __reduce__(self) -> tuple[object, ...]:
        return Compiled, (self.loop, self._lanes)

    def run(self, inputs: Mapping[Node, Array], steps: int, samples: int) -> Outcome:
        if not steps or not samples:
            return Interpreter(self.loop).run(inputs, steps, samples)
        lanes = self._lanes or self._lanes_for(samples)
        streamed = self.loop.streamed
        self._drawn = drawn = frozenset([n for n in streamed if can_be_drawn(n, inputs.get(n))])
        while True:
            caution = self._caution
            try:
                return self._program(lanes, caution, drawn).run(inputs, steps, samples)
            except AlarmError as alarm:
                self._caution = caution.heeding(alarm)

    def _lanes_for(self, samples: int) -> int:
        vectors = -(-samples // WIDTH)
        if samples == 1:
            return 1
        if self._has_detours:  # Python is slow, so each visit should do much
            return WIDTH * vectors if self._points < _POINTS_FOR_PYTHON else 1
        if self._gain_of_lanes * samples <= WIDTH * vectors:
            return 1
        if not self.loop.carried and self._points * WIDTH * vectors <= _NUMBERS_OF_A_FUNCTION:
            return WIDTH * vectors  # nothing stays in the cache, and the arrays are read in order
        wanted = _POINTS_FOR_A_CALL // (WIDTH * self._points)
        return WIDTH * (8 if min(wanted, vectors) >= 8 else 1)

    def report(self, samples: int = 1) -> str:
        """What one step was compiled to, and what runs through NumPy and why."""
        lanes = self._lanes or self._lanes_for(samples)
        program = self._program(lanes, self._caution, self._drawn)
        counts: collections.Counter[str] = collections.Counter()
        operations = hoisted = 0
        for task in program.assembly.tasks:
            first = task.members[0]
            if first.op != ROUTINE:
                size = sum(plane.op != "copy" for plane in task.members)
                if first.depth < EACH_STEP:
                    hoisted += size
                    continue
                operations += size
                is_sweep = any(plane.op == SCAN for plane in task.members)
                counts["banded sweep" if is_sweep else "pointwise loop"] += 1
            elif isinstance(routine := first.data.routine, Routine) and first.depth >= EACH_STEP:
                counts[routine.label] += not isinstance(routine, Transfer)
        kernels = ", ".join(f"{count} × {name}" for name, count in counts.items() if count)
        vectors = "run along the grid" if lanes == 1 else f"hold samples, {lanes} in a block"
        lines = [
            f"Compiled, in each step: {kernels or 'nothing'}. Vectors {vectors}.",
            f"{operations} real operations are fused into these loops, "
            f"and {hoisted} are done before the first step.",
        ]
        for node in program.detours:
            if node.op is CALL:
                lines.append(f"Through NumPy: {node.data.label}, which is Python code.")
            else:
                kind = " of complex numbers" * any(arg.is_complex for arg in node.args)
                lines.append(f"Through NumPy: {node.op.name}{kind}, which has no compiled form.")
        for node in program.rescues:
            label = node.data.label if node.op is CALL else "banded systems that need pivoting"
            lines.append(f"Through NumPy, now and then: {label}.")
        return "\n".join(dict.fromkeys(lines))


def _gain_of_lanes(nodes: list[Node], points: int, state: Iterable[Node]) -> float:
    """Roughly how much faster a sample is in a full block than alone."""
    whole = [u for u in state if u.shape and u.shape[-1] % WIDTH == 0 and u.shape[-1] >= WIDTH**2]
    numbers = sum(math.prod(u.shape) * (1 + u.is_complex) for u in whole)
    is_large = points > MOST_POINTS_IN_LANES or numbers > _MOST_NUMBERS_IN_LANES
    gain = 0.8 if is_large else 1.2 + 24 / points
    systems = [node for node in nodes if node.op in (SOLVE_BANDED, SOLVE_SPARSE)]
    if any(node.op is SOLVE_SPARSE or any(a.is_complex for a in node.args) for node in systems):
        return gain + 2.5
    return gain + 0.5 * bool(systems)


def _computed_nodes(roots: list[Node]) -> list[Node]:
    nodes = [node for node in walk(roots, lambda node: not node.inputs) if node.inputs]
    for body in [node.data for node in nodes if node.op is ITERATE]:
        nodes += _computed_nodes([*body.updates, body.is_done])
    return nodes


def compiled(loop: Loop) -> Compiled:
    return Compiled(loop)
