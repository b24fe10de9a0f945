"""Paths of a problem."""

from collections.abc import Sequence
from typing import Unpack

from ..arguments import Array
from ..errors import warn
from ..model.maps import Map
from ..model.problem import Problem
from ..results.solution import Solution
from ..running.options import Options, RunOptions
from ..stepping.integrator import Integrator
from .continuing import Origin
from .doubts import doubts_about
from .ensemble import Ensemble, StudyOptions
from .observables import Observable, Observables
from .solve_request import Request
from .tolerance import Search


def solve(
    problem: Problem,
    scheme: str | Integrator | None = None,
    *,
    t_end: float,
    steps: int | None = None,
    dt: float | None = None,
    samples: int | Sequence[int] | None = None,
    seed: int | None = None,
    increments: Array | None = None,
    areas: Array | None = None,
    path_steps: int | None = None,
    snapshots: int | Sequence[float] | None = None,
    observables: Observables = (),
    observe_every: int | None = None,
    keep_paths: bool = True,
    t_start: float | None = None,
    start: Origin | None = None,
    stop_when: Observable | None = None,
    maps: Map | Sequence[Map] | None = None,
    check: bool = False,
    tolerance: float | None = None,
    adaptive: bool | float = False,
    max_steps: int | None = None,
    **run: Unpack[RunOptions],
) -> Solution:
    """Integrate a problem up to `t_end`.

    Args:
        problem: The equation.
        scheme: A registered name, or an `Integrator`. By default one that suits the equation,
            which the result names.
        t_end: The final time.
        steps: The number of equal steps. With `tolerance`, the fewest to try; with `adaptive`,
            the intervals that are cut into steps, and at whose ends anything is recorded.
        dt: Their length, in place of `steps`.
        samples: How many paths, or a list of their indices, to replay those. By default one, or
            those of `start`.
        seed: With a sample's index it fixes all that is random; by default 0, or that of `start`.
        increments: Your own Brownian increments (sample, step, motion), in place of a seed.
        areas: Their Lévy areas (sample, step, pair), for a scheme that needs them.
        path_steps: Draw the path with this many steps, a multiple of `steps`. A study's
            `reference_steps` replays its paths exactly.
        snapshots: The times at which to keep the state, or a number of equal intervals.
        observables: Text such as "integral(u^2)", "abs(u)^2", "spectrum(u)", "correlation(u)" or
            "histogram(u, -2, 2, 40)"; "L2", "H1", "max" or one of the problem's invariants; or
            functions `f(u, space)` of one field. A mapping gives them names.
        observe_every: Measure them after every so many steps, and at the end; by default 1.
        keep_paths: False keeps each sample's numbers, and of fields and other arrays only the
            mean and the variance.
        t_start: The first time; by default 0, or the end of `start`.
        start: An earlier result or its file. Each sample goes on from its end, with fresh noise.
        stop_when: A condition such as "max(abs(u)) > 10", or a function `f(u, space)`. A sample
            stays as it is from the first step after which this holds; see `stop_times`.
        maps: Sudden changes at given times, besides the problem's own.
        check: Estimate `step_error` from the same paths at finer steps, and look at the grid.
        tolerance: The `step_error` to reach: the RMS L² error of the time steps at `t_end`.
        adaptive: Let each sample halve and double its steps: True with a `tolerance`, or else the
            relative error to allow in a pair of steps.
        max_steps: The most steps that `tolerance` or `adaptive` may take; by default 2²⁰.
        **run: See `RunOptions`.
    """
    options = Options.of(solve, run)
    course = StudyOptions(
        t_start=t_start, start=start, stop_when=stop_when, maps=maps, out=options.out
    )
    ensemble = Ensemble.of(problem, t_end, seed, course)
    request = Request(
        steps=steps,
        dt=dt,
        samples=samples,
        increments=increments,
        areas=areas,
        path_steps=path_steps,
        snapshots=snapshots,
        observables=observables,
        observe_every=observe_every,
        keep_paths=keep_paths,
        check=check,
        tolerance=tolerance,
        adaptive=adaptive,
        max_steps=max_steps,
    )
    order = request.order(ensemble, scheme, has_seed=seed is not None)
    if tolerance is None:
        solution = order.solution(options)
    else:
        solution = Search(request, order).solution(options)
    for doubt in doubts_about(solution, order.job):
        warn(doubt)
    return solution
