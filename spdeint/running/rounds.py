"""A result that is gathered in rounds, each of which chooses its samples from those before."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar, cast

import attrs
import numpy as np

from ..results.base import Result, Variables, variables_of
from .batch import Batch, Job
from .collecting import Collector
from .description import EVIDENCE, Setup
from .evidence import Recomputed, agree, telling_positions
from .options import Options
from .runner import Run, started
from .work import Work

R = TypeVar("R", bound=Result)

_SUMS_ROUNDING = 1e-10  # of the largest mean, since those of the finer levels are differences


class Collect(Protocol):
    def __call__(self, samples: Sequence[int], /, **changes: int | bool) -> Batch:
        """These samples of the job with some of its fields changed. Its rows are real."""


def produce_in_rounds(
    job: Job,
    request: Setup,
    options: Options,
    most_samples: int,
    compute: Callable[[Collect], Variables],
    build: Callable[[Variables, Setup], R],
) -> R:
    """What `compute` finds, reusing and saving what `out` allows. A failed sample raises.

    Args:
        job: An attrs class, of which each round makes its own variant.
        request: What the result depends on besides the job's set-up.
        options: How to run.
        most_samples: In one round.
        compute: Calls its argument for each round, and returns the result's variables.
        build: Makes the result from those and the set-up.
    """
    with started(job, most_samples, options, request) as run:
        output = run.output
        if output and output.earlier and output.needs_evidence:
            output.judge(_objection(output.earlier, job, run, compute))
        if output and output.earlier:
            return cast(R, output.earlier)
        with run.collector() as collector:
            rounds = _Rounds(job, collector)
            variables = compute(rounds)
        result = build(variables, run.setup | {EVIDENCE: {"rounds": rounds.witnesses}})
        if output:
            output.finish(result, None)
        return result


@attrs.frozen
class _Rounds:
    """The result keeps no samples, so a few of each variant are set aside as its witnesses."""

    job: Job
    collector: Collector
    witnesses: list[dict[str, Any]] = attrs.field(factory=list)

    def __call__(self, samples: Sequence[int], /, **changes: int | bool) -> Batch:
        work = _variant(self.job, changes, samples)
        batch = self.collector.collect(work)
        if all(witness["changes"] != changes for witness in self.witnesses):
            positions = telling_positions(work, batch)
            rows = {name: values[positions].tolist() for name, values in batch.rows.items()}
            chosen = [samples[k] for k in positions]
            self.witnesses.append({"changes": changes, "samples": chosen, "rows": rows})
        return batch


def _variant(job: Job, changes: dict[str, int | bool], samples: Sequence[int]) -> Work:
    return Work(attrs.evolve(job, **changes), samples, stops_on_failure=True)  # type: ignore[misc]


def _objection(
    earlier: Result, job: Job, run: Run, compute: Callable[[Collect], Variables]
) -> str | None:
    witnesses = earlier.setup.get(EVIDENCE, {}).get("rounds")
    if not witnesses:  # format 1 has none, and there is only the whole to compare
        with run.collector(saves=False) as collector:
            again = compute(_Rounds(job, collector))
        stored = {name: values for name, (_, values) in variables_of(earlier).items()}
        floor = _SUMS_ROUNDING * abs(stored["mean"]).max()
        changed = (k for k in stored if k in again and not agree(stored[k], again[k][1], floor))
        return next((f"{name!r} has other values" for name in changed), None)
    for witness in witnesses:
        work = _variant(job, witness["changes"], witness["samples"])
        stored_batch = Batch({name: np.array(rows) for name, rows in witness["rows"].items()})
        if objection := Recomputed.of(work, range(len(work))).objection(stored_batch):
            return objection
    return None
