"""What stands in for the exponential of an exponent, and the choice among them."""

import math
from collections.abc import Mapping
from typing import ClassVar, Protocol

import attrs

from ...graph.node import ZERO, Fields, Node
from ...spaces.operator import Operator
from . import banded, dense, diagonal, matrix_functions, methods
from .additive import Additive, convolved, increment
from .directions import directions
from .estimates import eigenvalues, is_damped
from .exponent import Exponent, Vectors, added, scaled
from .pauli import pauli_form

_GAMMA = 1 - math.sqrt(0.5)
_PERTURBATION = 1e-6  # of the bound of the part that is diagonal in the modes
MILD_POTENTIAL = 0.5  # the most that it may damp or amplify in a step, as an exponent

Noise = Mapping[Additive, Node]
"""Terms whose stochastic convolution is wanted, with their Brownian increments."""


class Propagator(Protocol):
    @property
    def name(self) -> str: ...

    def __call__(self, E: Exponent, vectors: Vectors, noise: Noise) -> Fields:
        """Σ φ_k(E) v_k + the stochastic convolution."""


@attrs.frozen
class Exponential:
    name: ClassVar[str] = "exponential"

    def __call__(self, E: Exponent, vectors: Vectors, noise: Noise) -> Fields:
        return convolved(E, vectors, noise)


@attrs.frozen
class Cayley:
    """φ₀ is (1 + z/2)/(1 − z/2), and the other φ_k are 1/(k! (1 − z/(k + 1)))."""

    name: ClassVar[str] = "Cayley"

    def __call__(
        self, E: Exponent, vectors: Vectors, noise: Noise, potential: Fields | None = None
    ) -> Fields:
        nothing = (ZERO,) * E.grid.size
        u, source = vectors.get(0, nothing), added(vectors.get(1, nothing), increment(E, noise))
        half = potential and scaled(0.5, potential)
        twice_the_mean = methods.solve(E.scaled(0.5), added(u, scaled(0.5, source)), 2.0, half)
        higher = (
            methods.solve(E.scaled(1 / (k + 1)), v, 1 / math.factorial(k))
            for k, v in vectors.items()
            if k > 1
        )
        return added(twice_the_mean, scaled(-1, u), *higher)


@attrs.frozen
class Rational:
    """φ₀ is (1 + (1 − 2γ)z)/(1 − γz)²: of second order like Cayley's, but it damps stiff modes."""

    name: ClassVar[str] = "L-stable rational"

    def __call__(self, E: Exponent, vectors: Vectors, noise: Noise) -> Fields:
        inner, outer = [], []
        for k, v in vectors.items():
            slope = -_GAMMA / math.factorial(k - 1) if k else 1 / _GAMMA - 2
            inner.append(scaled(1 / math.factorial(k) + slope, v))
            outer.append(scaled(-slope, v))
        short = E.scaled(_GAMMA)
        # This weight on the noise gives stiff modes far more of their variance than φ₁ would.
        kick = methods.solve(E.scaled(0.5), increment(E, noise))
        if any(term.is_rough for term in noise):
            E.caution_about_variance("L is not diagonal in the grid's modes, and not fixed")
        return added(methods.solve(short, added(methods.solve(short, added(*inner)), *outer)), kick)


@attrs.frozen
class Alternating:
    """The exact flow along each axis in turn, as in Bao and Wang's method for a rotating trap.

    A rotation shares each factor with the diffusion that keeps it bounded. It has φ₀ and φ₁ only.
    """

    name: ClassVar[str] = "alternating directions"

    def __call__(self, E: Exponent, vectors: Vectors, noise: Noise) -> Fields:
        found, nothing = directions(E), (ZERO,) * E.grid.size
        assert found is not None
        entering = convolved(found.mean, {1: vectors.get(1, nothing)}, noise)
        for direction in found.each:
            entering = direction.carried(entering)
        return added(found.in_turn(vectors.get(0, nothing)), entering)


