"""Strong convergence in space, with the noise coupled across the grids."""

import itertools
from collections.abc import Sequence
from typing import Unpack

import attrs
import numpy as np

from ..arguments import Array, as_list
from ..errors import InputError
from ..model.problem import Problem, replaced
from ..results.base import kind_of
from ..results.strong import SpaceStudy
from ..running.batch import Batch, Footprint, Job, Savepoint
from ..running.description import Setup
from ..running.options import Options
from ..running.runner import produce
from ..stepping.integrator import Integrator
from ..stepping.mapping import draws_of
from ..stepping.march import Progress
from ..stepping.track import Track
from . import requests
from .coarsening import coarsened, regridded
from .convergence import checked_measure
from .ensemble import Ensemble, StudyOptions
from .levels import Schemes, samples_first, study_variables

Points = int | Sequence[int]


def space_convergence(
    problem: Problem,
    schemes: Schemes,
    *,
    t_end: float,
    points: Sequence[Points],
    reference_points: Points,
    steps: int | None = None,
    dt: float | None = None,
    samples: int | Sequence[int] = 64,
    norm: str = "L2",
    moment: float = 2,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> SpaceStudy:
    """Errors at the final time on several grids, against a finer grid with the same time steps.

    A coarse grid is driven by the modes of the reference's noise that it can hold. Its solution
    is interpolated to the reference's grid in the space's own modes, or by cubic splines if the
    problem has conditions of its own on the walls.

    Args:
        problem: The equation. Its space gives the kind of grid, the box and the boundary.
        schemes: As for `convergence`.
        t_end: The final time.
        points: The unknowns along each axis, `n`, of each grid. They need not nest.
        reference_points: Those of the reference.
        steps: The number of time steps, on every grid.
        dt: Their length, in place of `steps`.
        samples: How many paths, or a list of their indices.
        norm: "L2", "H1" or "max".
        moment: The p of (E‖error‖ᵖ)^(1/p).
        seed: With a sample's index it fixes the path.
        **run: `RunOptions`, and `t_start`, `start`, `stop_when` and `maps` as for `solve`. A
            `start` is on the reference's grid.
    """
    finest = on_grid(requests.checked_problem(problem), reference_points)
    ensemble = Ensemble.of(finest, t_end, seed, run)
    options = Options.of(space_convergence, run)
    steps = requests.step_count(ensemble.duration, steps, dt)
    labelled = requests.labelled_schemes(schemes, ensemble.problem, ensemble.duration, steps)
    norm, _, moment = checked_measure(norm, "final", moment)
    maps = ensemble.problem.maps
    grids = [replaced(on_grid(problem, n), maps=maps) for n in as_list(points)]
    shapes = sorted(grid.space.shape for grid in (*grids, finest))
    is_rising = all(
        a[0] < b[0] and np.less_equal(a, b).all() for a, b in itertools.pairwise(shapes)
    )
    if not grids or not is_rising or shapes[-1] != finest.space.shape:
        raise InputError("Give one or more different grids, all coarser than reference_points.")
    for grid in (ensemble.problem, *grids):
        attrs.evolve(ensemble, problem=grid).admit(labelled.values(), [steps])
    if draws_of(ensemble.course, grids[0]) != draws_of(ensemble.course, ensemble.problem):
        raise InputError(
            "A map draws other random numbers on each grid, so the grids would not share their "
            "noise. Let it draw a fixed number of modes."
        )
    job = _SpaceJob(ensemble, labelled, grids, steps, norm, moment)
    indices, given = ensemble.select(samples)

    def build(batch: Batch, setup: Setup) -> SpaceStudy:
        counts = [grid.space.shape[0] for grid in grids]
        variables = study_variables(batch, indices, list(labelled), "points", counts)
        variables["dx"] = ("points",), np.array([grid.space.spacing[0] for grid in grids])
        return SpaceStudy(variables, setup, batch.failures)

    return produce(job, indices, options, build, given)


def on_grid(problem: Problem, points: Points) -> Problem:
    """The same problem with another number of points. An initial array goes along."""
    space = problem.space.with_points(points)
    initial = problem.initial
    if _is_numbers(initial):
        initial = regridded(problem.initial_state, problem, space)
    return replaced(problem, space=space, initial=initial)


def _is_numbers(initial: object) -> bool:
    if isinstance(initial, list | tuple):
        return all(map(_is_numbers, initial))
    return np.asarray(initial).dtype.kind in "biufc"


@attrs.frozen
class _SpaceJob(Job):
    ensemble: Ensemble
    schemes: dict[str, Integrator]
    grids: list[Problem]
    steps: int
    norm: str
    moment: float

    @property
    def problem(self) -> Problem:
        return self.ensemble.problem

    def setup(self) -> Setup:
        return self.ensemble.setup(self.schemes) | {
            "kind": kind_of(SpaceStudy),
            "labels": list(self.schemes),
            "points": [grid.space.shape for grid in self.grids],
            "reference_dx": self.problem.space.spacing[0],
            "steps": self.steps,
            "norm": self.norm,
            "over": "final",
            "moment": self.moment,
        }

    def footprint(self, samples: int) -> Footprint:
        tracks = len(self.schemes) * (len(self.grids) + 1)
        return Footprint(16 * tracks * samples, 12 + 3 * tracks)

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        ensemble, space = self.ensemble, self.problem.space
        start = ensemble.start(samples, given)
        coarse = [attrs.evolve(ensemble, problem=grid) for grid in self.grids]
        starts = [(ensemble, start), *((own, coarsened(start, ensemble, own)) for own in coarse)]
        by_scheme = [
            [
                own.track(scheme, f"{label} on {own.problem.space.shape[0]} points", self.steps, s)
                for own, s in starts
            ]
            for label, scheme in self.schemes.items()
        ]
        tracks = [track for row in by_scheme for track in row]
        march = ensemble.march(tracks, self.steps, stops_on_failure)
        march.to_the_end(progress, savepoint)
        fine = {track: regridded(track.state, track.problem, space) for track in tracks}

        def distance(one: Track, other: Track) -> Array:
            return space.norm(fine[one] - fine[other], self.norm)

        errors = [[distance(track, reference) for track in row] for reference, *row in by_scheme]
        rising = [sorted(row, key=lambda track: track.problem.space.shape) for row in by_scheme]
        differences = [[distance(*pair) for pair in itertools.pairwise(row)] for row in rising]
        rows = {
            "error": samples_first(errors, len(samples)),
            "difference": samples_first(differences, len(samples)),
            "reference_norm": np.array(
                [space.norm(row[0].state, self.norm) for row in by_scheme]
            ).T,
        }
        return Batch(rows, march.failures)
