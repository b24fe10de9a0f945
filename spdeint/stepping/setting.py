"""What the graph of an operation is built in: a system at one step size."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from ..blas import one_blas_thread
from ..graph.node import ZERO, Fields, Node, Operand, variable
from ..kernels.code.stopwatch import preparation
from ..terms.leaves import TIME
from .linear import propagators
from .memo import Kept, Memo
from .system import NOW, System, has_rate

_LOCK = threading.RLock()
_MOST_OPERATIONS = 256


@contextlib.contextmanager
def building() -> Iterator[None]:
    """Builders' notes gather in shared lists, and their tables must have the same bits anywhere."""
    with _LOCK, one_blas_thread, preparation.running():
        yield


@attrs.frozen
class Value:
    """A batch as graphs.

    Attributes:
        rows: One for each component, or one for all.
        weight: The walls' data make L affine, which is linear on pairs (u, 1). This is the batch's
            share of that 1: 1 for a state, 0 for an increment, None if it is not known.
    """

    rows: Fields
    weight: float | None = None


Builder = Callable[..., Value | Node]
"""builder(setting, *states, **options): an operation. A node is a number for each sample."""


@attrs.frozen
class Built:
    """Attributes:
    uses: Marks that the builders left, of "noise", "convolution", "propagator", "solve",
        "exponent", and "factors" for a solve that takes the potential apart.
    failures: For each iteration, whether it did not converge.
    """

    result: Value | Node
    uses: frozenset[str]
    failures: Fields


class Flow(NamedTuple):
    """The exact flow of N from a state, between two fractions of the step."""

    state: Fields
    start: float
    stop: float


@attrs.frozen
class Liberties:
    """What may be done only when the whole step is in view.

    Attributes:
        may_split: Splitting has order 2, so it is for steps that only propagate over the whole
            step. Solving in two factors has order 1, so it must be a step's only use of E.
        knows_weights: Without this, the walls' data go into N.
    """

    may_split: bool = True
    knows_weights: bool = True


class TooLiberal(BaseException):
    """The step must be traced again without a liberty. A scheme's own handlers let it pass."""

    def __init__(self, **changes: bool) -> None:
        self.changes = changes


class Setting:
    """Attributes:
    start: The inputs for the state at the start of the step.
    forcing: The walls' data, unless they are a part of `nonlinearity`.
    flows: The exact flows that have been built, by their results.
    convolution: On a coarse level, the inputs for the stochastic convolution of the finer steps.
    """

    def __init__(self, system: System, h: float, liberties: Liberties, convolution: Fields) -> None:
        self.system, self.h, self.liberties, self.convolution = system, h, liberties, convolution
        self.grid, self.exponent, discrete = system.grid, system.exponent(h), system.discrete
        self.start = tuple(
            variable(f"state {k}", node.shape, node.is_complex)
            for k, node in enumerate(discrete.state)
        )
        self.propagator = propagators.chosen(
            self.exponent,
            (system.dW, system.areas),
            system.propagator,
            may_split=liberties.may_split and discrete.forcing is None,
            convolves=bool(system.convolved_noise),
        )
        self.forcing, self.nonlinearity = discrete.forcing, discrete.nonlinearity
        self.has_rate, self.flow = has_rate(discrete), discrete.flow
        # A scheme that needs the rate may never ask for N. Its arguments are taken for states.
        if self.forcing and not liberties.knows_weights and "rate" not in system.needs:
            rows = zip(self.forcing, self.nonlinearity or [ZERO] * self.grid.size, strict=True)
            self.forcing, self.nonlinearity = None, tuple(a + b for a, b in rows)
            self.has_rate, self.flow = False, None
        self.flows: dict[Fields, Flow] = {}
        self.uses: set[str] = set()
        self.failures: list[Node] = []
        self._memo = Memo(_MOST_OPERATIONS)

    def time(self, at: float) -> Node:
        return NOW + at * self.h

    def at(
        self,
        graph: Sequence[Node],
        u: Fields,
        at: float,
        others: Mapping[Node, Operand] | None = None,
    ) -> Fields:
        """One of the problem's graphs, at a state and a fraction of the step."""
        return self.grid.at(graph, u, {TIME: self.time(at), **(others or {})})

    def weight(self, value: Value, usual: float) -> float:
        """Of an argument of a linear operation. It matters only where walls have data."""
        if self.forcing is None:
            return 0.0
        if not self.liberties.knows_weights:
            return usual
        if value.weight is None:
            raise TooLiberal(knows_weights=False)
        return value.weight

    def build(self, builder: Builder, *states: Hashable, **options: Hashable) -> Built:
        """The same call gives the very same nodes."""

        def work_out() -> Built:
            self.uses, self.failures = set(), []
            result = builder(self, *states, **options)
            return Built(result, frozenset(self.uses), tuple(self.failures))

        return self.once((builder, states, *options.items()), work_out)

    def once(self, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
        return _built_once(self._memo, key, work_out)


def setting_for(
    system: System, h: float, liberties: Liberties, convolution: Fields = ()
) -> Setting:
    key = h, liberties, convolution
    return _built_once(system.settings, key, lambda: Setting(system, *key))


def _built_once(memo: Memo, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
    with _LOCK:
        return memo(key, lambda: building()(work_out)())
