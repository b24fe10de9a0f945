"""Handing batches to an executor, a bounded number at a time."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait

import attrs

from ..arguments import Array
from ..errors import SpdeintError
from .batch import Batch
from .options import DaskClient
from .pool import core_count
from .progress import ignore
from .savepoints import Slot, run_from
from .shipping import Parcel
from .tasks import Task
from .threads import using_cores
from .work import Work


@attrs.frozen
class Outcome:
    """What came of a task. `process` is the worker's id, unless it is a thread of the caller."""

    task: Task
    batch: Batch | Exception
    process: int | None = None


def completed(
    executor: Executor | DaskClient,
    parcel: Parcel,
    tasks: Iterable[Task],
    meanwhile: Callable[[], None],
) -> Generator[Outcome, None, None]:
    """Each task's outcome, as it finishes. `meanwhile` is called once the first are under way.

    New tasks wait while the oldest unfinished one is too far behind, since batches are merged in
    order and those in between are held in memory.
    """
    client = None
    if isinstance(executor, DaskClient):
        client, executor = executor, executor.get_executor(pure=False)
    running: dict[Future, tuple[int, Task]] = {}
    waiting, submitted = iter(tasks), 0
    window, measured_at = 0, -float("inf")
    try:
        while True:
            if time.monotonic() - measured_at > 5:  # a cluster may grow while we run
                slots = sum(client.nthreads().values()) if client else _slots(executor)
                window, measured_at = 2 * slots + 2, time.monotonic()
            is_first = not submitted
            oldest = min((position for position, _ in running.values()), default=submitted)
            while len(running) < window and submitted - oldest < 4 * window:
                if (task := next(waiting, None)) is None:
                    break
                running[_submit(executor, parcel, task)] = submitted, task
                submitted += 1
            if not running:
                return
            if is_first:
                meanwhile()
            for future in wait(running, 5, FIRST_COMPLETED).done:
                yield _outcome(running.pop(future)[1], future)
    except BrokenExecutor as error:
        raise SpdeintError(
            "A worker process died, most often for lack of memory. Use fewer workers; with out=, "
            "the same call goes on from the saved batches."
        ) from error
    finally:
        # A local pool is about to be killed, which does not mix with cancelling.
        for future in running if "loky" not in type(executor).__module__ else ():
            future.cancel()


def _submit(executor: Executor, parcel: Parcel, task: Task) -> Future:
    work = task.work
    return executor.submit(_run, parcel, work.samples, work.given, work.stops_on_failure, task.slot)


def _outcome(task: Task, future: Future) -> Outcome:
    try:
        return Outcome(task, *future.result())
    except BrokenExecutor:
        raise
    except Exception as error:
        return Outcome(task, error)


def _slots(executor: Executor) -> int:
    return getattr(executor, "_max_workers", None) or max(core_count(), 64)


def _run(
    parcel: Parcel,
    samples: Sequence[int],
    given: Sequence[Array],
    stops_on_failure: bool,
    slot: Slot | None,
) -> tuple[Batch, int | None]:
    with using_cores(1):
        batch = run_from(slot, Work(parcel.open(), samples, given, stops_on_failure), ignore)
    return batch, None if parcel.is_at_home else os.getpid()
