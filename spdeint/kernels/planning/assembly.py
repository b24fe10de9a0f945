"""Tasks as a list of instructions, with a buffer for each plane for as long as it is needed."""

import collections
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from ...arguments import Array
from ...graph.node import Shape
from ..algebra.planes import EACH_BLOCK, FINAL, ONCE, RESULT, ROUTINE, TABLE, Plane, table
from ..algebra.views import window
from ..code.native import SAMPLE, SAMPLES, STEP, STEPS, Address, Call
from ..routines.base import Routine
from ..routines.detours import Alarm, Detour
from . import control
from .boxes import Pass
from .repeats import Repeat
from .schedule import Task, imports, schedule


class Label:
    """A place to jump to."""


class Jump(NamedTuple):
    """A kernel of `control`. One that can jump gets the distance as its first argument."""

    kernel: int
    arguments: Sequence[int]
    target: Label | None = None


class Visit(NamedTuple):
    """A return to Python, with the address and shape of each of the detour's arrays."""

    detour: Detour | Alarm
    arrays: Sequence[tuple[Address, Shape]]


BARRIER_POINT = "barrier"
"""Threads that share a path wait for each other here."""
Instruction = Call | Jump | Visit | Label | str


@attrs.define
class Assembly:
    """Attributes:
    preparation: What is run once.
    instructions: What is run for each call, over all its blocks of samples.
    sizes: The words of each slot that is a buffer.
    tables: The array of each slot that is known in advance.
    passes: The calls of pointwise kernels, each with its depth.
    tasks: All that is computed, for the report.
    """

    lanes: int
    slot_count: int
    preparation: list[Instruction] = attrs.field(factory=list)
    instructions: list[Instruction] = attrs.field(factory=list)
    sizes: dict[int, int] = attrs.field(factory=dict)
    tables: dict[int, Array] = attrs.field(factory=dict)
    passes: list[tuple[Call, int]] = attrs.field(factory=list)
    tasks: list[Task] = attrs.field(factory=list)


def assembled(effects: Sequence[Plane], lanes: int, first_slot: int) -> Assembly:
    """Instructions that run `effects` for each block of `lanes` samples."""
    assembler = _Assembler(Assembly(lanes, first_slot))
    out, again = assembler.out, Label()
    assembler.scope(imports(effects, EACH_BLOCK), ONCE)
    out.preparation, out.instructions = out.instructions, [again]
    assembler.scope(effects, EACH_BLOCK)
    out.instructions.append(Jump(control.count_and_jump(), [SAMPLE, lanes, SAMPLES], again))
    return out


class _Slots(dict[Plane, int]):
    """The slot of each stored plane. A table gets one when it is first asked for."""

    def __init__(self, out: Assembly) -> None:
        self._out = out
        self._free: dict[int, list[int]] = collections.defaultdict(list)

    def __missing__(self, plane: Plane) -> int:
        assert plane.op == TABLE
        self[plane] = slot = self.new()
        self._out.tables[slot] = plane.data
        return slot

    def new(self, size: int = 0) -> int:
        slot = self._out.slot_count
        self._out.slot_count += 1
        if size:
            self._out.sizes[slot] = size
        return slot

    def buffer(self, shape: Shape, is_shared: bool) -> int:
        size = max(1, math.prod(shape)) * (1 if is_shared else self._out.lanes)
        # The last one freed is the likeliest to be in the cache.
        return self._free[size].pop() if self._free[size] else self.new(size)

    def release(self, slot: int) -> None:
        if slot in self._out.sizes:
            self._free[self._out.sizes[slot]].append(slot)

    def claim(self, slot: int) -> None:
        self._free[self._out.sizes[slot]].remove(slot)


