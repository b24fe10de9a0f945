"""Running a scheme's Python code in every step, with each operation a small loop of its own."""

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..graph.arrays import broadcast, concatenate
from ..graph.loop import Loop, Runner
from ..graph.node import ZERO, Fields, Node, substitute, variable
from ..terms.leaves import TIME
from .carry import Advance, Carry, named
from .drive import END, Drive
from .fixed_point import MOST_ITERATIONS, is_settled, relative_change
from .integrator import Integrator
from .setting import Builder, Setting, Value
from .step import Step
from .system import NOW


@attrs.frozen
class _Function:
    runner: Runner

    def __call__(self, values: Mapping[Node, Array], samples: int) -> list[Array]:
        return [record[0] for record in self.runner.run(values, 1, samples).records]


@attrs.frozen
class _Operation:
    """Its function gives the result, with the components end to end, and then the failures.

    Attributes:
        arguments: The inputs for the rows of each batch.
        shape: Of the result, less the samples.
    """

    function: _Function
    arguments: list[Fields]
    shape: tuple[int, ...]
    uses: frozenset[str]


class Eager:
    """One call's engine.

    Attributes:
        uses: The marks of the operations so far, as in `Built`.
    """

    def __init__(self, setting: Setting, make_runner: Callable[[Loop], Runner]) -> None:
        self.setting, self._make_runner, self._grid = setting, make_runner, setting.grid
        self.uses: set[str] = set()
        self._values: dict[Node, Array] = {}
        self._unconverged = np.zeros(0, bool)

    def advance(
        self,
        scheme: Integrator,
        label: str,
        carry: Carry,
        drive: Drive,
        parameters: Mapping[Node, Array],
        observed: Fields,
        until: Node | None,
    ) -> Advance:
        u, setting = carry.arrays["state"], self.setting
        samples = u.shape[-1]
        step = Step(self, 0.0, copy.deepcopy({**named(carry, "memory "), **carry.objects}))
        self._unconverged, stopped_after = np.zeros(samples, bool), np.zeros(samples, np.int64)
        watch = self._watcher(observed, until)
        records: list[Array] = [
            np.empty((drive.steps, *n.shape, samples), _dtype(n)) for n in observed
        ]
        unconverged = np.zeros(samples, bool)
        held: dict[str, Array] = {}  # the memory of the samples that have stopped
        is_kept = until is not None or not all(t.is_smooth for t in setting.system.explicit_noise)
        for row in range(drive.steps):
            self._values = {**parameters, **{node: v[row] for node, v in drive.values.items()}}
            self._values |= dict(zip(setting.start, u, strict=True))
            step.t, goes_on = self._values[NOW].item(), stopped_after == 0
            new = scheme.step(u.copy() if is_kept or not row else u, step)  # it may change u
            if not isinstance(new, np.ndarray):
                raise InputError(f"{label} must return the new state from step(), not {new!r}.")
            new = np.require(self._as_state(new, samples), requirements="W")
            u = new if goes_on.all() else np.where(goes_on, new, u)
            unconverged |= goes_on & self._unconverged
            if watch is None:
                continue
            values = watch(self._values | dict(zip(setting.start, u, strict=True)), samples)
            for record, value in zip(records, values, strict=False):
                record[row] = np.where(goes_on, value, record[row - 1])
            if until is not None and (stops := goes_on & (values[-1] != 0)).any():
                stopped_after[stops] = row + 1
                for name, value in self._batches(step.memory, samples).items():
                    held[name] = np.where(stops, value, held.get(name, value))
        batches = self._batches(step.memory, samples)
        objects = {name: value for name, value in step.memory.items() if name not in batches}
        batches |= {
            k: np.where(stopped_after, v, batches[k]) for k, v in held.items() if k in batches
        }
        arrays = {"state": u.copy()} | {f"memory {name}": value for name, value in batches.items()}
        return Advance(Carry(arrays, objects), records, stopped_after, unconverged)

    def run(
        self,
        builder: Builder,
        u: Array,
        batches: Mapping[str, Array | float | None] | None = None,
        **options: Hashable,
    ) -> Array:
        samples = len(self._unconverged)
        given: dict[str, Array | None] = {"u": self._as_state(u, samples)}
        given |= {name: self._operand(value, u) for name, value in (batches or {}).items()}
        rows = {name: a if a is None else len(a) for name, a in given.items()}
        key = builder, self._make_runner, *rows.items(), *options.items()
        operation = self.setting.once(key, lambda: self._operation(builder, rows, options))
        values = dict(self._values)
        for nodes, array in zip(operation.arguments, given.values(), strict=True):
            values.update(zip(nodes, () if array is None else array, strict=True))
        result, *failures = operation.function(values, samples)
        self.uses |= operation.uses
        for has_failed in failures:
            self._unconverged |= has_failed != 0
        return result.reshape(*operation.shape, samples)

    def fixed_point(self, update: Callable[[Array], Array], guess: Array) -> Array:
        current, samples = np.asarray(guess), np.shape(guess)[-1]
        changes, is_done = np.zeros(samples), np.zeros(samples, bool)
        for _ in range(MOST_ITERATIONS):
            previous, current = current, np.asarray(update(current))
            previous = np.broadcast_to(previous, current.shape)
            flat = [array.reshape(-1, samples) + 0.0 for array in (current, previous)]
            new, old = (variable(n, a.shape[:-1], a.dtype.kind == "c") for n, a in zip("ab", flat))  # noqa: B905
            change, earlier = relative_change((new,), (old,)), variable("change")
            values = {new: flat[0], old: flat[1], earlier: changes}
            latest, settles = self._function([change, is_settled(change, earlier)])(values, samples)
            # A sample that was done keeps its value, however long its neighbours take.
            current, changes = (
                np.where(is_done, previous, current),
                np.where(is_done, changes, latest),
            )
            if (is_done := is_done | (settles != 0)).all():
                break
        has_failed = np.isnan(changes) | ~is_done
        self._unconverged |= has_failed
        return np.where(has_failed, np.nan, current)

    def increments(self) -> Array:
        self.uses.add("noise")
        return self._values[self.setting.system.dW].copy()

    def _function(self, roots: Sequence[Node]) -> _Function:
        def make() -> _Function:
            fewest = self._grid.spectra.fewest(roots, self.setting.convolution)
            recorded = tuple(map(broadcast, fewest, (root.shape for root in roots)))
            return _Function(self._make_runner(Loop(recorded=recorded)))

        return self.setting.once((self._make_runner, *roots), make)

    def _watcher(self, observed: Fields, until: Node | None) -> _Function | None:
        nodes = (*observed, until) if until is not None else observed
        after = dict(zip(self._grid.inputs, self.setting.start, strict=True))
        return self._function(substitute(nodes, {**after, TIME: END})) if nodes else None

    def _operation(
        self, builder: Builder, rows: Mapping[str, int | None], options: Mapping[str, Hashable]
    ) -> _Operation:
        """`rows` has the number of each batch's rows: 0 if it is zero, None if it is None."""
        grid = self._grid
        inputs = {
            name: tuple(
                variable(f"{name} {k}", grid.shape, not grid.is_real) for k in range(count or 0)
            )
            for name, count in rows.items()
        }
        values = {k: None if rows[k] is None else Value(v or (ZERO,)) for k, v in inputs.items()}
        built = self.setting.build(builder, values.pop("u"), **values, **options)
        shape: tuple[int, ...] = ()
        if isinstance(built.result, Value):
            shape = len(built.result.rows), *grid.shape
            result = concatenate(grid.filled(built.result.rows), 0)
        else:
            result = built.result
        function = self._function([result, *built.failures])
        return _Operation(function, list(inputs.values()), shape, built.uses)

    def _operand(self, value: Any, u: Array) -> Array | None:
        if value is None or (isinstance(value, float) and value == 0):
            return None if value is None else u[:0]
        is_for_all = np.ndim(value) < u.ndim or len(value) == 1
        if np.shape(value) != u.shape:
            value = np.broadcast_to(value, u.shape)
        return self._as_state(value, u.shape[-1])[: 1 if is_for_all else None]

    def _as_state(self, u: Array, samples: int) -> Array:
        """Compiled code does not check its bounds, so what reaches it is checked here."""
        shape = (self._grid.size, *self._grid.shape, samples)
        if np.shape(u) != shape:
            raise InputError(f"The scheme gave the shape {np.shape(u)} for a state of {shape}.")
        if np.iscomplexobj(u) and self._grid.is_real:
            raise InputError(
                "A real problem turned complex during a step. If it is meant to be complex, give "
                "it a complex initial value."
            )
        return np.asarray(u, float if self._grid.is_real else complex)

    def _batches(self, memory: Mapping[str, object], samples: int) -> dict[str, Array]:
        tail = (*self._grid.shape, samples)
        return {
            name: value
            for name, value in memory.items()
            if isinstance(name, str) and isinstance(value, np.ndarray)
            if value.shape[-len(tail) :] == tail
        }


def _dtype(node: Node) -> type:
    return complex if node.is_complex else float