@attrs.frozen
class Split:
    """e^{V/2} U e^Q e^{V/2}, for potentials V and the rest of the noise Q. It has φ₀ and φ₁ only.

    Attributes:
        core: The U, for what is left of the exponent.
        outer: The operators of Q.
    """

    core: Propagator
    outer: frozenset[Operator]

    @property
    def name(self) -> str:
        return f"splitting, {self.core.name}"

    def __call__(self, E: Exponent, vectors: Vectors, noise: Noise) -> Fields:
        V, rest = E.potential_part()
        Q, core = rest.parted(lambda weight, op: op in self.outer)
        nothing, half = (ZERO,) * E.grid.size, V.scaled(0.5)
        u = methods.exponential(half, {0: vectors[0]})
        if Q.terms:
            u = _for_noise(Q)(Q, {0: u}, {})
        source = vectors.get(1, nothing)
        fixed = V.parted(lambda weight, op: not (weight.inputs or op.is_varying))[0]
        if not fixed.terms or abs(eigenvalues(E.grid, fixed.operator).real).max() < MILD_POTENTIAL:
            source = diagonal.times(fixed, _source_before_half_a_step, source)
            return methods.exponential(half, {0: self.core(core, {0: u, 1: source}, noise)})
        # Undoing half a step of a stiff potential would amplify, so these take their own way back.
        return added(
            methods.exponential(half, {0: self.core(core, {0: u}, {})}),
            methods.exponential(fixed, {1: self.core(core, {1: source}, {})}),
            diagonal.convolved(fixed, self.core(core, {0: nothing}, noise), None),
        )


def _for_noise(Q: Exponent) -> Propagator:
    if banded.is_banded(Q):
        return Cayley()
    return Alternating() if directions(Q) else Exponential()


def _source_before_half_a_step(block: diagonal.Block) -> tuple[Fields, ...]:
    return block.table(lambda z: matrix_functions.phi(0, -z / 2) @ matrix_functions.phi(1, z))


def chosen(E: Exponent, noise: Fields, option: str, may_split: bool, convolves: bool) -> Propagator:
    """It depends on the structure of E alone, so every step size of a study has the same.

    Args:
        noise: The inputs that make a weight random: the increments and the Lévy areas.
        option: The scheme's `propagator`.
        convolves: Whether it must carry additive noise.
    """
    if option in ("exact", "cayley"):
        return Exponential() if option == "exact" else Cayley()
    damped = is_damped(E.parted(lambda weight, op: not weight.depends_on(noise))[0])
    is_exact = option == "auto" or damped
    if E.is_modal or E.is_pointwise:
        return Exponential() if is_exact else Cayley()

    V, rest = E.potential_part()
    modal, others = rest.modal_part()
    largest = max((op.bound for _, op in modal.terms), default=0.0)
    is_nearly_modal = all(
        E.grid.frozen(op).bound < _PERTURBATION * largest for _, op in others.terms
    )
    is_on_differences = all(E.grid.frozen(op).matrix is not None for _, op in E.terms)
    if is_on_differences and not (damped or convolves or is_nearly_modal):
        is_exact = False  # a series would take as many terms as the fastest mode has radians

    def is_outer(weight: Node, op: Operator) -> bool:
        return weight.depends_on(noise) or (is_nearly_modal and not damped)

    with_areas, without = E.parted(lambda weight, op: weight.depends_on(noise[1:]))
    is_solved_at_once = not is_exact and banded.is_banded(E)
    if may_split and is_solved_at_once and not V.terms and _decouple_apart(E, with_areas, without):
        return Split(Cayley(), _operators(with_areas))

    outer = _operators(others.parted(is_outer)[0])
    core = rest.parted(lambda weight, op: op in outer)[1]
    is_small = E.is_fixed and E.grid.unknowns <= dense.ALWAYS
    if may_split and not (is_small or is_solved_at_once):
        if is_exact and not core.is_modal and directions(core):
            return Split(Alternating(), outer)
        if outer or (V.terms and core.is_modal):
            return Split(_whole(core, is_exact, damped), outer)
    return _whole(E, is_exact, damped)


def _operators(E: Exponent) -> frozenset[Operator]:
    return frozenset(each for _, op in E.terms for each in (op, *op.summands))


def _decouple_apart(E: Exponent, *parts: Exponent) -> bool:
    """Whether each part is two scalar systems, and the whole is not. Apart they are far faster."""
    is_large = E.grid.unknowns > dense.ALWAYS
    return is_large and all(part.terms and pauli_form(part) for part in parts) and not pauli_form(E)


def _whole(E: Exponent, is_exact: bool, damped: bool) -> Propagator:
    if is_exact and (E.is_fixed or E.is_modal):
        return Exponential()
    return Rational() if damped else Cayley()
