"""A loop compiled for one number of lanes."""

import itertools
from collections.abc import Mapping

import numpy as np

from ..arguments import Array
from ..graph.loop import Loop, Outcome
from ..graph.node import ONE as ONE_NUMBER
from ..graph.node import Node
from .algebra.formulas import real
from .algebra.planes import EACH_BLOCK, EACH_STEP, ONE, ZERO, Plane, variable, where
from .code.stopwatch import preparation
from .machine import Machine
from .noise.drawing import described
from .planning.assembly import assembled
from .planning.translation import Caution, Translation, truth, variable_for
from .ports import Ports, as_input
from .routines.transfers import port_slot


class Program:
    """Args:
    drawn: The streamed inputs that come as `Undrawn`.
    """

    def __init__(self, loop: Loop, lanes: int, caution: Caution, drawn: frozenset[Node]) -> None:
        self._loop, self._lanes, self._drawn = loop, lanes, drawn
        self._inputs, self._ports = inputs_of(loop), Ports(lanes)
        translation = Translation(lanes > 1, caution)
        with preparation.running():
            effects = self._effects(translation)
            self.assembly = assembled(effects, lanes, port_slot(self._ports.count))
        self.detours, self.rescues = translation.detours, translation.rescues
        may_use_threads = not (self.detours or self.rescues)  # users' code may not bear them
        self._machine = Machine(self.assembly, may_use_threads)

    def _effects(self, translation: Translation) -> list[Plane]:
        """Its arrays are the inputs, the records, the last values, and when samples stopped."""
        loop, ports, given = self._loop, self._ports, {}
        for node in self._inputs:
            depth = EACH_STEP if node in loop.streamed else EACH_BLOCK
            if node in self._drawn:
                given[node] = ports.drawn(node)
            else:
                given[node] = ports.fetched(node, depth, node in loop.carried)
        variables = {node: variable_for(node, EACH_STEP, False) for node in loop.carried}
        values = iter(translation.fields(roots_of(loop), given | variables))
        rows = [(old, given[node], next(values)) for node, old in variables.items()]
        records = [ports.sent(node, next(values), EACH_STEP) for node in loop.recorded]
        ends = ZERO
        if loop.until is not None:
            count = variable((), EACH_STEP, False)
            rows.append((real(count), real(ZERO), real(count + ONE)))
            ends = where(truth(next(values)), count + ONE, ZERO)
        effects = [*translation.effects, *records]
        work, lasts, stopped = translation.loop(rows, real(ends), effects, None, EACH_STEP)
        results = list(zip(loop.carried, lasts, strict=False))
        results += [(ONE_NUMBER, real(stopped))] * (loop.until is not None)
        return [work, *(ports.sent(*result, EACH_BLOCK) for result in results)]

    def run(self, inputs: Mapping[Node, Array], steps: int, samples: int) -> Outcome:
        loop, ports = self._loop, self._ports
        given = [self._given(node, inputs[node], steps, samples) for node in self._inputs]
        records = [ports.new_array(node, steps, samples) for node in loop.recorded]
        lasts = [ports.new_array(node, 1, samples) for node in loop.carried]
        if loop.until is None:
            self._machine.run(ports.words(given + records + lasts), steps, samples)
            stopped_after = np.zeros(samples, np.int64)
        else:
            stopped = np.empty((1, 1, samples))
            self._machine.run(ports.words([*given, *records, *lasts, stopped]), steps, samples)
            stopped_after = stopped[0, 0].astype(np.int64)
            for record, sample in itertools.product(records, np.flatnonzero(stopped_after)):
                tail = record[stopped_after[sample] - 1 :, :, sample]
                tail[1:] = tail[0]
        carried = {
            n: v.reshape(*n.shape, samples) for n, v in zip(loop.carried, lasts, strict=True)
        }
        pairs = zip(loop.recorded, records, strict=True)
        return Outcome(
            carried, [v.reshape(steps, *n.shape, samples) for n, v in pairs], stopped_after
        )

    def _given(self, node: Node, value: Array, steps: int, samples: int) -> Array:
        if node in self._drawn:
            return described(value, steps, samples, self._lanes)  # type: ignore[arg-type]
        return as_input(node, value, steps if node in self._loop.streamed else None, samples)


def roots_of(loop: Loop) -> list[Node]:
    return [*loop.carried.values(), *loop.recorded, *([] if loop.until is None else [loop.until])]


def inputs_of(loop: Loop) -> list[Node]:
    """The inputs that matter, in an order that does not depend on the process."""
    used = frozenset(loop.carried).union(*(root.inputs for root in roots_of(loop)))
    return sorted(used, key=lambda node: node.data.name)
