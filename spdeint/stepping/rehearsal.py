"""A short run without noise, at a step and at its half, to see how well a scheme copes."""

import functools
import itertools

import attrs
import numpy as np

from ..arguments import Array
from ..model.problem import Problem
from ..model.starts import draw_start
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
    """Attributes:
    steps: The first so many of the run; none on a grid that is too large.
    """

    def __init__(self, problem: Problem, t_start: float, h: float, steps: int) -> None:
        self._problem, self._t_start, self._h = problem, t_start, h
        self.steps = min(steps, _MOST_STEPS, _MOST_WORK // problem.initial_state.size)

    @functools.cached_property
    def _start(self) -> tuple[Array, dict[str, Array]]:
        return draw_start(self._problem, 0, [0])

    def __call__(self, scheme: Integrator) -> Outcome:
        start = self._start
        coarse, fine = (self._states(scheme, parts, *start) for parts in (1, 2))
        gap = np.nan_to_num(abs(fine - coarse).max(), nan=np.inf, posinf=np.inf)
        rounding = _ROUNDING * abs(start[0]).max()
        return Outcome(max(float(gap - rounding), 0), float(abs(fine - start[0]).max()))

    def _states(
        self, scheme: Integrator, parts: int, state: Array, parameters: dict[str, Array]
    ) -> Array:
        stepper = Stepper(self._problem, scheme, self._h / parts, type(scheme).__name__)
        system, carry, states = stepper.setting.system, stepper.start(state, parameters), []
        # After an odd number of steps, a mode that rings has opposite signs in the two runs.
        looks = {max(k * self.steps // _LOOKS - 2, 0) | 1 for k in range(1, _LOOKS + 1)}
        for first, last in itertools.pairwise([0, *sorted(looks)]):
            ends = np.arange(parts * first, parts * last + 1)
            nodes = system.dW, system.areas
            dW, areas = (np.broadcast_to(0.0, (len(ends), *n.shape, 1)) for n in nodes)
            times = self._t_start + ends * self._h / parts
            carry = stepper.advance(carry, times, Chunk(dW, areas)).carry
            states.append(stepper.state(carry).copy())
        return np.array(states)
