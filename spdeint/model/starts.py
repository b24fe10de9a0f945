"""What each sample starts from."""

from collections.abc import Sequence

from ..arguments import Array
from .problem import Problem, assembled


def is_sampled(problem: Problem) -> bool:
    return assembled(problem).is_sampled


def draw_start(
    problem: Problem, seed: int, samples: Sequence[int]
) -> tuple[Array, dict[str, Array]]:
    """The state (component, *grid, sample), read-only, and each parameter (*shape, sample)."""
    return assembled(problem).start(seed, samples)
