"""Whether the noise commutes: G_j′G_k = G_k′G_j for all motions j and k, at every state."""

import enum
import itertools

import numpy as np

from ..arguments import Array
from ..graph import functions as f
from ..graph.arrays import LARGEST, LOOK_UP, SMALLEST, sliced
from ..graph.compound import CALL
from ..graph.evaluation import evaluate
from ..graph.node import ZERO, Fields, substitute, variable, walk
from ..graph.tangent import tangent
from ..model.discrete import DiscreteNoise
from ..model.drivers import ComplexPair
from ..terms.leaves import TIME
from .jacobian import is_pointwise
from .linear.exponent import added
from .system import System

MOST_AREA_MOTIONS = 16
"""The areas of m motions cost m² numbers and m derivatives in each step."""

_PIECEWISE = {f.WHERE, f.MAXIMUM, f.MINIMUM, f.ABS, f.SIGN, f.FLOOR, f.LESS, f.LESS_EQUAL, f.EQUAL}
_PIECEWISE |= {LARGEST, SMALLEST, LOOK_UP, CALL}
_FAR_SIZES = 0.1, 1.0, 10.0, 100.0


class Commutation(enum.Enum):
    SHOWN = enum.auto()
    DOUBTFUL = enum.auto()
    """It holds near the initial state, and fails elsewhere or cannot be shown."""
    REFUTED = enum.auto()


def commutation(system: System) -> Commutation:
    return system.once(Commutation, lambda: _verdict(system))


def _verdict(system: System) -> Commutation:
    terms, state = system.discrete.noise, system.discrete.state
    pairs = itertools.product(terms, repeat=2)
    if all(_is_one_field(a, state) if a is b else not _feels(a, b, state) for a, b in pairs):
        return Commutation.SHOWN
    random, initial = np.random.default_rng(0), system.initial[..., None]
    size = 1 + abs(initial).max()
    if _fails_at(system, initial + size * random.uniform(0.05, 0.1, initial.shape), 0.37):
        return Commutation.REFUTED
    # An analytic function that vanishes at random points vanishes everywhere. Far ones guard
    # against a bracket that is merely tiny near the start.
    changing = (TIME, *state, *system.discrete.parameters.values())
    nodes = walk(row for term in terms for row in term.increment)
    if any(node.op in _PIECEWISE and node.depends_on(changing) for node in nodes):
        return Commutation.DOUBTFUL
    for t, reach in enumerate(_FAR_SIZES, 1):
        shifts = random.normal(size=(2, *initial.shape))
        shift = shifts[0] + 1j * shifts[1] if np.iscomplexobj(initial) else shifts[0]
        if _fails_at(system, initial + reach * size * shift, 0.61 * t):
            return Commutation.DOUBTFUL
    return Commutation.SHOWN


def _feels(term: DiscreteNoise, other: DiscreteNoise, state: Fields) -> bool:
    moved = [u for u, row in zip(state, other.increment, strict=True) if row is not ZERO]
    return any(row.depends_on(moved) for row in term.increment)


def _is_one_field(term: DiscreteNoise, state: Fields) -> bool:
    """Whether its motions differ only by a factor at each point, as in g(u) dW(x)."""
    if term.dW.shape[0] < 2 or not _feels(term, term, state):
        return True
    if len(term.drivers) != 1 or isinstance(term.drivers[0], ComplexPair):
        return False
    values = term.drivers[0].field(term.dW)
    field = variable("noise field", values.shape)
    rows = substitute(term.increment, {values: field})
    return is_pointwise(rows, (*state, field)) and not any(r.depends_on([term.dW]) for r in rows)


def _fails_at(system: System, u: Array, t: float) -> bool:
    """G′(G a) b against G′(G b) a for random a and b. Points outside G's domain do not count."""
    state, (count,) = system.discrete.state, system.dW.shape
    a, b = (variable(name, (count,)) for name in ("one increment", "another increment"))
    kick_a, kick_b = (
        added(
            *(
                substitute(g.increment, {g.dW: sliced(dW, 0, g.motions.start, g.motions.stop)})
                for g in system.discrete.noise
            )
        )
        for dW in (a, b)
    )
    graphs = [
        tangent(outer, dict(zip(state, map(system.grid.field, inner), strict=True)))
        for outer, inner in ((kick_b, kick_a), (kick_a, kick_b))
    ]
    values = {**system.grid.example, **dict(zip(state, u, strict=True)), TIME: np.array([t])}
    values |= zip((a, b), np.random.default_rng(0).normal(size=(2, count, 1)), strict=True)

    def where_defined(rows: Fields) -> Array:
        fields = np.stack([np.broadcast_to(v, u.shape[1:]) for v in evaluate(rows, values)])
        return np.where(np.isfinite(fields), fields, 0)

    one, two, first, second = map(where_defined, (*graphs, kick_a, kick_b))
    with np.errstate(all="ignore"):
        rounding = 1e-9 * abs(first).max() * abs(second).max() / abs(u).max()
        return bool(abs(one - two).max() > 1e-6 * abs(one).max() + rounding)
