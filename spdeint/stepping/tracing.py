"""Running a scheme's step on symbolic batches, which gives the graph of the whole step."""

import functools
from collections.abc import Callable, Hashable, Mapping
from typing import cast

import attrs

from ..graph.node import Fields, Node, substitute, variable
from ..spaces.base import Space
from .fixed_point import fixed_point
from .integrator import Integrator
from .remembering import Memory, Slot, frozen, thawed
from .setting import Builder, Built, Setting, TooLiberal, Value, building
from .stand_ins import Untraceable
from .step import Engine, Step
from .symbolic import PLAIN, Axes, Symbolic
from .system import NOW, element
from .traced_space import TracedSpace
from .ufuncs import Entry
from .watching import Watch

_MOST_FIRST_STEPS = 8
_MOST_MOTIONS = 64
_TRIALS = 3


@attrs.frozen
class Trace:
    """One step, from the setting's `start` and the memory's inputs."""

    reads: tuple[Slot, ...]
    state: Fields
    writes: tuple[tuple[Slot, Fields], ...]
    uses: frozenset[str]
    failures: Fields


_Outcome = tuple[Trace, Memory]


def traced(scheme: Integrator, setting: Setting) -> tuple[Trace, ...]:
    """The first steps, if they differ, and then the one that repeats.

    Raises:
        Untraceable: With the reason.
        TooLiberal: If the setting does not suit this step.
    """
    if type(scheme).__module__.startswith("spdeint."):  # ours read nothing but their options
        return setting.once(scheme, lambda: _traced(scheme, setting))
    return _traced(scheme, setting)


def _traced(scheme: Integrator, setting: Setting) -> tuple[Trace, ...]:
    with building():
        watch, traces = Watch(scheme), []
        memory: Memory = ()
        take_step = watch.guarded(scheme.step)
        for _ in range(_MOST_FIRST_STEPS):
            trial = functools.partial(watch.trial, _trace, setting, take_step, memory)
            trace, later = _steady(trial, setting.once(type(scheme), set))
            traces.append(trace)
            if later == memory:
                break
            memory = later
        # A run tells from the names in its memory which step is next.
        if later != memory or len({frozenset(s.name for s in t.reads) for t in traces}) < len(
            traces
        ):
            raise Untraceable("step.memory holds Python values that change")
        if len(traces) == _MOST_FIRST_STEPS:
            raise Untraceable("step.memory keeps growing")
        return tuple(traces)


def _steady(trial: Callable[[], _Outcome], known: set[_Outcome]) -> _Outcome:
    """One that was steady in an earlier batch need not be tried so often again."""
    outcome = trial()
    if outcome not in known and any(trial() != outcome for _ in range(_TRIALS - 1)):
        raise Untraceable("it does not do the same each time")
    known.add(outcome)
    return outcome


def _trace(setting: Setting, take_step: Callable[..., object], memory: Memory) -> _Outcome:
    return _Tracer(setting).trace(take_step, memory)


