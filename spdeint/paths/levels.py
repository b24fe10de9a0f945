"""One path seen at several step sizes."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arguments import Array
from ..kernels.noise.areas import merge_steps
from .brownian import Chunk, Convolution


class Levels:
    """Turns each chunk of a path into the steps that it completes on every coarser level.

    A level is fed by the coarsest finer level that it divides, and keeps only the step under way.
    So levels need only divide the path's steps, and a long step takes no more memory than a short.
    """

    def __init__(
        self,
        t_end: float,
        path_steps: int,
        levels: Iterable[int],
        convolutions: Iterable[Convolution] = (),
        restrict: Callable[[Array], Array] | None = None,
        t_start: float = 0.0,
        position: int = 0,
    ) -> None:
        """`t_end` is the path's length. At `position`, in its steps, every level ends a step."""
        self._path_steps, self._h = path_steps, t_end / path_steps
        self._convolutions, self._restrict = list(convolutions), restrict
        self._t_start, self._position = t_start, position
        self._mergers: dict[int, _Merger] = {}
        for steps in sorted(set(levels) - {path_steps}, reverse=True):
            source = min(s for s in (path_steps, *self._mergers) if s % steps == 0)
            self._mergers[steps] = _Merger(source, source // steps, t_end / source)

    def split(self, chunk: Chunk) -> dict[int, Chunk]:
        """The chunk on each level, by its number of steps."""
        increments = chunk.increments
        if self._restrict is not None:
            increments = np.ascontiguousarray(self._restrict(increments))
        times = self._t_start + self._h * (self._position + np.arange(len(increments)))
        convolutions = {c: c.over_steps(increments, times, self._h) for c in self._convolutions}
        self._position += len(increments)
        chunks = {self._path_steps: Chunk(increments, chunk.areas, convolutions)}
        for steps, merger in self._mergers.items():
            chunks[steps] = merger.merge(chunks[merger.source])
        return chunks


class _Merger:
    def __init__(self, source: int, ratio: int, short_step: float) -> None:
        self.source, self._ratio, self._short_step = source, ratio, short_step
        self._position = 0
        self._open: list[Array] = []
        self._open_convolutions: dict[Convolution, Array] = {}

    def merge(self, chunk: Chunk) -> Chunk:
        arrays = chunk.increments, chunk.areas
        self._open = self._open or [np.zeros(array.shape[1:]) for array in arrays]
        increments, areas = merge_steps(*arrays, self._ratio, self._position, *self._open)
        convolutions = {c: self._merge_convolution(c, s) for c, s in chunk.convolutions.items()}
        self._position = (self._position + len(chunk.increments)) % self._ratio
        return Chunk(increments, areas, convolutions)

    def _merge_convolution(self, convolution: Convolution, parts: Array) -> Array:
        if not len(parts):
            return parts
        places = (self._position + np.arange(len(parts))) % self._ratio
        earlier = self._open_convolutions.get(convolution, parts[0])
        sums = convolution.accumulated(earlier, parts, places == 0, self._short_step)
        self._open_convolutions[convolution] = sums[-1].copy()
        return sums[places == self._ratio - 1]
