"""Instructions with memory to run in, on one thread or on several that share each kernel."""

import ctypes
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from . import threads
from .algebra.planes import EACH_STEP, ONCE
from .code.barrier import barrier
from .code.native import (
    ARRIVALS,
    FIRST_FREE_SLOT,
    SAMPLE,
    SAMPLES,
    SCRATCH,
    STEP,
    TEAM_SCRATCH,
    THREADS,
    Call,
    Draft,
    aligned_empty,
    as_function,
)
from .planning import control
from .planning.assembly import Assembly, Instruction, Jump, Label, Visit
from .routines.detours import array_at

_LINE, _PAGE = 8, 512  # in words
_STAGGER = 9 * _LINE  # buffers that start at the same place in a page evict each other
_SHARED_PATH = 2**14  # numbers in a block from which threads gain more than their barriers cost
_WORK_FOR_A_THREAD = 2**19  # points times steps that pay for starting one
_ROUNDS_OF_A_CALL = 16
_TYPICAL_ITERATIONS = 8
_MOST_WORDS_KEPT, _MOST_WORDS_KEPT_FOR_ONE_STEP = 2**24, 2**21  # of a workspace, between calls

_Entry = ctypes.c_int64 * 2
_Slots: TypeAlias = "ctypes.Array[ctypes.c_int64]"


