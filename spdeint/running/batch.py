"""A job, and what it gives for a batch of samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..kernels.code.ir import WIDTH
from ..kernels.compiler import MOST_POINTS_IN_LANES
from ..model.problem import Problem
from ..results.base import Result, Variables, variables_of
from ..spaces.finite_difference import FiniteDifference
from ..stepping.failure import Failure
from ..stepping.march import Progress
from .checksums import Checksums, checksums
from .description import Setup

STATE = "state"
"""The name of the moments that a result holds as plain `mean` and `variance`."""

_BATCH_BYTES = 2**18  # a few such states fit in a core's second-level cache


def power_of_two_in(number: int) -> int:
    """The largest that does not exceed it, and at least 1."""
    return 1 << max(number.bit_length() - 1, 0)


@attrs.frozen
class Moments:
    """A mean and a sum of squared deviations, merged by Chan's formula, which does not cancel.

    Attributes:
        count: The number of samples, or an array of them that broadcasts against `mean`.
        first: The checksums of the first sample, by which it is known if it is computed again.
    """

    count: int | Array
    mean: Array
    squares: Array
    first: Checksums | None = None

    @classmethod
    def of(cls, values: Array, where: Array | None = None) -> "Moments":
        """Over the first axis; with `where`, only over the entries that it marks."""
        count: int | Array = len(values)
        if where is not None:
            count, values = np.broadcast_to(where, values.shape).sum(0), np.where(where, values, 0)
        mean = values.sum(axis=0) / np.maximum(count, 1)
        squares = (abs(values - mean) ** 2).sum(axis=0, where=True if where is None else where)
        return cls(count, mean, squares, checksums(values[0]) if len(values) else None)

    def merged(self, other: "Moments") -> "Moments":
        count, shift = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        squares = self.squares + other.squares + abs(shift) ** 2 * (self.count * share)
        first = self.first if np.any(self.count) else other.first
        return Moments(count, self.mean + shift * share, squares, first)

    def variables(self, name: str, axes: tuple[str, ...]) -> Variables:
        """As a result holds them, and `Job.batch_of` finds them again."""
        count = np.broadcast_to(self.count, np.shape(self.mean))
        arrays = {
            "mean": np.where(count > 0, self.mean, np.nan),
            "variance": self.squares / np.where(count > 1, count - 1, np.nan),
        } | ({"count": count.copy()} if np.ndim(self.count) else {})
        return {_prefix(name) + key: (axes, values) for key, values in arrays.items()}


def _prefix(name: str) -> str:
    return "" if name == STATE else f"{name}_"


@attrs.define
class Batch:
    """What some samples gave. Every array in `rows` has the sample as its first axis."""

    rows: dict[str, Array]
    failures: list[Failure] = attrs.field(factory=list)
    moments: dict[str, Moments] = attrs.field(factory=dict)


@attrs.frozen
class Footprint:
    """What a job keeps in memory.

    Attributes:
        output: The bytes of its result.
        states: How many states it holds for each sample under way, temporaries included.
        remedy: What to change if that is too much.
    """

    output: int
    states: int
    remedy: str = "Ask for fewer samples, fewer levels or a coarser grid."


class Savepoint:
    """Where a batch under way keeps its state, so as to survive a kill. This one keeps nothing.

    Attributes:
        is_kept: Whether offers are taken up, and so worth making often.
    """

    is_kept = False

    def restore(self) -> dict[str, Array] | None:
        """A state that was offered in an earlier run, to go on from."""
        return None

    def offer(self, state: Callable[[], Mapping[str, Array]]) -> None:
        """Call this wherever the run could go on from; `state` is called only now and then.

        The places must depend on the set-up alone, and a restored run does not offer again the
        place that it starts from. The arrays hold numbers or text, and nothing that is timed.
        """


class Job(ABC):
    """Work that is done sample by sample. It is pickled for the workers."""

    @property
    @abstractmethod
    def problem(self) -> Problem: ...

    @abstractmethod
    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        """`given` holds these samples' rows of the user's arrays, such as increments, if any."""

    @abstractmethod
    def setup(self) -> Setup:
        """Everything that the numbers depend on, apart from the samples, as JSON."""

    @abstractmethod
    def footprint(self, samples: int) -> Footprint: ...

    @property
    def batch_size(self) -> int:
        """Of the first batches. It depends on the set-up alone, so that workers change no bit."""
        state = self.problem.initial_state
        # Elimination is serial along a line, so there the kernels want their samples for longer.
        is_a_line = isinstance(self.problem.space, FiniteDifference) and state.ndim == 2
        fewest = WIDTH if state[0].size <= MOST_POINTS_IN_LANES * (10 if is_a_line else 1) else 1
        return int(np.clip(power_of_two_in(_BATCH_BYTES // state.nbytes), fewest, 128))

    def working_bytes(self, samples: int) -> int:
        """What a batch of so many samples takes while it runs."""
        return self.footprint(samples).states * samples * self.problem.initial_state.nbytes

    def batch_of(self, result: Result) -> Batch:
        """The batch that an earlier result of this job was built from."""
        variables = dict(variables_of(result))
        del variables["sample"]
        rows = {name: v for name, (axes, v) in variables.items() if axes[:1] == ("sample",)}
        others = {name: v for name, (_, v) in variables.items() if name not in rows}
        batch = Batch(rows, list(result.failures))
        for key in others:
            name = STATE if key == "variance" else key.removesuffix("_variance")
            if name != key and (prefix := _prefix(name)) + "mean" in others:
                count = others.get(prefix + "count", len(result.samples) - len(result.failures))
                mean, variance = np.nan_to_num(others[prefix + "mean"]), np.nan_to_num(others[key])
                batch.moments[name] = Moments(count, mean, variance * np.maximum(count - 1, 0))
        return batch
