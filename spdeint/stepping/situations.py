"""The situations that an equation may be in, for which schemes declare that they suit."""

import enum
from collections.abc import Iterator

import attrs

from .traits import Traits

# Eigenvalues of the explicit terms, times the step.
_STIFF, _STIFF_MOTION = 1.0, 2.0
_STIFF_DIFFUSION = 0.25  # with no L beside it, and room for its coefficient to grow
_FAST_ITERATION = 0.5
_FAR_FROM_REST = 10.0
_MOST_FOR_CHEBYSHEV = 2e4  # about a hundred stages
_BALANCE = 0.2


class Kind(enum.StrEnum):
    SOLVABLE = "solvable parts"
    SOLVABLE_AND_ADDITIVE = "solvable parts and additive noise"
    INVARIANT = "invariant"
    STIFF_DECAY = "stiff decay"
    STIFF_DIFFUSION = "stiff diffusion"
    STIFF_MOTION = "stiff motion"
    POSITIVE = "positive solution"
    TRANSPORT_NOISE = "transport noise"
    SMOOTH = "smooth"
    SEMILINEAR = "semilinear"


@attrs.frozen
class Situation:
    """Attributes:
    reason: A clause for the user.
    propagator: What the scheme should take, if it has that option.
    """

    kind: Kind
    reason: str
    propagator: str | None = None


NOISE_IN_STIFF_MODES = Situation(
    Kind.SEMILINEAR, "the noise fills stiff modes, whose variance Cayley's form keeps", "cayley"
)


def situations(traits: Traits) -> Iterator[Situation]:
    """Those that the equation is in, the most particular first."""
    for rule in (_conservative, _stiff, _noisy, _costly, _solvable, _semilinear):
        for found in rule(traits):
            yield _without_a_series(found, traits) if traits.has_fast_waves else found


def fallbacks(traits: Traits, has_failed: bool) -> Iterator[Situation]:
    """Those that may be tried when the first one's scheme does badly in its rehearsal."""
    reason = "it did far better in a short run without noise"
    # Such a run does not meet the stiffness that noise leads to.
    is_stiff = traits.noise and (any(_stiff(traits)) or traits.noise_gain > _FAST_ITERATION)
    if has_failed or not is_stiff:
        yield from (Situation(found.kind, reason) for found in _semilinear(traits))
    if not any(g.calculus == "ito" and traits.is_rough(g) for g in traits.multiplying):
        yield Situation(Kind.STIFF_MOTION, reason)
    yield Situation(Kind.STIFF_DECAY, reason)


def _without_a_series(found: Situation, traits: Traits) -> Situation:
    """Cayley's form turns fast waves in one solve. Noise that it carried would lose energy."""
    if found.kind in (Kind.SOLVABLE, Kind.SOLVABLE_AND_ADDITIVE):
        return Situation(Kind.SOLVABLE, found.reason, "cayley-unless-damped")
    if found.kind is Kind.SEMILINEAR and not any(map(traits.is_rough, traits.noise)):
        return attrs.evolve(found, propagator="cayley-unless-damped")
    return found


def _conservative(traits: Traits) -> Iterator[Situation]:
    if not traits.keeps_norm:
        return
    is_noise_solved = all(
        g.operators or (g.flow and g.calculus == "stratonovich") for g in traits.noise
    )
    if is_noise_solved and (traits.discrete.nonlinearity is None or traits.discrete.flow):
        yield Situation(Kind.SOLVABLE, "it takes the parts in turn, and each keeps the L² norm")
    elif traits.has_waves and traits.grid.is_real and not traits.noise:
        return  # Cayley's error in the phases would cost far more than the norm's drift does
    elif max(abs(traits.stiffness), traits.noise_gain) < _FAST_ITERATION:
        yield Situation(Kind.INVARIANT, "it keeps the L² norm, as the equation does")
    else:
        yield Situation(Kind.STIFF_MOTION, "it keeps the L² norm, also where terms are stiff")