class _Assembler:
    def __init__(self, out: Assembly) -> None:
        self.out, self._slots = out, _Slots(out)
        self._zeros = self._slots[table(np.zeros(out.lanes))]

    def _add(self, *instructions: Instruction) -> None:
        self.out.instructions += instructions

    def scope(self, roots: Sequence[Plane], depth: int, loop: Repeat | None = None) -> None:
        """Compute the roots. All else of this depth is released, the loop's variables too."""
        variables = loop.variables if loop else ()
        tasks = schedule(roots, depth, self.out.lanes > 1, variables)
        self.out.tasks += tasks
        last_reader = {plane: task for task in tasks for plane in task.reads}
        only_at_the_end = loop.unread_updates(last_reader) if loop else set()
        owned = {*variables, *(plane for task in tasks for plane in task.outputs)} - {*roots}
        for plane in variables:
            if plane in owned and plane not in last_reader:
                self._slots.release(self._slots[plane])
        for task in tasks:
            dying = [
                plane
                for plane in task.reads
                if plane in owned and plane.op != ROUTINE and last_reader[plane] is task
            ]
            if task.members[0].op != ROUTINE:
                self._pass(task, dying, only_at_the_end)
            elif isinstance(repeat := task.members[0].data.routine, Repeat):
                self._repeat(task, repeat, dying)
            else:
                self._routine(task, dying)
            for plane in dying:
                self._slots.release(self._slots[plane])
            self._add(BARRIER_POINT)

    def _pass(self, task: Task, dying: list[Plane], only_at_the_end: set[Plane]) -> None:
        work, slots = Pass(task, self.out.lanes), self._slots
        states = {state: slots.buffer((), state[0].is_shared) for state in work.states}
        spare = dict(states)
        reusable = [p for p in dying if slots[p] in self.out.sizes and work.may_overwrite(p)]
        for plane in task.outputs:
            if plane.op == FINAL:
                slots[plane] = spare.pop((plane.args[0], plane.data))
            elif reusable:
                dying.remove(old := reusable.pop(0))
                slots[plane] = slots[old]
            else:
                slots[plane] = slots.buffer(plane.shape, plane.is_shared)
        calls = work.calls(slots, self._zeros, list(states.values()))
        usual = [plane for plane in task.outputs if plane not in only_at_the_end]
        if len(usual) < len(task.outputs) and any(plane.op != FINAL for plane in usual):
            at_the_end, shorter = calls, Pass(attrs.evolve(task, outputs=usual), self.out.lanes)
            calls = shorter.calls(slots, self._zeros, list(states.values()))
            for is_last, skipped in ((True, calls), (False, at_the_end)):
                self._add(
                    Jump(control.jump_if_last_step(is_last), [], end := Label()), *skipped, end
                )
        else:
            self._add(*calls)
        self.out.passes += [(call, task.members[0].depth) for call in calls]
        for slot in spare.values():
            slots.release(slot)

    def _array(self, plane: Plane) -> tuple[Address, Shape]:
        base, offset, _ = window(plane)
        lanes = 1 if plane.is_shared else self.out.lanes
        return Address(self._slots[base], offset * lanes), (*plane.shape, lanes)

    def _routine(self, task: Task, dying: list[Plane]) -> None:
        work, slots = task.members[0], self._slots
        routine, shapes = work.data
        lanes = 1 if work.is_shared else self.out.lanes
        arrays = [self._array(arg) for arg in work.args]
        if isinstance(routine, Routine) and (own := routine.own_buffers(lanes)):
            results = [slots.new()]  # no buffer, so it is never handed on
            arrays += [(Address(slot), ()) for slot in (*results, *map(slots.new, own))]
        else:
            results = []
            may_overwrite = isinstance(routine, Routine) and routine.may_overwrite(lanes)
            for k, shape in enumerate(shapes, -len(shapes)):
                old = self._overwritten(work.args, k, dying) if may_overwrite else None
                results.append(old or slots.buffer(shape, work.is_shared))
            arrays += [(Address(r), (*s, lanes)) for r, s in zip(results, shapes, strict=True)]
        if isinstance(routine, Routine):
            self._add(*routine.calls([address for address, _ in arrays], lanes))
        elif routine.is_guarded:
            (flags, (count,)), skip = arrays[len(work.args) - 1], Label()
            self._add(Jump(control.jump_if_all(False), [*flags, count], skip))
            self._add(Visit(routine, arrays), skip)
        else:
            self._add(Visit(routine, arrays))
        self._hand_over(task, results)

    def _overwritten(self, args: Sequence[Plane], k: int, dying: list[Plane]) -> int | None:
        """The slot of an argument, if it is all of a buffer that nothing else will read."""
        sources = [window(arg)[0] for arg in args]
        base = sources[k]
        is_whole = math.prod(base.shape) == math.prod(args[k].shape) and sources.count(base) == 1
        if not (is_whole and base in dying and self._slots[base] in self.out.sizes):
            return None
        dying.remove(base)
        return self._slots[base]

    def _hand_over(self, task: Task, results: Sequence[int]) -> None:
        used = {plane.data: plane for plane in task.outputs if plane.op == RESULT}
        for k, slot in enumerate(results):
            if k in used:
                self._slots[used[k]] = slot
            else:
                self._slots.release(slot)

    def _repeat(self, task: Task, repeat: Repeat, dying: list[Plane]) -> None:
        slots, again, end = self._slots, Label(), Label()
        firsts = task.members[0].args[: len(repeat.variables)]
        homes = [slots[first] for first in firsts]
        slots.update(zip(repeat.variables, homes, strict=True))
        dying[:] = [plane for plane in dying if plane not in firsts]
        counter, limit = (STEP, STEPS) if repeat.limit is None else (slots.new(), slots.new())
        if repeat.limit is not None:
            self._add(Jump(control.assign(), [limit, repeat.limit]))
        self._add(Jump(control.assign(), [counter, 0]), again)
        self.scope([*repeat.effects, *repeat.updates], repeat.depth, repeat)
        self._exchange([slots[update] for update in repeat.updates], homes)
        if repeat.done is not None:
            flags, (count,) = self._array(repeat.done)
            self._add(Jump(control.jump_if_all(True), [*flags, count], end), BARRIER_POINT)
        self._add(Jump(control.count_and_jump(), [counter, 1, limit], again), end)
        self._hand_over(task, homes)

    def _exchange(self, sources: list[int], homes: Sequence[int]) -> None:
        """Move each buffer to its variable's slot, by swapping addresses."""
        for slot in sources:
            self._slots.release(slot)
        for k, home in enumerate(homes):
            self._slots.claim(home)
            if (source := sources[k]) != home:
                self._add(Jump(control.swap(), [home, source]))
                sources[k + 1 :] = [source if s == home else s for s in sources[k + 1 :]]