class _Tracer:
    """An `Engine` whose batches stand in for arrays."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self._grid = setting, setting.grid
        self._kind = "f" if setting.grid.is_real else "c"
        self._uses: set[str] = set()
        self._failures: list[Node] = []
        self._depth = self._uses_of_exponent = 0

    def trace(self, take_step: Callable[..., object], memory: Memory) -> _Outcome:
        setting = self.setting
        reads: list[Slot] = []
        writes: list[tuple[Slot, Fields]] = []
        now = Symbolic.of([Entry(NOW, None)], (), PLAIN, "f")
        step = Step(
            cast(Engine, self),
            cast(float, now),
            {name: thawed(kept, reads) for name, kept in memory},
        )
        step.space = cast("Space", TracedSpace(step.space))
        state = self._value(take_step(self._batch(Value(setting.start, 1.0)), step), is_state=True)
        if abs(setting.weight(state, 1.0) - 1) > 1e-9 and setting.forcing:
            raise TooLiberal(knows_weights=False)
        later = tuple(
            (k, frozen(k, v, writes, bool(setting.forcing))) for k, v in sorted(step.memory.items())
        )
        roots = [*state.rows, *(node for _, nodes in writes for node in nodes)]
        if any(node.data.name.startswith("iterate") for root in roots for node in root.inputs):
            raise Untraceable("it keeps a value from inside fixed_point")
        parts = tuple(reads), state.rows, tuple(writes), frozenset(self._uses)
        return Trace(*parts, tuple(self._failures)), later

    def run(
        self,
        builder: Builder,
        u: object,
        batches: Mapping[str, object] | None = None,
        **options: Hashable,
    ) -> Symbolic:
        others = {k: v if v is None else self._value(v) for k, v in (batches or {}).items()}
        built = self.setting.build(builder, self._value(u, is_state=True), **others, **options)
        return self._batch(self._noted(built))

    def fixed_point(self, update: Callable[[Symbolic], Symbolic], guess: Symbolic) -> Symbolic:
        start, outside = self._value(guess), len(self._failures)
        names = (f"iterate {self._depth} {k}" for k in range(len(start.rows)))
        stand_ins = tuple(variable(name, self._grid.shape, guess.kind == "c") for name in names)
        self._depth += 1
        first, second = (
            update(self._batch(Value(stand_ins, start.weight), guess.kind)) for _ in "12"
        )
        self._depth -= 1
        new = self._value(first)
        if (
            new != self._value(second)
            or first.kind != guess.kind
            or len(new.rows) != len(stand_ins)
        ):
            raise Untraceable("the update of a fixed_point changes from round to round")
        if abs(self.setting.weight(new, 1.0) - self.setting.weight(start, 1.0)) > 1e-9:
            raise TooLiberal(knows_weights=False)
        if not any(row.depends_on(stand_ins) for row in new.rows):
            return first
        del self._failures[outside:]  # they leave a NaN, which fails this iteration too
        built = self.setting.build(_iterated, start, stand_ins=stand_ins, updates=new.rows)
        return self._batch(self._noted(built), guess.kind)

    def increments(self) -> Symbolic:
        self._uses.add("noise")
        dW = self.setting.system.dW
        if dW.shape[0] > _MOST_MOTIONS:
            raise Untraceable(f"it reads step.dW, which has more than {_MOST_MOTIONS} motions")
        entries = [Entry(element(dW, k), 0.0) for k in range(dW.shape[0])]
        return Symbolic.of(entries, dW.shape, Axes(), "f")

    def _noted(self, built: Built) -> Value | Node:
        self._uses |= built.uses
        self._uses_of_exponent += bool(built.uses & {"propagator", "solve", "exponent"})
        if "factors" in self._uses and self._uses_of_exponent > 1:
            raise TooLiberal(may_split=False)
        self._failures += built.failures
        return built.result

    def _batch(self, result: Value | Node, kind: str | None = None) -> Symbolic:
        if isinstance(result, Node):
            return Symbolic.of([Entry(result, None)], (), Axes(), "c" if result.is_complex else "f")
        kind = "c" if any(row.is_complex for row in result.rows) else kind or self._kind
        entries = [Entry(row, result.weight) for row in result.rows]
        return Symbolic.of(entries, (len(entries),), Axes(self._grid.shape), kind)

    def _value(self, given: object, is_state: bool = False) -> Value:
        grid, template = self._grid, self._batch(Value(self.setting.start))
        batch = template.lifted(given)
        shape = batch.entries.shape
        if is_state:
            fits = shape == (grid.size,) and batch.axes == template.axes
        else:
            is_field = batch.axes.has_samples and len(batch.axes) == len(template.axes)
            fits = shape in [(), (1,), (grid.size,)] if is_field else not (shape or batch.axes.grid)
        if not fits or (batch.kind == "c" and grid.is_real):
            raise Untraceable("it gives an array of another shape or type for a state")
        weights = {entry.weight and round(entry.weight, 12) for entry in batch.entries.flat}
        weight = weights.pop() if len(weights) == 1 and self.setting.forcing else None
        return Value(tuple(entry.node for entry in batch.entries.flat), weight)


def _iterated(setting: Setting, guess: Value, *, stand_ins: Fields, updates: Fields) -> Value:
    def update(values: Fields) -> Fields:
        return substitute(updates, dict(zip(stand_ins, values, strict=True)))

    start = tuple(map(setting.grid.field, guess.rows)) if stand_ins[0].is_complex else guess.rows
    return Value(fixed_point(setting, update, start), guess.weight)
