"""A short run without noise, at a step and at its half, to see how well a scheme copes."""

import itertools
from collections.abc import Hashable, Iterator, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..graph.node import Table
from ..model.problem import Problem
from ..paths.brownian import Chunk
from .integrator import Integrator
from .stepper import Stepper

_MOST_STEPS, _MOST_WORK = 512, 2**21  # the work is in points times steps
_LOOKS = 4
_ROUNDING = 1e-8


@attrs.frozen
class Outcome:
    """Both are in the maximum norm.

    Attributes:
        gap: Between the two runs. It is infinite if one of them failed.
        change: How far the finer run got from its start.
    """

    gap: float
    change: float

    def is_within(self, share: float) -> bool:
        return bool(np.isfinite(self.gap)) and self.gap <= share * self.change


class Rehearsal:
    """The start of a run, from the initial value or from another `state` (component, *grid).

    Attributes:
        steps: The first so many of the run; none on a grid that is too large.
    """

    def __init__(
        self, problem: Problem, t_start: float, h: float, steps: int, state: Array | None = None
    ) -> None:
        self.problem, self._t_start, self._h = problem, t_start, h
        self._state = (problem.initial_state if state is None else state)[..., None]
        self.steps = min(steps, _MOST_STEPS, _MOST_WORK // self._state.size)

    @property
    def key(self) -> Hashable:
        """Equal for those of one problem and step that meet the same states."""
        return self._t_start, self.steps, Table(self._state)

    def __call__(self, scheme: Integrator) -> Outcome:
        # After an odd number of steps, a mode that rings has opposite signs in the two runs.
        looks = sorted({max(k * self.steps // _LOOKS - 2, 0) | 1 for k in range(1, _LOOKS + 1)})

        def states(parts: int) -> Array:
            steps = [parts * step for step in looks]
            return np.array(list(self.states(self.stepper(scheme, parts), steps)))

        coarse, fine = states(1), states(2)
        gap = np.nan_to_num(abs(fine - coarse).max(), nan=np.inf, posinf=np.inf)
        rounding = _ROUNDING * abs(self._state).max()
        return Outcome(max(float(gap - rounding), 0), float(abs(fine - self._state).max()))

    def stepper(self, scheme: Integrator, parts: int = 1) -> Stepper:
        return Stepper(self.problem, scheme, self._h / parts, type(scheme).__name__)

    def states(self, stepper: Stepper, steps: Sequence[int]) -> Iterator[Array]:
        """(component, *grid, 1) after so many of the stepper's steps, in rising order."""
        system = stepper.setting.system
        parameters = {k: system.grid.example[n] for k, n in system.discrete.parameters.items()}
        carry = stepper.start(self._state, parameters)
        for first, last in itertools.pairwise([0, *steps]):
            times = self._t_start + np.arange(first, last + 1) * stepper.setting.h
            nodes = system.dW, system.areas
            dW, areas = (np.broadcast_to(0.0, (len(times), *n.shape, 1)) for n in nodes)
            with np.errstate(all="ignore"):
                carry = stepper.advance(carry, times, Chunk(dW, areas)).carry
            yield stepper.state(carry)
