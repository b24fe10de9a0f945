"""The arguments that `solve` and the studies share, checked and put in one form."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..arguments import as_list, divisions, whole_number
from ..errors import InputError, InputTypeError
from ..model.problem import Problem, read_afresh
from ..registry import label_of
from ..stepping.integrator import Integrator
from .choice import scheme_for

_DEFAULT_REFINEMENT = 16


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        hint = f" Use spdeint.get_problem({problem!r})." if isinstance(problem, str) else ""
        raise InputTypeError(f"problem must be a Problem, not {problem!r}.{hint}")
    return read_afresh(problem)


def checked_seed(seed: object) -> int:
    return whole_number("seed", seed, least=0)


def labelled_schemes(
    schemes: object, problem: Problem, duration: float | None = None, steps: int | None = None
) -> dict[str, Integrator]:
    """From one scheme, a list of them, or a mapping from the user's labels."""
    built = functools.partial(scheme_for, problem, duration=duration, steps=steps)
    if isinstance(schemes, Mapping):
        pairs = [(str(label), built(scheme)) for label, scheme in schemes.items()]
    else:
        pairs = [(label_of(scheme), scheme) for scheme in map(built, as_list(schemes))]
    labels = [label for label, _ in pairs]
    if not labels:
        raise InputError("Give at least one scheme.")
    if len(set(labels)) < len(labels):
        raise InputError(f"The schemes {labels} repeat a label. Name them: {{'label': scheme}}.")
    return dict(pairs)


def step_counts(duration: float, steps: object, dt: object) -> list[int]:
    if (steps is None) == (dt is None):
        raise InputError("Give either steps or dt, but not both.")
    if dt is None:
        counts = [whole_number("steps", count) for count in as_list(steps)]
    else:
        counts = [divisions("dt", width, duration) for width in as_list(dt)]
    if not counts or len(set(counts)) < len(counts):
        raise InputError(f"Give one or more levels, each once, not {counts} steps.")
    return counts


def step_count(duration: float, steps: object, dt: object) -> int:
    counts = step_counts(duration, steps, dt)
    if len(counts) > 1:
        raise InputError("This takes one value of steps or dt. For several, use convergence.")
    return counts[0]


def nested_reference(
    levels: Sequence[int], reference_steps: object, name: str = "reference_steps"
) -> int:
    common = math.lcm(*levels)
    if reference_steps is None:
        return common * math.ceil(_DEFAULT_REFINEMENT * max(levels) / common)
    count = whole_number(name, reference_steps)
    if misfits := [level for level in levels if count % level]:
        raise InputError(
            f"The levels do not nest: {', '.join(map(str, misfits))} steps do not divide "
            f"{name}={count}. Take a multiple of {common}, such as "
            f"{common * math.ceil(count / common)}."
        )
    return count


def is_count(samples: object) -> bool:
    return not isinstance(samples, Iterable) or isinstance(samples, str)


def sample_indices(samples: Any) -> Sequence[int]:
    """A number of samples, or their indices."""
    if isinstance(samples, range) and samples and min(samples[0], samples[-1]) >= 0:
        return samples
    if is_count(samples):
        return range(min(whole_number("samples", samples), 2**63 - 1))
    indices = [whole_number("A sample's index", index, least=0) for index in samples]
    if not indices or len(set(indices)) < len(indices) or max(indices) >= 2**63:
        raise InputError("samples is a positive number, or a list of different indices below 2⁶³.")
    return indices
