"""The times of a grid of equal steps."""

import functools
import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..arguments import ROUNDING, Array

_EXACT_INTEGERS = 2**53
_MOST_FITTING_STEPS = 10**5


@functools.lru_cache(64)
def span_of(t_start: float, t_end: float) -> Fraction:
    """Of the times as they were typed, so that 0.3 − 0.1 is a fifth."""
    return Fraction(repr(t_end)) - Fraction(repr(t_start))


def fitting_steps(t_start: float, t_end: float, times: Iterable[float]) -> int | None:
    """The fewest equal steps that end at all these times, unless that is very many."""
    count = 1
    for time in times:
        share = (time - t_start) / (t_end - t_start)
        fraction = Fraction(share).limit_denominator(_MOST_FITTING_STEPS)
        count = math.lcm(count, fraction.denominator)
        if count > _MOST_FITTING_STEPS or abs(share - fraction) > 1e-12:
            return None
    return count


class Clock:
    """Each time is rounded once: the third tenth of 1 is 0.3.

    Attributes:
        h: The length of a step.
    """

    def __init__(self, t_start: float, t_end: float, steps: int) -> None:
        first, h = Fraction(repr(t_start)), span_of(t_start, t_end) / steps
        self.t_start, self.t_end, self.steps, self.h = t_start, t_end, steps, float(h)
        self._denominator = first.denominator * h.denominator
        self._first, self._step = first.numerator * h.denominator, h.numerator * first.denominator
        largest = max(self._denominator, abs(self._first) + self._step * steps)
        self._dtype = np.int64 if largest < _EXACT_INTEGERS else object

    def __call__(self, index: int) -> float:
        return (self._first + self._step * int(index)) / self._denominator

    def times(self, indices: Array) -> Array:
        numerators = self._first + self._step * indices.astype(self._dtype)
        return (numerators / self._denominator).astype(float)

    def nearest(self, time: float) -> int:
        return min(max(round((time - self.t_start) / self.h), 0), self.steps)

    def index_of(self, time: float) -> int | None:
        """The number of the step that ends at this time, up to rounding, if there is one."""
        nearest = self.nearest(time)
        slack = min(ROUNDING * max(abs(time) / self.h, nearest, 1), 1e-3)
        return nearest if abs(time - self(nearest)) <= slack * self.h else None
