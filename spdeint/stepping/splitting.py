"""What it costs that L is split into parts, at the states that a run meets."""

import numpy as np

from ..arguments import Array
from ..graph.evaluation import evaluate
from ..graph.node import Fields, Node
from ..spaces.operator import Operator
from .linear.estimates import eigenvalues, is_damped
from .linear.exponent import Exponent, scaled
from .linear.propagators import MILD_POTENTIAL, Alternating, Exponential, Split
from .rehearsal import Rehearsal
from .setting import building
from .stepper import Stepper

_LARGE = 0.03
_SUBSTEPS = 8  # with a rough potential, two half steps err almost as one step does
_LEAST_CHANGE = 0.03  # of the state, so that one at rest is not held to an exact step
_MOST_LOOKS, _MOST_NUMBERS_LOOKED_AT = 32, 2**18


def splitting_caution(stepper: Stepper, rehearsal: Rehearsal) -> str | None:
    """A wave may meet a barrier only later, so the rehearsal is looked at along its way."""
    propagator = stepper.setting.propagator
    if not (stepper.splits and isinstance(propagator, Split)):
        return None
    alternates = isinstance(propagator.core, Alternating)

    def is_looked_at(weight: Node, op: Operator) -> bool:
        is_diagonal = op.is_pointwise or op.multiplier is not None
        is_directed = alternates and op not in propagator.outer
        return not (weight.inputs or op.is_varying) and (is_diagonal or is_directed)

    E = stepper.setting.exponent.parted(is_looked_at)[0]
    V, rest = E.potential_part()
    with building():
        is_mild = not V.terms or abs(eigenvalues(E.grid, V.operator)).max() < MILD_POTENTIAL
    if is_mild and rest.is_modal:
        return None
    split = Split(Exponential() if rest.is_modal else Alternating(), frozenset())
    key = *stepper.programs(), rehearsal.key
    error = stepper.setting.once(key, lambda: _largest_error(split, E, stepper, rehearsal))
    if error <= _LARGE:
        return None
    what = "The potential is split from the rest of L" if rest.is_modal else "L is split by axis"
    return (
        f"{what}, which here costs up to {error:.0%} of a step's change. Take more steps, or the "
        'scheme with propagator="exact".'
    )


def _largest_error(split: Split, E: Exponent, stepper: Stepper, rehearsal: Rehearsal) -> float:
    u, filled = E.grid.inputs, E.grid.filled
    once, finer = split(E, {0: u}, {}), u
    for _ in range(_SUBSTEPS):
        finer = split(E.scaled(1 / _SUBSTEPS), {0: finer}, {})
    pairs = [(filled(once), filled(finer))]
    if isinstance(split.core, Alternating) and is_damped(E):
        # A stiff step forgets its start, however it is split. A source must still hold a state.
        pairs.append((filled(split(E, {0: u, 1: scaled(-1, E(u))}, {})), u))
    looks = min(_MOST_NUMBERS_LOOKED_AT // E.grid.unknowns, _MOST_LOOKS, rehearsal.steps)
    steps = [k * rehearsal.steps // max(looks, 1) for k in range(looks + 1)]
    states = (state for state in rehearsal.states(stepper, steps) if np.isfinite(state).all())
    return max((_error(E, pairs, state) for state in states), default=0.0)


def _error(E: Exponent, pairs: list[tuple[Fields, Fields]], state: Array) -> float:
    """Relative to the step's change, since the errors add up as the changes do."""
    roots = [node for pair in pairs for fields in pair for node in fields]
    values = evaluate(roots, dict(zip(E.grid.inputs, state, strict=True)))
    split, better = np.reshape(values, (len(pairs), 2, *state.shape)).swapaxes(0, 1)
    size = max(map(np.linalg.norm, (state, better[0])))
    change = np.clip(np.linalg.norm(better[0] - state), _LEAST_CHANGE * size, size)
    return float(max(map(np.linalg.norm, split - better)) / (change or 1))
