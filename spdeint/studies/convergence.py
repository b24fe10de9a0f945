"""Strong convergence in time: errors, their cost, and all schemes side by side."""

from collections.abc import Mapping, Sequence
from typing import TypeVar, Unpack

import numpy as np

from ..arguments import choice, positive_number
from ..errors import InputError
from ..model.problem import Problem
from ..registry import get_scheme, list_schemes
from ..results.base import kind_of
from ..results.comparison import Comparison
from ..results.strong import ConvergenceStudy, WorkPrecisionStudy
from ..running.batch import Batch
from ..running.description import Setup
from ..running.options import Options
from ..running.runner import produce
from ..spaces.base import NORMS
from ..stepping.suitability import objection, stable_steps
from . import requests
from .ensemble import Ensemble, StudyOptions
from .levels import Plan, Scheme, Schemes
from .strong_job import StrongJob

S = TypeVar("S", bound=ConvergenceStudy)


def convergence(
    problem: Problem,
    schemes: Schemes,
    *,
    t_end: float,
    steps: Sequence[int] | None = None,
    dt: Sequence[float] | None = None,
    reference_steps: int | None = None,
    reference: Scheme = "same",
    samples: int | Sequence[int] = 64,
    norm: str = "L2",
    over: str = "final",
    moment: float = 2,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> ConvergenceStudy:
    """Strong errors of some schemes at several step sizes, all on the same paths.

    Args:
        problem: The equation.
        schemes: A scheme, a list of them, or a mapping from your own labels.
        t_end: The final time.
        steps: The number of steps of each level. Each must divide `reference_steps`.
        dt: Their lengths, in place of `steps`.
        reference_steps: The steps of the reference, and of the paths; by default 16 times the
            finest level's, or the next multiple of all levels.
        reference: "same" (each scheme against itself), another scheme, or "exact" for the
            problem's exact solution.
        samples: How many paths, or a list of their indices.
        norm: "L2", "H1" or "max".
        over: "final" for the error at `t_end`, or "max" for its maximum over a level's steps.
        moment: The p of (E‖error‖ᵖ)^(1/p). Others can be read from the result later.
        seed: With a sample's index it fixes the path.
        **run: `RunOptions`, and `t_start`, `start`, `stop_when` and `maps` as for `solve`.
    """
    ensemble = Ensemble.of(problem, t_end, seed, run)
    options = Options.of(convergence, run)
    plan = Plan.of(ensemble, schemes, steps, dt, reference_steps, reference)
    return _study(ConvergenceStudy, plan, samples, (norm, over, moment), options)


def work_precision(
    problem: Problem,
    schemes: Schemes,
    *,
    t_end: float,
    steps: Sequence[int] | None = None,
    dt: Sequence[float] | None = None,
    reference_steps: int | None = None,
    reference: Scheme = "same",
    samples: int | Sequence[int] = 64,
    norm: str = "L2",
    over: str = "final",
    moment: float = 2,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> WorkPrecisionStudy:
    """`convergence`, with the same arguments, that also times each level in a run of its own."""
    ensemble = Ensemble.of(problem, t_end, seed, run)
    options = Options.of(work_precision, run)
    plan = Plan.of(ensemble, schemes, steps, dt, reference_steps, reference)
    return _study(WorkPrecisionStudy, plan, samples, (norm, over, moment), options)


def compare(
    problem: Problem,
    schemes: Schemes | None = None,
    *,
    t_end: float,
    steps: Sequence[int] | None = None,
    dt: Sequence[float] | None = None,
    reference_steps: int | None = None,
    reference: Scheme = "same",
    samples: int | Sequence[int] = 64,
    norm: str = "L2",
    over: str = "final",
    moment: float = 2,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> Comparison:
    """`work_precision`, with the same arguments, as one row a scheme with the invariants' drift.

    Without `schemes` it takes every registered scheme that fits and is stable at these steps.
    Failed samples are reported and do not stop it, unless `on_failure` says so.
    """
    ensemble = Ensemble.of(problem, t_end, seed, run)
    options = Options.of(compare, {"on_failure": "continue", **run})
    left_out = {}
    if schemes is None:
        coarsest = min(requests.step_counts(ensemble.duration, steps, dt))
        reasons = {name: _reason_against(ensemble, name, coarsest) for name in list_schemes()}
        left_out = {name: reason for name, reason in reasons.items() if reason}
        schemes = [name for name in reasons if name not in left_out]
    plan = Plan.of(ensemble, schemes, steps, dt, reference_steps, reference)
    return _study(Comparison, plan, samples, (norm, over, moment), options, left_out)


def _reason_against(ensemble: Ensemble, name: str, steps: int) -> str | None:
    try:
        scheme = get_scheme(name)
    except InputError as error:
        return str(error).rstrip(".")
    if reason := objection(ensemble.problem, scheme):
        return reason
    enough = stable_steps(ensemble.problem, scheme, ensemble.duration, steps)
    return f"on this grid it is unstable with fewer than {enough} steps" if enough > steps else None


def checked_measure(norm: str, over: str, moment: float) -> tuple[str, str, float]:
    return (
        choice("norm", norm, NORMS),
        choice("over", over, ("final", "max")),
        positive_number("moment", moment),
    )


def _study(
    result: type[S],
    plan: Plan,
    samples: object,
    measure: tuple[str, str, float],
    options: Options,
    left_out: Mapping[str, str] | None = None,
) -> S:
    is_timed = issubclass(result, WorkPrecisionStudy)
    job = StrongJob(plan, kind_of(result), *checked_measure(*measure), is_timed, left_out)
    indices, given = plan.ensemble.select(samples)

    def build(batch: Batch, setup: Setup) -> S:
        variables = job.variables(batch, indices)
        if "drift" in variables:
            variables["invariant"] = ("invariant",), np.array(list(job.problem.invariants))
        return result(variables, setup, batch.failures)

    return produce(job, indices, options, build, given)
