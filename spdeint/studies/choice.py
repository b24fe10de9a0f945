"""The automatic choice: the scheme that declares it `suits` the equation's situation."""

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError, UnsuitableSchemeError, unknown_name
from ..model.problem import Problem
from ..registry import SCHEMES, Entry, as_scheme
from ..stepping.clock import Clock
from ..stepping.integrator import Integrator
from ..stepping.rehearsal import Rehearsal
from ..stepping.situations import NOISE_IN_STIFF_MODES, Kind, Situation, fallbacks, situations
from ..stepping.suitability import objection, propagator_cautions
from ..stepping.traits import Traits

AUTOMATIC = "auto"
_GOOD, _SOUND, _FAR_BETTER = 0.01, 0.2, 0.2


@attrs.frozen
class Choice:
    scheme: Integrator
    reason: str


def is_automatic(scheme: object) -> bool:
    return scheme is None or (isinstance(scheme, str) and scheme.lower() == AUTOMATIC)


def choose_scheme(
    problem: Problem,
    duration: float,
    steps: int | None = None,
    t_start: float = 0.0,
    state: Array | None = None,
) -> Choice:
    """Without `steps`, stiffness is judged at the problem's default number, with no rehearsal."""
    judged = steps or problem.defaults.steps
    traits = Traits(problem, t_start, duration, judged)
    rehearsal = Rehearsal(problem, t_start, Clock(0.0, duration, judged).h, steps or 0, state)
    with np.errstate(all="ignore"):
        choice = by_the_rules(problem, traits, rehearsal)
        return _rehearsed(problem, traits, choice, rehearsal) if rehearsal.steps else choice


def by_the_rules(problem: Problem, traits: Traits, rehearsal: Rehearsal) -> Choice:
    choice = next((c for found in situations(traits) for c in _suiting(problem, found)), None)
    if choice is None:
        raise UnsuitableSchemeError("No registered scheme suits this problem. Name one.")
    candidates = choice, *_alternatives(problem, traits, choice)
    quiet = (
        c for c in candidates if not propagator_cautions(rehearsal.stepper(c.scheme), rehearsal)
    )
    return next(quiet, choice)


def scheme_for(
    problem: Problem, scheme: object, duration: float | None = None, steps: int | None = None
) -> Integrator:
    """An `Integrator`, a registered name, or "auto"."""
    if scheme is None or not is_automatic(scheme):
        return as_scheme(scheme)
    return choose_scheme(problem, duration or problem.defaults.t_end, steps).scheme


def default_scheme(problem: Problem) -> Integrator:
    return scheme_for(problem, problem.defaults.scheme)


def _rehearsed(problem: Problem, traits: Traits, choice: Choice, rehearsal: Rehearsal) -> Choice:
    """The rules see a few states only. A rival takes over if it is sound, and far better."""
    stepper = rehearsal.stepper(choice.scheme)
    is_shortcut = (stepper.splits and stepper.setting.exponent.is_fixed) or traits.has_fast_waves
    exact = [_exact(choice)] if is_shortcut else []
    if (traits.keeps_norm and not exact) or (best := rehearsal(choice.scheme)).is_within(_GOOD):
        return choice
    others = () if traits.keeps_norm else fallbacks(traits, has_failed=not best.is_within(_SOUND))
    for rival in itertools.chain(exact, (c for kind in others for c in _suiting(problem, kind))):
        outcome = best if rival.scheme == choice.scheme else rehearsal(rival.scheme)
        if outcome.gap < _FAR_BETTER * best.gap and outcome.is_within(_SOUND):
            choice, best = rival, outcome
        if best.is_within(_GOOD):
            break
    return choice


def _alternatives(problem: Problem, traits: Traits, choice: Choice) -> list[Choice]:
    """For a choice whose propagator would warn of its error."""
    exact = [_exact(choice)]
    is_convolved = choice.scheme.propagated_noise == "additive" and traits.noise
    cayley = list(_suiting(problem, NOISE_IN_STIFF_MODES)) if is_convolved else []
    return exact + cayley if traits.E.is_fixed else cayley + exact


def _exact(choice: Choice) -> Choice:
    return attrs.evolve(choice, scheme=_with_propagator(choice.scheme, "exact"))


def _suiting(problem: Problem, situation: Situation) -> Iterator[Choice]:
    """Users' schemes come before those that ship with us."""
    factories = [entry.factory for entry in SCHEMES.factories() if situation.kind in _suits(entry)]
    for factory in sorted(factories, key=lambda kind: kind.__module__.startswith("spdeint.")):
        scheme = _with_propagator(as_scheme(factory()), situation.propagator)
        if objection(problem, scheme) is None:
            yield Choice(scheme, situation.reason)


def _with_propagator(scheme: Integrator, propagator: str | None) -> Integrator:
    has_option = propagator and "propagator" in attrs.fields_dict(type(scheme))
    changes: dict[str, Any] = {"propagator": propagator} if has_option else {}
    return attrs.evolve(scheme, **changes)


def _suits(entry: Entry) -> tuple[str, ...]:
    """A subclass may step in any other way, so it does not inherit what its parent suits."""
    suits = getattr(entry.factory, "__dict__", {}).get("suits", ())
    if isinstance(suits, str):
        raise InputError(f"The suits of {entry.name} must be a tuple, such as ({suits!r},).")
    for kind in suits:
        if kind not in tuple(Kind):
            raise unknown_name(f"entry in the suits of {entry.name}:", kind, map(str, Kind))
    return suits
