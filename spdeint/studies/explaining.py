"""What a run would compile, in words."""

from ..arguments import positive_number, whole_number
from ..model.problem import Problem
from ..registry import label_of
from ..stepping.integrator import Integrator
from ..stepping.rehearsal import Rehearsal
from ..stepping.report import report
from .admission import require_fit
from .choice import scheme_for
from .requests import checked_problem


def explain(
    problem: Problem,
    scheme: str | Integrator = "auto",
    *,
    dt: float | None = None,
    samples: int = 1,
) -> str:
    """How a scheme's steps are carried out on a problem, as text to print.

    It names the method for the linear part, what was compiled, and what runs in Python and why.

    Args:
        problem: The equation.
        scheme: A registered name, or an `Integrator`; by default the one that `solve` chooses.
        dt: The length of a step, which sets the length of a series; by default the problem's own.
        samples: How many paths are stepped together.
    """
    problem = checked_problem(problem)
    h = problem.defaults.t_end / problem.defaults.steps if dt is None else positive_number("dt", dt)
    integrator = scheme_for(problem, scheme, h * problem.defaults.steps)
    require_fit(problem, integrator)
    label = label_of(integrator)
    rehearsal = Rehearsal(problem, 0.0, h, problem.defaults.steps)
    lines = report(rehearsal.stepper(integrator), rehearsal, whole_number("samples", samples))
    return "\n".join(
        [f"{label} on {problem.name or 'this problem'}, with steps of {h:.6g}", *lines]
    )
