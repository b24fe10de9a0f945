"""What it costs that a potential is split from the rest of L, at the states that a run meets."""

import numpy as np

from ..arguments import Array
from ..graph.evaluation import evaluate
from ..graph.node import Fields
from .linear.estimates import eigenvalues
from .linear.exponent import Exponent
from .linear.propagators import MILD_POTENTIAL, Exponential, Split
from .rehearsal import Rehearsal
from .setting import building
from .stepper import Stepper

_LARGE = 0.03
_SUBSTEPS = 8  # with a rough potential, two half steps err almost as one step does
_LEAST_CHANGE = 0.03  # of the state, so that one at rest is not held to an exact step
_MOST_LOOKS, _MOST_NUMBERS_LOOKED_AT = 32, 2**18


def splitting_caution(stepper: Stepper, rehearsal: Rehearsal) -> str | None:
    """A wave may meet a barrier only later, so the rehearsal is looked at along its way."""
    E = stepper.setting.exponent.parted(lambda weight, op: not (weight.inputs or op.is_varying))[0]
    E = E.parted(lambda weight, op: op.is_pointwise or op.multiplier is not None)[0]
    V = E.potential_part()[0]
    if not (stepper.splits and V.terms):
        return None
    with building():
        if abs(eigenvalues(E.grid, V.operator)).max() < MILD_POTENTIAL:
            return None
    key = *stepper.programs(), rehearsal.key
    error = stepper.setting.once(key, lambda: _largest_error(E, stepper, rehearsal))
    if error <= _LARGE:
        return None
    return (
        f"The potential is split from the rest of L, which here costs up to {error:.0%} of a "
        'step\'s change. Take more steps, or the scheme with propagator="exact".'
    )


def _largest_error(E: Exponent, stepper: Stepper, rehearsal: Rehearsal) -> float:
    once, finer = _after_a_step(E, 1), _after_a_step(E, _SUBSTEPS)
    looks = min(_MOST_NUMBERS_LOOKED_AT // E.grid.unknowns, _MOST_LOOKS, rehearsal.steps)
    steps = [k * rehearsal.steps // max(looks, 1) for k in range(looks + 1)]
    states = (state for state in rehearsal.states(stepper, steps) if np.isfinite(state).all())
    return max((_error(E, once, finer, state) for state in states), default=0.0)


def _after_a_step(E: Exponent, substeps: int) -> Fields:
    u, short, split = E.grid.inputs, E.scaled(1 / substeps), Split(Exponential(), frozenset())
    for _ in range(substeps):
        u = split(short, {0: u}, {})
    return E.grid.filled(u)


def _error(E: Exponent, once: Fields, finer: Fields, state: Array) -> float:
    """Relative to the step's change, since the errors add up as the changes do."""
    inputs = dict(zip(E.grid.inputs, state, strict=True))
    split, better = (np.array(evaluate(graph, inputs)) for graph in (once, finer))
    size = max(map(np.linalg.norm, (state, better)))
    change = np.clip(np.linalg.norm(better - state), _LEAST_CHANGE * size, size)
    return float(np.linalg.norm(split - better) / (change or 1))
