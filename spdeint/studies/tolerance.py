"""Finding the steps for an error that is asked for."""

import contextlib
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import attrs

from ..arguments import Array
from ..errors import InputError, SampleFailedError, SpdeintWarning
from ..model.assembled import has_users_class
from ..results.accuracy import Accuracy
from ..results.loading import load
from ..results.solution import Solution, accuracy_of
from ..running.options import Options
from ..stepping.aliasing import is_aliased
from ..stepping.failure import without_remedy
from .checking import FINEST, FIRST_CHECKED, Check
from .pace import Pace
from .solve_job import SolveJob
from .solve_request import Order, Request

_FEW = 32
_CHEAP_NUMBERS = 2**14
_AIM = 0.85  # of the tolerance, since the estimate has a sampling error of its own
_LONGEST_LEAP = 8
_BELIEVED = 64  # steps
_SETTLED = 64  # times the first steps: from there on the measured order is believed
_PATIENCE = 256  # times the first steps
_QUICK_WORK = 2**23  # numbers times steps
_SANE = 0.3  # of the solution: a larger error says nothing of the order


@attrs.frozen
class Search:
    """Short trials on a few samples, with ever finer steps, and then the run with its own check.

    Attributes:
        order: Its pace is the coarsest to consider.
        tried: The errors found so far, each with its number of steps.
    """

    request: Request
    order: Order
    tried: list[tuple[float, float]] = attrs.field(factory=list)

    @property
    def tolerance(self) -> float:
        return float(self.request.tolerance or 0)

    def solution(self, options: Options) -> Solution:
        pace = self._in_file(options.out) or self._by_trials(options)
        while True:
            pace = self._seeing(pace)
            job = self.request.at_pace(self.order.job, pace)
            solution = attrs.evolve(self.order, job=job).solution(options)
            if solution.step_error <= self.tolerance:
                return solution
            pace, _ = self._finer(pace, solution)
            options = attrs.evolve(options, overwrite=options.out is not None)  # our own attempt

    def _in_file(self, path: Path | None) -> Pace | None:
        """The same request has been here before, and need not search again."""
        with contextlib.suppress(InputError):
            setup, pace = load(path).setup if path else {}, self.order.job.pace
            is_alike = (setup.get("adaptive") is None) == (pace.threshold is None)
            if is_alike and (setup.get("check") or {}).get("tolerance") == self.tolerance:
                halvings = max(setup["steps"] // pace.steps, 1).bit_length() - 1
                steps, threshold = pace.steps << halvings, setup["adaptive"]
                ours = self.order.job.ensemble.setup({pace.label: pace.scheme})
                if all(setup.get(key) == value for key, value in ours.items()):
                    return attrs.evolve(pace, steps=steps, path_steps=steps, threshold=threshold)
        return None

    def _by_trials(self, options: Options) -> Pace:
        pace = self.order.job.pace
        coarsest: Pace | None = None  # that seems good enough
        while True:
            pace = self._seeing(pace)
            try:
                trial = self._trial(pace, options)
            except SampleFailedError as error:
                if pace.threshold or 4 * pace.steps > self._patience:
                    raise _still_failing(error) if not pace.threshold else error from None
                coarsest, pace = None, _refined(pace, 4, 1.0)
                continue
            if trial.failures and not pace.threshold and 4 * pace.steps <= self._most(_SETTLED):
                coarsest, pace = None, _refined(pace, 4, 1.0)  # finer steps may save them
            elif not trial.step_error <= _AIM * self.tolerance:
                coarsest, (pace, is_enough) = None, self._finer(pace, trial)
                if is_enough and _is_believed(pace):
                    return pace
            elif _is_believed(pace):
                return coarsest or pace
            else:
                coarsest, pace = coarsest or pace, _refined(pace, 4, 1.0)

    def _seeing(self, pace: Pace) -> Pace:
        """Steps that all meet a forcing in the same phase would agree on a wrong result."""
        looks = 2 if pace.threshold else FINEST
        while is_aliased(self.order.job.ensemble.course, looks * pace.steps):
            if 2 * pace.steps > pace.most_steps:
                raise self._refusal(
                    f"a term changes in time faster than {pace.steps} steps can see. Shorten the "
                    "run, or raise max_steps"
                )
            pace = attrs.evolve(pace, steps=2 * pace.steps, path_steps=2 * pace.steps)
        return pace

    @property
    def _trial_samples(self) -> tuple[Sequence[int], list[Array]]:
        count = _FEW if len(self.order.samples) <= 4 * FIRST_CHECKED else FIRST_CHECKED
        samples, given = self.order.samples[:count], [array[:count] for array in self.order.given]
        problem = self.order.job.problem
        if problem.noise and not given:  # the error of one noisy path may be small by chance
            affordable = min(_FEW, _CHEAP_NUMBERS // problem.initial_state.size)
            samples = range(affordable) if affordable > len(samples) else samples
        return samples, given

    def _trial(self, pace: Pace, options: Options) -> Solution:
        samples, given = self._trial_samples
        job = SolveJob(self.order.job.ensemble, pace, keep_paths=False, check=Check.of(samples))
        here = attrs.evolve(options, out=None, overwrite=False, progress=False)
        with warnings.catch_warnings(action="ignore", category=SpdeintWarning):
            return Order(job, samples, given).solution(here)

    def _finer(self, pace: Pace, solution: Solution) -> tuple[Pace, bool]:
        """The next pace to try, and whether it should do. It refuses if none will."""
        accuracy, steps = accuracy_of(solution), float(solution.steps_taken.mean())
        if math.isfinite(accuracy.error):
            self.tried.append((accuracy.error, steps))
        is_sane = accuracy.error <= _SANE * accuracy.size
        if accuracy.is_at_rounding or (is_sane and self.tolerance < 1e-15 * accuracy.size):
            raise self._refusal("rounding errors are larger. Ask for less")
        is_stuck = len(self.tried) > 1 and steps < 1.1 * self.tried[-2][1]
        if pace.threshold is not None and is_stuck:  # as at a stop or a jump, which no trial sees
            pace = attrs.evolve(pace, steps=2 * pace.steps, path_steps=2 * pace.steps)
        if not (accuracy.is_converging and is_sane):
            if 4 * steps > self._patience:
                raise self._refusal(_why_not(accuracy))
            return _refined(pace, 4, 1.0), False
        order = self._order(accuracy)
        self._require_reach(pace, accuracy.error, steps, order)
        halvings = math.log2(accuracy.error / (_AIM * self.tolerance)) / order
        leap = min(2 ** min(halvings, math.log2(_LONGEST_LEAP)), pace.most_steps / steps)
        finer = _refined(pace, leap, order)
        if finer.steps > pace.most_steps:
            finer = _refined(pace, leap / 2, order)
        return finer, 2 ** min(halvings, 64) <= min(leap, _LONGEST_LEAP / 2)

    def _require_reach(self, pace: Pace, error: float, steps: float, order: float) -> None:
        """The order may yet rise, so it refuses only what a higher one would not reach either."""
        gain, room = math.log2(error / self.tolerance), math.log2(pace.most_steps / steps)
        hoped = 1.25 * order if steps >= self._most(_SETTLED) else max(2 * order, 2)
        if room < max(gain / hoped, 0 if pace.threshold else 1):
            digits = math.log10(steps) + max(gain / order, 1) * math.log10(2)
            raise self._refusal(
                f"at the order {order:.1f} seen so far it would take about 1e{digits:.0f} steps, "
                f"and max_steps is {pace.most_steps}. Ask for less, take a scheme of higher "
                "order, or raise max_steps"
            )

    def _order(self, accuracy: Accuracy) -> float:
        """Of the latest halvings. With noise, the fall since the trial before is less erratic."""
        order = -math.log2(max(accuracy.likely_ratio, 1e-9))
        (error, steps), *earlier = reversed(self.tried)
        if accuracy.is_random and earlier and earlier[0][0] > error and steps > 3 * earlier[0][1]:
            order = math.log(earlier[0][0] / error) / math.log(steps / earlier[0][1])
        return min(max(order, 0.15), 6)

    @property
    def _patience(self) -> int:
        """The steps by which samples should survive and errors fall. More if steps are cheap."""
        job, problem = self.order.job, self.order.job.problem
        if has_users_class(problem.linear, problem.nonlinearity, problem.noise):
            return self._most(_PATIENCE)
        numbers = problem.initial_state.size * len(self._trial_samples[0])
        affordable = min(_QUICK_WORK // max(numbers, _FEW), job.pace.most_steps)
        return max(self._most(_PATIENCE), affordable)

    def _most(self, factor: int) -> int:
        return min(factor * self.order.job.pace.steps, self.order.job.pace.most_steps)

    def _refusal(self, reason: str) -> InputError:
        best = (
            " The best error reached is {:.2g}, with {:.0f} steps.".format(*min(self.tried))
            if self.tried
            else ""
        )
        return InputError(f"The tolerance {self.tolerance:g} cannot be met: {reason}.{best}")


def _is_believed(pace: Pace) -> bool:
    """A few long steps may all miss the same short event, and so agree."""
    return bool(pace.threshold) or pace.steps >= _BELIEVED or 4 * pace.steps > pace.most_steps


def _refined(pace: Pace, factor: float, order: float) -> Pace:
    """With steps that are at least so many times shorter, on the same paths."""
    if pace.threshold is not None:
        return attrs.evolve(
            pace, threshold=float(f"{pace.threshold / max(factor, 1.2) ** (order + 1):.2g}")
        )
    steps = pace.steps << max(math.ceil(math.log2(factor)), 1)
    return attrs.evolve(pace, steps=steps, path_steps=steps)


def _why_not(accuracy: Accuracy) -> str:
    if accuracy.lost or not accuracy.checked:
        return "samples fail however fine the steps. Stop them before they blow up (stop_when)"
    return (
        "the error does not fall as the steps are halved. If the equation is chaotic, shorten the "
        "run, or check its statistics (check=True); else begin with more steps (steps=)"
    )


def _still_failing(error: SampleFailedError) -> SampleFailedError:
    remedy = (
        "Coarser steps failed too, so the tolerance cannot be met. If the solution blows up, stop "
        "it before (stop_when); else begin with more steps (steps=)."
    )
    return SampleFailedError(f"{without_remedy(error)} {remedy}", error.sample, error.time)
