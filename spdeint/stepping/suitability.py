"""Whether a scheme fits a problem, and at which steps, decided before the first one."""

from collections.abc import Iterator

import attrs
import numpy as np

from ..errors import InputError, unknown_name
from ..model.discretising import discretised
from ..model.noise import CALCULI
from ..model.problem import Problem
from .commutation import MOST_AREA_MOTIONS, Commutation, commutation
from .integrator import Integrator, stated_propagator
from .noise_flows import vanishes_at_zero
from .rehearsal import Rehearsal
from .splitting import splitting_caution
from .stepper import Stepper
from .system import has_rate, plain_system, system_for

_DECLARATIONS = {
    "calculus": CALCULI,
    "propagated_noise": ("linear", "additive", "none"),
    "propagator": ("auto", "exact", "cayley", "cayley-unless-damped"),
}
_NEEDS = "rate", "commuting noise", "levy areas", "additive noise", "noise that vanishes at zero"
_MOST_SPURIOUS_GROWTH = 1e6
_TIMES = 0.03, 0.27, 0.5, 0.71, 0.97  # shares of the run at which an L that changes is looked at


def objection(problem: Problem, scheme: Integrator) -> str | None:
    """Why the scheme does not fit, or None if it does."""
    _check_declarations(scheme)
    discrete, needs = discretised(problem), scheme.needs
    if not scheme.takes_jumps and any(term.has_jumps for term in discrete.noise):
        return "it needs noise without jumps"
    if "rate" in needs and not has_rate(discrete):
        return "it needs a nonlinearity of the form g·u, without dealiasing"
    if "additive noise" in needs and not all(term.is_additive for term in discrete.noise):
        return "it needs all noise to be additive"
    if "noise that vanishes at zero" in needs and not vanishes_at_zero(plain_system(problem)):
        return "it needs a real solution, and pointwise noise g(u) dW with g(0) = 0"
    is_in_exponent = "levy areas" in needs and scheme.propagated_noise == "linear"
    if is_in_exponent and not all(term.operators for term in discrete.noise):
        return "it needs all noise to be LinearNoise"
    if _commutation_relied_on(problem, scheme) is Commutation.REFUTED:
        few = f", or at most {MOST_AREA_MOTIONS} Brownian motions" * ("levy areas" in needs)
        return f"it needs noise that commutes{few}"
    return None


def cautions(scheme: Integrator, rehearsal: Rehearsal) -> Iterator[str]:
    """What a run with a scheme that fits should warn of, besides its stability."""
    if _commutation_relied_on(rehearsal.problem, scheme) is Commutation.DOUBTFUL:
        yield (
            "The scheme's order needs noise that commutes. This noise does so near the initial "
            "value, but that cannot be shown for all states. Where it does not, the limit is still "
            "right, and the strong order is 1/2."
        )
    yield from propagator_cautions(rehearsal.stepper(scheme), rehearsal)


def propagator_cautions(stepper: Stepper, rehearsal: Rehearsal) -> list[str]:
    return [*stepper.cautions(), *filter(None, [splitting_caution(stepper, rehearsal)])]


def is_stable(problem: Problem, scheme: Integrator, t_end: float, steps: int) -> bool:
    """False if the scheme would amplify some mode of L far more than the equation does."""
    if scheme.amplification(np.zeros(1)) is None:
        return True
    system, growths = system_for(problem, scheme), []
    for share in _TIMES[: 1 if system.has_fixed_drift else None]:
        z = t_end / steps * system.eigenvalues(share * t_end)
        with np.errstate(all="ignore"):
            factors = np.abs(np.asarray(scheme.amplification(z))).clip(1e-300)
        growths.append(max((np.log(factors) - z.real.clip(0)).max(), 0))
    return bool(steps * np.mean(growths) < np.log(_MOST_SPURIOUS_GROWTH))


def stable_steps(problem: Problem, scheme: Integrator, t_end: float, steps: int) -> int:
    """`steps`, doubled until the scheme is stable."""
    while steps < 2**40 and not is_stable(problem, scheme, t_end, steps):
        steps *= 2
    return steps


def _commutation_relied_on(problem: Problem, scheme: Integrator) -> Commutation | None:
    lacks_areas = (
        "levy areas" in scheme.needs
        and scheme.propagated_noise != "linear"
        and problem.noise_count > MOST_AREA_MOTIONS
    )
    is_relied_on = lacks_areas or "commuting noise" in scheme.needs
    return commutation(plain_system(problem)) if is_relied_on else None


def _check_declarations(scheme: Integrator) -> None:
    name = type(scheme).__name__
    for attribute, options in _DECLARATIONS.items():
        value = getattr(scheme, attribute, None)
        if value not in options:
            raise InputError(f"{name}.{attribute} must be one of {options}, not {value!r}.")
    field = attrs.fields_dict(type(scheme)).get("propagator")
    if field and stated_propagator(type(scheme)) not in (None, field.default):
        raise InputError(
            f"The parent of {name} has propagator as an option, which hides the subclass's value. "
            f'Decorate {name} with @attrs.frozen, and write propagator: str = "..." in it.'
        )
    if isinstance(scheme.needs, str):
        raise InputError(f"{name}.needs must be a tuple, such as ({scheme.needs!r},).")
    for need in scheme.needs:
        if need not in _NEEDS:
            raise unknown_name(f"entry of {name}.needs:", need, _NEEDS)
    if "levy areas" in scheme.needs and scheme.propagated_noise == "additive":
        raise InputError(
            f'{name} needs Lévy areas, so its propagated_noise must be "linear" or "none".'
        )
