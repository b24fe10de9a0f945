"""A scheme at one step size on one problem: all that a run needs to take steps."""

import weakref
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..graph.loop import Interpreter
from ..graph.node import ZERO, Node
from ..kernels.compiler import compiled
from ..model.problem import Problem
from ..paths.brownian import Chunk
from . import propagation
from .carry import Advance, Carry, named
from .convolution import merged_convolution
from .drive import Drive
from .eager import Eager
from .integrator import Integrator
from .linear.propagators import Split
from .program import Program
from .setting import Liberties, Setting, TooLiberal, Value, setting_for
from .stand_ins import StatefulStep, Untraceable
from .system import system_for
from .tracing import Trace, traced

# A step may change its scheme only once. All batches must still take the same way.
_STATEFUL: "weakref.WeakValueDictionary[int, Integrator]" = weakref.WeakValueDictionary()


class Stepper:
    """No bit of a result depends on where a run is cut into calls, or on the other samples.

    Args:
        label: The scheme's name in messages.
        observed: What `advance` can record, in the state, `TIME` and the sampled parameters.
        until: The stop rule, in the same inputs. It is looked at after each step.
        is_coarse: Whether a step spans several of the path's.
        is_reference: Run operation by operation in NumPy, which compiled steps are tested against.

    Attributes:
        needs_areas: Whether chunks must have Lévy areas.
        convolution: What `Levels` must put into the chunks, if anything.
        method: How the linear part is stepped, in words, for the set-up and the printed result.
        obstacle: Why the scheme's Python code runs in every step; None if the step is compiled.
    """

    def __init__(
        self,
        problem: Problem,
        scheme: Integrator,
        h: float,
        label: str,
        *,
        observed: Sequence[Node] = (),
        until: Node | None = None,
        is_coarse: bool = False,
        is_reference: bool = False,
    ) -> None:
        self._scheme, self._label, self._is_reference = scheme, label, is_reference
        self._observed, self._until, system = tuple(observed), until, system_for(problem, scheme)
        merged = merged_convolution(setting_for(system, h, Liberties()))
        self.convolution = merged if is_coarse else None
        given = self.convolution.inputs if self.convolution else ()
        self.setting, self._traces, self.obstacle = _planned(
            scheme, setting_for(system, h, Liberties(), given)
        )
        if is_reference:  # real arrays do not show which of them are states
            liberties = attrs.evolve(self.setting.liberties, knows_weights=False)
            self.setting = setting_for(system, h, liberties, given)
        self._uses = frozenset().union(*(trace.uses for trace in self._traces))
        roots = [node for trace in self._traces for node in (*trace.state, *trace.failures)]
        self.needs_areas = any(
            node.depends_on([system.areas])
            for node in (*roots, *(weight for weight, _ in self.setting.exponent.terms))
        )
        self.method = self.setting.propagator.name
        if self._traces and "propagator" not in self._uses:
            self.method = "implicit" if "solve" in self._uses else "explicit"
            self.method += ", in two factors" * ("factors" in self._uses)

    @property
    def is_compiled(self) -> bool:
        return self.obstacle is None

    @property
    def splits(self) -> bool:
        return isinstance(self.setting.propagator, Split) and "propagator" in self._uses

    def cautions(self) -> list[str]:
        """What a run should warn of, wherever it starts."""
        setting = self.setting
        if setting.system.convolved_noise and not self._traces:
            options = {"source": Value((ZERO,)), "potential": None, "fraction": 1.0}
            setting.build(propagation.propagate, Value(setting.start), **options)
        return list(setting.exponent.cautions)

    def programs(self, record: bool = False) -> list[Program]:
        """For the first steps, if they differ, and for the one that repeats."""
        return [self._program(trace, record) for trace in self._traces]

    def start(
        self,
        state: Array,
        parameters: Mapping[str, Array] | None = None,
        memory: Mapping[str, Array] | None = None,
    ) -> Carry:
        """From a batch (component, *grid, sample), which it keeps, and an earlier `memory`."""
        if self._traces and self._trace_for(memory or {}) is None:
            memory = None  # it is another scheme's
        kept = {f"memory {name}": value for name, value in (memory or {}).items()}
        drawn = {f"parameter {name}": value for name, value in (parameters or {}).items()}
        state = np.asarray(state, float if self.setting.grid.is_real else complex)
        return Carry({"state": state, **kept, **drawn})

    def state(self, carry: Carry) -> Array:
        """(component, *grid, sample). Do not write to it."""
        return carry.arrays["state"]

    def memory(self, carry: Carry) -> dict[str, Array]:
        """The batches in `step.memory`, each (..., sample)."""
        return named(carry, "memory ")

    def advance(
        self, carry: Carry, times: Array, chunk: Chunk, first: int = 0, *, record: bool = False
    ) -> Advance:
        """Step from times[0] to times[-1], on the chunk's rows from `first` on."""
        drive = Drive.of(self.setting, np.asarray(times, float), chunk, first, self.convolution)
        drawn = named(carry, "parameter ")
        parameters = {n: drawn[name] for name, n in self.setting.system.discrete.parameters.items()}
        if self._traces and drive.steps and not self._is_reference:
            self._require_noise(self._uses)
            outcome = self._run(carry, drive, parameters, record)
        else:
            engine = Eager(self.setting, Interpreter if self._is_reference else compiled)
            watched = self._observed if record else (), self._until
            outcome = engine.advance(self._scheme, self._label, carry, drive, parameters, *watched)
            if not drive.steps:
                return attrs.evolve(outcome, carry=carry)
            self._uses |= engine.uses
            self._require_noise(self._uses)
        if not drawn:
            return outcome
        arrays = {**outcome.carry.arrays, **{f"parameter {name}": v for name, v in drawn.items()}}
        return attrs.evolve(outcome, carry=Carry(arrays, outcome.carry.objects))

    def _run(
        self, carry: Carry, drive: Drive, parameters: Mapping[Node, Array], record: bool
    ) -> Advance:
        trace = self._trace_for(self.memory(carry))
        assert trace is not None
        program = self._program(trace, record)
        if trace is self._traces[-1] or drive.steps == 1:
            return program.advance(carry, drive, parameters)
        first = program.advance(carry, drive.part(0, 1), parameters)
        return first.then(self._run(first.carry, drive.part(1, drive.steps), parameters, record), 1)

    def _trace_for(self, memory: Mapping[str, Array]) -> Trace | None:
        return next((t for t in self._traces if {s.name for s in t.reads} == memory.keys()), None)

    def _program(self, trace: Trace, record: bool) -> Program:
        key = trace, self._observed if record else (), self._until
        return self.setting.once(key, lambda: Program(self.setting, *key))

    def _require_noise(self, uses: frozenset[str]) -> None:
        system = self.setting.system
        if system.explicit_noise and "noise" not in uses:
            neglected = "the noise outside the propagator: use step.noise, euler or noise_flow"
        elif system.convolved_noise and "convolution" not in uses:
            neglected = 'the additive noise: use step.propagate, or set propagated_noise = "none"'
        else:
            return
        raise InputError(f"{self._label} never adds {neglected}.")


def _planned(scheme: Integrator, setting: Setting) -> tuple[Setting, tuple[Trace, ...], str | None]:
    """The most liberal setting that suits the step, with its traces or the obstacle to them."""

    def with_liberties(liberties: Liberties) -> Setting:
        return setting_for(setting.system, setting.h, liberties, setting.convolution)

    try:
        if _STATEFUL.get(id(scheme)) is scheme:
            raise StatefulStep("it changes Python objects")
        return setting, traced(scheme, setting), None
    except TooLiberal as refusal:
        return _planned(scheme, with_liberties(attrs.evolve(setting.liberties, **refusal.changes)))
    except Untraceable as obstacle:
        if isinstance(obstacle, StatefulStep):
            _STATEFUL[id(scheme)] = scheme
        return with_liberties(Liberties(may_split=False, knows_weights=False)), (), str(obstacle)


def method_of(problem: Problem, scheme: Integrator, h: float) -> str:
    """`Stepper.method`. It is the same at every step size, so `h` may be any that the run takes."""
    return Stepper(problem, scheme, h, "").method