def _stiff(traits: Traits) -> Iterator[Situation]:
    z = traits.stiffness
    is_decay, is_local = -z.real > abs(z.imag), traits.is_local
    if is_decay:
        limit = _STIFF if is_local or traits.diffuses else _STIFF_DIFFUSION
    else:
        limit = _STIFF_MOTION if abs(z) > _STIFF and _may_take_four_stages(traits) else _STIFF
    if abs(z) < limit:
        return
    if _has_safe_flow(traits):
        yield _splitting(traits, "the nonlinear term is stiff, and has an exact flow")
    reason = "the nonlinear terms are stiff"
    has_modes = not (is_local and traits.E.is_pointwise)
    rough = [g for g in traits.noise if has_modes and traits.is_rough(g)]
    # The midpoint rule needs Stratonovich's form, and would swing round a far start for long.
    is_ito = any(g.calculus == "ito" and not g.is_additive for g in rough)
    is_far = is_local and abs(traits.initial_stiffness) > _FAR_FROM_REST
    if not (is_decay or is_ito):
        yield Situation(Kind.STIFF_MOTION, f"{reason}, and oscillate")
    if rough and not (is_ito or is_far):
        yield Situation(Kind.STIFF_MOTION, f"{reason}, and the noise fills the stiff modes")
    # Newton's method is quick in a band, and where L makes a good preconditioner.
    is_wanted = is_decay and not is_local and (rough or not (traits.diffuses or traits.is_direct))
    if is_wanted and traits.is_symmetric and abs(traits.whole_stiffness) < _MOST_FOR_CHEBYSHEV:
        yield Situation(Kind.STIFF_DIFFUSION, "the nonlinear diffusion is stiff")
    yield Situation(Kind.STIFF_DECAY, reason)


def _noisy(traits: Traits) -> Iterator[Situation]:
    moving = [g for g in traits.multiplying if not traits.is_pointwise(g.increment)]
    if traits.stays_positive and traits.is_local and traits.linear_rate < _BALANCE:
        yield Situation(Kind.POSITIVE, "the noise vanishes at zero, and it keeps the sign")
    if traits.diffuses and any(traits.is_rough(g) and g.calculus == "ito" for g in moving):
        yield NOISE_IN_STIFF_MODES
    if not any(g.operators or g.calculus == "stratonovich" for g in moving):
        return
    if not all(g.operators for g in moving) and traits.noise_gain > _FAST_ITERATION:
        yield Situation(Kind.STIFF_MOTION, "the noise has derivatives, and is stiff")
    if _needs_convolution(traits):
        return
    is_diagonal = traits.E.is_modal and all(
        op.multiplier is not None for g in traits.noise for op in g.operators or ()
    )
    if is_diagonal and not (traits.is_local and all(g.operators for g in moving)):
        yield Situation(Kind.TRANSPORT_NOISE, "the noise and N have derivatives")
    yield Situation(Kind.SOLVABLE, "the noise has derivatives, and is solved for by itself")


def _costly(traits: Traits) -> Iterator[Situation]:
    if traits.has_long_series:
        yield Situation(Kind.SEMILINEAR, "the exponential of L would take a long series", "cayley")


def _solvable(traits: Traits) -> Iterator[Situation]:
    is_wavelike = traits.has_waves and traits.is_nonlinear and traits.is_local
    if (is_wavelike or (traits.is_force and not traits.diffuses)) and traits.linear_rate < _BALANCE:
        yield _splitting(
            traits, "the solution oscillates, and a splitting keeps that up over long times"
        )
    has_jumps = any(g.has_jumps for g in traits.noise)
    if has_jumps or not all(g.is_additive or g.flow or g.operators for g in traits.noise):
        return
    if traits.discrete.nonlinearity is None:
        yield _splitting(traits, "the equation is linear, and its parts can be taken in turn")
    elif _has_safe_flow(traits):
        yield _splitting(traits, "N has an exact flow, so the parts can be taken in turn")


def _semilinear(traits: Traits) -> Iterator[Situation]:
    if _may_take_four_stages(traits):
        yield Situation(Kind.SMOOTH, "L is solved exactly, and N is smooth in time")
    yield Situation(Kind.SEMILINEAR, "L is solved for, and the other terms are not stiff")


def _splitting(traits: Traits, reason: str) -> Situation:
    has_operators = any(g.operators for g in traits.noise)
    is_additive = any(g.is_additive for g in traits.noise) and not has_operators
    is_convolved = is_additive or _needs_convolution(traits)
    return Situation(Kind.SOLVABLE_AND_ADDITIVE if is_convolved else Kind.SOLVABLE, reason)


def _needs_convolution(traits: Traits) -> bool:
    return traits.diffuses and any(g.is_additive and traits.is_rough(g) for g in traits.noise)


def _has_safe_flow(traits: Traits) -> bool:
    has_flow = traits.discrete.flow is not None and not traits.discrete.forcing
    return has_flow and not traits.expands and traits.linear_rate < _BALANCE


def _may_take_four_stages(traits: Traits) -> bool:
    """They need functions of L that are cheap, and an N that is smooth in time."""
    is_cheap = (traits.E.is_modal or traits.E.is_pointwise) and traits.E.is_fixed
    if not is_cheap or traits.discrete.forcing or traits.discrete.nonlinearity is None:
        return False
    if not (traits.noise and traits.is_nonlinear):
        return True
    return not (traits.is_local or traits.has_noise_in_stiff_modes)
