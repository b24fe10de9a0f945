"""The Brownian paths of a batch of samples, handed out a chunk of steps at a time."""

import functools
import math
from collections.abc import Sequence
from typing import Protocol, cast

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..kernels.noise.areas import series_areas
from ..kernels.noise.bridge import Bridge, Undrawn

_MOST_STEPS = 2**32 - 1  # a step's number is one 32-bit word of the generator's counter
_MOST_NORMALS_AT_ONCE = 2**17


class Convolution(Protocol):
    """∫ e^{(t − s)L} G dW(s) over each of some steps, as (step, component, *modes, sample)."""

    def over_steps(self, increments: Array, times: Array, h: float) -> Array:
        """For the steps that start at these times."""

    def accumulated(self, earlier: Array, parts: Array, is_first: Array, h: float) -> Array:
        """The running sums of e^{hL}·sum + part, which start afresh where `is_first`."""


@attrs.frozen
class Chunk:
    """What drives a run of consecutive steps.

    Attributes:
        increments: (step, motion, sample).
        areas: (step, pair, sample); it has no pairs if none were asked for.
        convolutions: For each stochastic convolution in use, its spectrum in each step,
            as (step, component, *modes, sample).
    """

    increments: Array
    areas: Array
    convolutions: dict[Convolution, Array] = attrs.field(factory=dict)


class Paths(Protocol):
    steps: int
    motions: int

    def take(self, count: int) -> Chunk:
        """The next `count` steps."""


def pair_count(motions: int) -> int:
    return motions * (motions - 1) // 2


def series_terms(motions: int, steps: int) -> int:
    """Enough terms for an area error of h/√steps, which is what strong order 1 asks."""
    return math.ceil(math.sqrt(motions * steps / 12) / math.pi)


class SeededPaths:
    """A sample's path is fixed by the seed and its index. Twice the steps refine the same path.

    Args:
        first_step: The step that `take` begins with.
        stream: Each label gives paths that are independent of the others; () is the seed's own.
    """

    def __init__(
        self,
        seed: int,
        samples: Sequence[int],
        motions: int,
        t_end: float,
        steps: int,
        with_areas: bool = False,
        *,
        first_step: int = 0,
        stream: tuple[int, ...] = (),
    ) -> None:
        if steps > _MOST_STEPS:
            raise InputError(f"A path has at most {_MOST_STEPS} steps, not {steps}.")
        self.steps, self.motions = steps, motions
        self._h, self._position = t_end / steps, first_step
        indices, label = np.array(samples, np.uint64), (2, *stream, len(stream)) if stream else ()
        depth = (steps & -steps).bit_length() - 1
        roots = steps >> depth
        self._bridge = Bridge(
            _key(seed, (*label, 0)), indices, motions, roots, depth, t_end / roots
        )
        self._series: Bridge | None = None
        if with_areas and motions > 1:
            self._terms = series_terms(motions, steps)
            rows = (2 * self._terms + 1) * motions + pair_count(motions)
            self._series = Bridge(_key(seed, (*label, 1, steps)), indices, rows, steps, 0, 1.0)
            self._steps_at_once = max(1, _MOST_NORMALS_AT_ONCE // (rows * max(1, len(indices))))

    def promise(self, count: int) -> Chunk:
        """Like `take` without areas, but the increments are `Undrawn` and so take no memory."""
        increments = Undrawn(self._bridge, self._position, count)
        self._position += count
        return Chunk(cast(Array, increments), np.empty((count, 0, increments.shape[2])))

    def take(self, count: int) -> Chunk:
        increments = self._bridge.increments(self._position, count)
        pairs = pair_count(self.motions) if self._series else 0
        areas = np.empty((count, pairs, increments.shape[2]))
        if self._series:
            for first in range(0, count, self._steps_at_once):
                part = increments[first : first + self._steps_at_once]
                normals = self._series.increments(self._position + first, len(part))
                areas[first : first + len(part)] = series_areas(part, self._h, normals, self._terms)
        self._position += count
        return Chunk(increments, areas)


@functools.lru_cache(64)
def _key(seed: int, purpose: tuple[int, ...]) -> Array:
    return np.random.SeedSequence(seed, spawn_key=purpose).generate_state(2)


class GivenPaths:
    """Paths from a user's arrays, which are (sample, step, motion or pair)."""

    def __init__(self, increments: Array, areas: Array | None = None) -> None:
        _, self.steps, self.motions = increments.shape
        self._arrays = increments, increments[..., :0] if areas is None else areas
        self._position = 0

    def take(self, count: int) -> Chunk:
        steps = slice(self._position, self._position + count)
        self._position += count
        increments, areas = (np.moveaxis(array[:, steps], 0, -1).copy() for array in self._arrays)
        return Chunk(increments, areas)
