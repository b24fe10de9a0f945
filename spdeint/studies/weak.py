"""Weak convergence of a functional, on coupled paths."""

import itertools
from collections.abc import Sequence
from typing import Unpack

import attrs
import numpy as np

from ..arguments import Array, real_number
from ..errors import InputError
from ..model.problem import Functional, Problem
from ..results.base import kind_of
from ..results.weak import WeakStudy
from ..running.batch import Batch, Savepoint
from ..running.description import Setup, describe
from ..running.options import Options
from ..running.runner import produce
from ..stepping.march import Progress
from ..stepping.track import Track
from . import requests
from .ensemble import Ensemble, StudyOptions
from .functionals import final_values, scalar_functional
from .levels import LevelsJob, Plan, Scheme, Schemes, distinct_tracks, samples_first
from .observables import Observable


def weak_convergence(
    problem: Problem,
    schemes: Schemes,
    functional: str | Functional,
    *,
    t_end: float,
    steps: Sequence[int] | None = None,
    dt: Sequence[float] | None = None,
    reference_steps: int | None = None,
    reference: Scheme | float = "same",
    samples: int | Sequence[int] = 1024,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> WeakStudy:
    """The bias E f(Xₕ) − E f(X) at the final time. Shared paths cancel most of the sampling noise.

    Args:
        problem: The equation.
        schemes: As for `convergence`.
        functional: An observable, as for `solve`, that gives one real number.
        t_end: The final time.
        steps: The number of steps of each level.
        dt: Their lengths, in place of `steps`.
        reference_steps: As for `convergence`.
        reference: "same", another scheme, or the exact expectation as a number. A number cannot
            share the paths, so it takes many more samples.
        samples: How many paths, or a list of their indices.
        seed: With a sample's index it fixes the path.
        **run: `RunOptions`, and `t_start`, `start`, `stop_when` and `maps` as for `solve`.
    """
    ensemble = Ensemble.of(problem, t_end, seed, run)
    options, expectation = Options.of(weak_convergence, run), None
    if isinstance(reference, str) and reference.lower() == "exact":
        raise InputError(
            "For a weak error, give the exact expectation as a number: reference=0.25."
        )
    if isinstance(reference, int | float | np.number):
        expectation, reference = real_number("reference", reference), "exact"
        if reference_steps is None:
            counts = requests.step_counts(ensemble.duration, steps, dt)
            reference_steps = int(np.lcm.reduce(counts))
    plan = Plan.of(ensemble, schemes, steps, dt, reference_steps, reference)
    job = _WeakJob(plan, scalar_functional(functional, ensemble.problem), expectation)
    indices, given = ensemble.select(samples)

    def build(batch: Batch, setup: Setup) -> WeakStudy:
        return WeakStudy(job.variables(batch, indices), setup, batch.failures)

    return produce(job, indices, options, build, given)


@attrs.frozen
class _WeakJob(LevelsJob):
    functional: Observable
    expectation: float | None

    def setup(self) -> Setup:
        own = {"kind": kind_of(WeakStudy), "functional": describe(self.functional)}
        return super().setup() | own | {"expectation": self.expectation}

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        plan = self.plan
        levels, references = plan.tracks(plan.ensemble.start(samples, given), merges=False)
        tracks = distinct_tracks(levels, references)
        march = plan.ensemble.march(tracks, plan.reference_steps, stops_on_failure)
        march.to_the_end(progress, savepoint)
        values: dict[Track | None, Array] = {None: np.array(self.expectation, float)}
        values |= {track: final_values(self.functional, track.cohort) for track in tracks}
        by_scheme = list(zip(levels, references, strict=True))
        rows = {
            "value": [[values[track] for track in row] for row in levels],
            "error": [
                [values[track] - values[reference] for track in row] for row, reference in by_scheme
            ],
            "difference": [
                [
                    values[one] - values[other]
                    for one, other in itertools.pairwise(plan.rungs(*scheme))
                ]
                for scheme in by_scheme
            ],
        }
        return Batch(
            {name: samples_first(v, len(samples)) for name, v in rows.items()}, march.failures
        )
