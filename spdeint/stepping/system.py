"""A problem as a kind of scheme sees it: what is in the propagator, and what is left over."""

import itertools
import math
import weakref
from collections.abc import Hashable, Mapping
from typing import Protocol

import attrs
import numpy as np

from ..arguments import Array
from ..blas import one_blas_thread
from ..graph.arrays import reshape, sliced
from ..graph.node import ONE, ZERO, Node, constant, substitute, variable
from ..model.discrete import Discrete, DiscreteNoise
from ..model.discretising import discretised
from ..model.problem import Problem
from ..model.starts import draw_start
from ..paths.brownian import pair_count
from ..spaces.operator import Operator
from ..terms.leaves import TIME
from .linear import estimates
from .linear.additive import Additive
from .linear.exponent import Exponent, Grid, Term
from .memo import Memo

NOW = variable("start of the step", is_shared=True)
_MOST_STEP_SIZES = 32

_SYSTEMS: "weakref.WeakKeyDictionary[Discrete, dict[Hashable, System]]" = (
    weakref.WeakKeyDictionary()
)


class Declarations(Protocol):
    """What an `Integrator` says of itself."""

    @property
    def calculus(self) -> str: ...
    @property
    def propagated_noise(self) -> str: ...
    @property
    def needs(self) -> tuple[str, ...]: ...
    @property
    def propagator(self) -> str: ...


def system_for(problem: Problem, scheme: Declarations) -> "System":
    """Schemes that see a problem alike share one system, and its graphs."""
    discrete = discretised(problem)
    key = scheme.calculus, scheme.propagated_noise, scheme.propagator, tuple(scheme.needs)
    systems = _SYSTEMS.setdefault(discrete, {})
    if key not in systems:
        drawn = draw_start(problem, 0, [0])[1] if discrete.parameters else {}
        example = {node: drawn[name] for name, node in discrete.parameters.items()}
        # With a copy, the system does not keep its own key alive.
        systems[key] = System(attrs.evolve(discrete), problem.initial_state, example, *key)
    return systems[key]


def plain_system(problem: Problem) -> "System":
    """The problem in Stratonovich's form, with no noise in the propagator."""
    return system_for(problem, _Plain())


@attrs.frozen
class _Plain:
    calculus: str = "stratonovich"
    propagated_noise: str = "none"
    needs: tuple[str, ...] = ()
    propagator: str = "auto"


class System:
    """Attributes:
    dW: The input (motion,) for a step's Brownian increments; `areas` is that for its Lévy areas.
    initial: The initial state (component, *grid), or one draw of it.
    explicit_noise: The terms outside the propagator.
    convolved_noise: The additive terms that the propagator carries.
    once: For those who build graphs on it.
    """

    def __init__(
        self,
        discrete: Discrete,
        initial: Array,
        example: Mapping[Node, Array],
        calculus: str,
        propagated: str,
        propagator: str,
        needs: tuple[str, ...],
    ) -> None:
        self.discrete, self.calculus, self.propagator, self.needs = (
            discrete,
            calculus,
            propagator,
            needs,
        )
        self.grid, self.initial = Grid(discrete.basis, discrete.state, example), initial
        motions = max((term.motions.stop for term in discrete.noise), default=0)
        self.dW, self.areas = variable("dW", (motions,)), variable("areas", (pair_count(motions),))
        self.explicit_noise: list[DiscreteNoise] = []
        self.convolved_noise: list[Additive] = []
        self.once, self.settings = self.grid.once, Memo(_MOST_STEP_SIZES)

        size = self.grid.size
        self._drift: list[Term] = [
            (weight, op.widened(size))
            for weight, op in discrete.linear
            if op.multiplier is None or op.multiplier.any()
        ]
        by_motion: dict[int, Operator] = {}
        for term in discrete.noise:
            operators = [g.widened(size) for g in term.operators or ()]
            is_propagated = bool(operators) and propagated == "linear"
            # The Itô correction of linear noise is linear, so it is folded into L: it may be stiff.
            if term.calculus != ("stratonovich" if is_propagated else calculus):
                sign = -0.5 if term.calculus == "ito" else 0.5
                self._drift += [(ONE, sign * (g @ g)) for g in operators]
            if is_propagated:
                by_motion |= dict(enumerate(operators, term.motions.start))
            elif term.is_additive and propagated == "additive" and not term.has_jumps:
                self.convolved_noise.append(Additive(self.grid, term))
            else:
                self.explicit_noise.append(term)

        self._noise: list[Term] = [(element(self.dW, k), g) for k, g in by_motion.items()]
        pairs = itertools.combinations(range(motions), 2) if "levy areas" in needs else ()
        for pair, (j, k) in enumerate(pairs if by_motion else ()):
            if {j, k} <= by_motion.keys() and (commutator := by_motion[k].commutator(by_motion[j])):
                self._noise.append((element(self.areas, pair), commutator))

    def increments_of(self, term: DiscreteNoise) -> Node:
        return sliced(self.dW, 0, term.motions.start, term.motions.stop)

    def exponent(self, h: float) -> Exponent:
        """A weight that changes in time is averaged over the step, by Gauss's two-point rule."""
        times = [NOW + h * (0.5 + side / math.sqrt(12)) for side in (-1, 1)]
        terms = []
        for weight, op in self._drift:
            if weight.depends_on([TIME]):
                weight = 0.5 * sum((substitute([weight], {TIME: t})[0] for t in times), ZERO)
            terms.append((constant(h, "h") * weight, op))
        return Exponent(self.grid, (*terms, *self._noise), NOW + h / 2)

    @property
    def has_fixed_drift(self) -> bool:
        return Exponent(self.grid, tuple(self._drift), TIME).is_fixed

    def eigenvalues(self, t: float = 0.0) -> Array:
        """Those of L at a time, with the Itô corrections that it took in, in one sample.

        Where L is large and not diagonal, these are Ritz values, which outline its spectrum.
        """
        if not self._drift:
            return np.zeros(1)
        drift = Exponent(self.grid, tuple(self._drift), TIME)
        with one_blas_thread:
            return self.once(
                ("eigenvalues", None if drift.is_fixed else t),
                lambda: estimates.eigenvalues(self.grid, estimates.as_at(drift, t)),
            )


def element(vector: Node, k: int) -> Node:
    return reshape(sliced(vector, 0, k, k + 1), ())


def has_rate(discrete: Discrete) -> bool:
    """Whether N has the conservative form g·u."""
    return discrete.nonlinearity is None or discrete.rate is not None
