"""Refusing a scheme that does not fit, and warning of one that barely does."""

from ..errors import UnsuitableSchemeError, warn
from ..model.problem import Problem
from ..registry import get_scheme, label_of, list_schemes
from ..stepping.integrator import Integrator
from ..stepping.rehearsal import Rehearsal
from ..stepping.suitability import cautions, objection, stable_steps


def fitting_schemes(problem: Problem) -> list[str]:
    return [name for name in list_schemes() if objection(problem, get_scheme(name)) is None]


def require_fit(problem: Problem, scheme: Integrator) -> None:
    if reason := objection(problem, scheme):
        raise UnsuitableSchemeError(
            f"{label_of(scheme)} does not fit {problem.name or 'this problem'}: {reason}. "
            f"These schemes do: {', '.join(fitting_schemes(problem))}."
        )


def warn_of_limits(scheme: Integrator, rehearsal: Rehearsal, t_end: float, steps: int) -> None:
    if (enough := stable_steps(rehearsal.problem, scheme, t_end, steps)) > steps:
        warn(
            f"{label_of(scheme)} is unstable on this grid with {steps} steps. Take {enough} steps, "
            "a coarser grid, or an exponential or implicit scheme."
        )
    for caution in cautions(scheme, rehearsal):
        warn(caution)