class Table:
    """Instructions as the driver reads them, with one thread's share of each call."""

    def __init__(self, instructions: Sequence[Instruction], part: int = 0, parts: int = 1) -> None:
        words: list[int] = []
        places: dict[Label, int] = {}
        jumps: list[tuple[int, Label]] = []
        self.visits: dict[int, Visit] = {}

        def add(kernel: int, arguments: Sequence[int], first: int = 0, stop: int = 0) -> None:
            words.extend([kernel, control.HEADER + len(arguments), first, stop, *arguments])

        for item in instructions:
            if isinstance(item, Call):
                first, stop = (-(-item.work * k // parts) for k in (part, part + 1))
                if first < stop or item.is_for_all:
                    kernel = item.kernel.address if isinstance(item.kernel, Draft) else item.kernel
                    add(kernel, item.arguments, first, stop)
            elif isinstance(item, Jump):
                jumps += [(len(words), item.target)] if item.target else []
                add(item.kernel, [0, *item.arguments] if item.target else item.arguments)
            elif isinstance(item, Visit):
                self.visits[len(words)] = item
                words.append(0)
            elif isinstance(item, Label):
                places[item] = len(words)
            elif parts > 1:
                add(barrier(), [])
        for entry, label in jumps:
            words[entry + control.HEADER] = places[label] - entry
        self._words = np.array([*words, 0], np.int64)
        self._start = self._words.ctypes.data
        self._driver = as_function(control.driver())

    def run(self, slots: _Slots) -> None:
        entry = _Entry(self._start)
        while visit := self.visits.get(((stop := self._driver(entry, slots)) - self._start) // 8):
            arrays = [array_at(slots[slot] + 8 * k, shape) for (slot, k), shape in visit.arrays]
            visit.detour.run(arrays, slots[SAMPLES] - slots[SAMPLE])
            entry[0] = stop + 8


class Workspace:
    """The buffers of one block of samples. One run at a time may use it."""

    def __init__(self, assembly: Assembly) -> None:
        starts, end = {}, 0
        for count, (slot, size) in enumerate(assembly.sizes.items()):
            if size >= _PAGE:
                end += (count * _STAGGER - end) % _PAGE
            starts[slot], end = end, end + size + -size % _LINE
        everything = (*assembly.preparation, *assembly.instructions)
        self._scratch_size = max(
            item.scratch if isinstance(item, Call) else 0 for item in everything
        )
        self._memory, self._scratch = aligned_empty(end), aligned_empty(self._scratch_size)
        self._slots = slots = (ctypes.c_int64 * assembly.slot_count)()
        slots[SCRATCH] = slots[TEAM_SCRATCH] = self._scratch.ctypes.data
        address = self._memory.ctypes.data
        for slot, start in starts.items():
            slots[slot] = address + 8 * start
        for slot, values in assembly.tables.items():
            slots[slot] = values.ctypes.data
        if assembly.preparation:
            self.run([Table(assembly.preparation)], 1, range(1), [])

    def run(self, tables: Sequence[Table], steps: int, samples: range, ports: list[int]) -> None:
        """Run each table on a thread of its own."""
        slots = self._slots
        slots[STEP : THREADS + 1] = [0, steps, samples.start, samples.stop, len(tables)]
        slots[FIRST_FREE_SLOT : FIRST_FREE_SLOT + len(ports)] = list(ports)
        if len(tables) == 1:
            tables[0].run(slots)
            return
        arrivals = np.zeros(2 * _LINE, np.int64)  # in a cache line of its own
        slots[ARRIVALS] = arrivals[_LINE:].ctypes.data
        copies = [slots, *(type(slots)(*slots) for _ in tables[1:])]
        scratch = [aligned_empty(self._scratch_size) for _ in tables[1:]]
        for own, array in zip(copies[1:], scratch, strict=True):
            own[SCRATCH] = array.ctypes.data
        with threads.crowding.watching():
            threads.together(lambda k: tables[k].run(copies[k]), len(tables))


class Machine:
    """Runs an assembly for any samples and steps. Several threads may call it at once."""

    def __init__(self, assembly: Assembly, may_use_threads: bool) -> None:
        self._assembly, self._may_use_threads = assembly, may_use_threads
        shapes = (plane.shape for task in assembly.tasks for plane in task.outputs)
        self._points = max(map(math.prod, shapes), default=1)
        self._words = sum(assembly.sizes.values())
        self._drafts = [
            (call.kernel, call.rounds + _ROUNDS_OF_A_CALL, depth)
            for call, depth in assembly.passes
            if isinstance(call.kernel, Draft) and depth > ONCE
        ]
        self._tables: dict[int, list[Table]] = {}
        self._idle: list[Workspace] = []

    def run(self, ports: list[int], steps: int, samples: int) -> None:
        lanes = self._assembly.lanes
        blocks = -(-samples // lanes)
        teams, members = self._threads_for(blocks, steps * samples)
        if self._drafts:
            self._note_work(blocks, steps)
        if not (tables := self._tables.get(members)):
            tables = [Table(self._assembly.instructions, k, members) for k in range(members)]
            self._tables[members] = tables

        def run_team(team: int) -> None:
            first, stop = blocks * team // teams * lanes, blocks * (team + 1) // teams * lanes
            try:
                workspace = self._idle.pop()
            except IndexError:
                workspace = Workspace(self._assembly)
            workspace.run(tables, steps, range(first, min(stop, samples)), ports)
            if self._words <= (_MOST_WORDS_KEPT if steps > 1 else _MOST_WORDS_KEPT_FOR_ONE_STEP):
                self._idle.append(workspace)

        threads.together(run_team, teams)

    def _threads_for(self, blocks: int, states: int) -> tuple[int, int]:
        """Teams and their size. Threads take blocks of their own, or else share each one."""
        wanted = 1 + self._points * states // _WORK_FOR_A_THREAD
        if wanted == 1 or not self._may_use_threads:
            return 1, 1
        count = min(threads.allowed(), wanted)
        is_large = self._points * self._assembly.lanes >= _SHARED_PATH
        is_uneven = blocks % count > 0 and blocks < 4 * count
        if is_large and is_uneven and (members := threads.crowding.room_for(count)) > 1:
            return 1, members
        return min(count, blocks), 1

    def _note_work(self, blocks: int, steps: int) -> None:
        for draft, rounds, depth in self._drafts:
            repeats = (
                steps * _TYPICAL_ITERATIONS ** (depth - EACH_STEP) if depth >= EACH_STEP else 1
            )
            draft.rounds += rounds * blocks * repeats
        if any(draft.is_final for draft, _, _ in self._drafts):
            self._drafts = [entry for entry in self._drafts if not entry[0].is_final]
            self._tables = {}
