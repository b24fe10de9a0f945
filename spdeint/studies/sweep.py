"""The same paths for each point of a grid of parameters."""

import inspect
import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import attrs
import numpy as np

from ..arguments import Array, as_list, real_number
from ..errors import InputError, InputTypeError, unknown_name, warn
from ..model.problem import Problem
from ..results.base import kind_of
from ..results.sweep import Sweep, Value, place_of, points_of
from ..running.batch import Batch, Footprint, Job, Moments, Savepoint
from ..running.description import Setup
from ..running.options import Options
from ..running.runner import produce
from ..stepping.failure import as_error
from ..stepping.integrator import Integrator
from ..stepping.march import Progress
from . import requests
from .doubts import doubts_about
from .ensemble import Ensemble, StudyOptions
from .solve import solve
from .solve_job import SolveJob
from .solve_request import Request

_MOST_POINTS = 10_000


def sweep(
    problem: Problem,
    scheme: str | Integrator | None = None,
    *,
    parameters: Mapping[str, Sequence[Value] | Array],
    t_end: float,
    **arguments: Any,
) -> Sweep:
    """`solve` for every combination of some parameters' values, all on the same paths.

    Args:
        problem: The equation, with these parameters.
        scheme: As for `solve`. If it is left out, each point has its own choice.
        parameters: The values of each, by name.
        t_end: The final time.
        **arguments: Those of `solve`, but for `tolerance`. Observables are by default measured
            only at the start and the end; without any, and without `stop_when`, "L2" is.
    """
    values, problem = _checked_values(parameters), requests.checked_problem(problem)
    known = [*list(inspect.signature(solve).parameters)[3:-1], *attrs.fields_dict(Options)]
    for name in arguments.keys() - set(known):
        raise unknown_name("argument of sweep:", name, known)
    if arguments.get("tolerance") is not None:
        raise InputError(
            "A sweep takes the same steps at every point. Find them with solve and the tolerance "
            "at the hardest one, and give them here with check=True."
        )
    seed, own = arguments.pop("seed", None), attrs.fields_dict(Request)
    request = Request(**{name: arguments.pop(name) for name in own if name in arguments})
    problems = [problem.with_parameters(**point) for point in points_of(values)]
    ensembles = Ensemble.of_each(problems, t_end, seed, cast(StudyOptions, arguments))
    options = Options(**arguments)
    if not request.observables and ensembles[0].stop_when is None:
        request = attrs.evolve(request, observables=["L2"])
    first = request.order(ensembles[0], scheme, seed is not None)
    if request.observables and request.observe_every is None:
        request = attrs.evolve(request, observe_every=first.job.pace.steps)
    jobs = [request.order(ensemble, scheme, seed is not None).job for ensemble in ensembles]
    job = _SweepJob(values, jobs)

    def build(batch: Batch, setup: Setup) -> Sweep:
        axes = dict(zip(setup["dimensions"], map(np.array, values.values()), strict=True))
        return Sweep(jobs[0].variables(first.samples, batch, axes), setup, batch.failures)

    result = produce(job, first.samples, options, build, first.given)
    for point, variant in zip(points_of(values), jobs, strict=True):
        for doubt in doubts_about(result.at(**point), variant):
            warn(f"In the run{place_of(point)}: {doubt}")
    return result


def _checked_values(parameters: object) -> dict[str, list[Value]]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputTypeError('parameters gives values by name, such as {"nu": [0.1, 0.2, 0.4]}.')
    checked: dict[str, list[Value]] = {}
    for name, several in parameters.items():
        items = [v.item() if isinstance(v, np.generic) else v for v in as_list(several)]
        if not all(isinstance(item, str) for item in items):
            for item in items:
                real_number(f"Each value of {name} in a sweep", item)
        if not items or len(set(items)) < len(items):
            raise InputError(f"Give {name} one or more values, each once.")
        checked[name] = items
    if (count := math.prod(map(len, checked.values()))) > _MOST_POINTS:
        raise InputError(
            f"A sweep has at most {_MOST_POINTS} points, not {count}. To cover many parameters, "
            "make them Sampled."
        )
    return checked


@attrs.frozen
class _SweepJob(Job):
    values: dict[str, list[Value]]
    jobs: list[SolveJob]

    def __attrs_post_init__(self) -> None:
        layouts = {(job.problem.space, job.problem.initial_state.shape) for job in self.jobs}
        if len(layouts) > 1:
            raise InputError("The points of a sweep must share one grid. Call solve for each.")

    @property
    def problem(self) -> Problem:
        return self.jobs[0].problem

    @property
    def batch_size(self) -> int:
        return self.jobs[0].batch_size

    def setup(self) -> Setup:
        first, *_ = setups = [job.setup() for job in self.jobs]
        # A parameter may be named like one of the result's own arrays or axes.
        taken = {*self.jobs[0].variables([0], Batch({})), *_RESERVED}
        return first | {
            "kind": kind_of(Sweep),
            "sweep": self.values,
            "dimensions": [name + "_" * (name in taken) for name in self.values],
            "points": [{k: v for k, v in own.items() if v != first[k]} for own in setups],
        }

    def footprint(self, samples: int) -> Footprint:
        one, alone = self.jobs[0].footprint(samples), self.jobs[0].footprint(1)
        held = 2 * len(self.jobs) * alone.output // self.problem.initial_state.nbytes
        return Footprint(one.output * len(self.jobs), one.states + held, one.remedy)

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        parts, batch = [], Batch({})
        for k, (job, point) in enumerate(zip(self.jobs, points_of(self.values), strict=True)):

            def report(done: float, k: int = k) -> None:
                progress((k + done) / len(self.jobs))

            parts.append(job.compute(samples, False, report, given, Savepoint()))
            for failure in parts[-1][0].failures:
                batch.failures.append(
                    attrs.evolve(failure, reason=failure.reason + place_of(point))
                )
            if stops_on_failure and batch.failures:
                raise as_error(batch.failures[0])
        batch.failures.sort()
        for name in parts[0][0].rows:
            if all(name in own.rows for own, _ in parts):
                batch.rows[name] = self._stacked([own.rows[name] for own, _ in parts])
        for name in parts[0][1]:
            values, counts = (self._stacked([own[name][k] for _, own in parts]) for k in (0, 1))
            where = counts.reshape(counts.shape + (1,) * (values.ndim - counts.ndim))
            batch.moments[name] = Moments.of(values, where)
        return batch

    def _stacked(self, rows: Sequence[Array]) -> Array:
        """(sample, *parameters, ...)"""
        samples, *own = rows[0].shape
        return np.stack(rows, axis=1).reshape(samples, *map(len, self.values.values()), *own)


_RESERVED = (
    *("final", "snapshots", "observables", "mean", "variance", "count", "part", "failure"),
    *("stop_time", "steps_taken", "halving"),
)
