"""Timing the start of a run, past any compilation, to see whether workers would pay."""

import contextlib
import time

from ..errors import InputError
from ..kernels.code.stopwatch import preparation
from ..memory import shared_memory
from . import pool
from .shipping import pack
from .tasks import Tasks

_TRIAL_SECONDS = 0.2


class WorthWorkersError(Exception):
    """Ends the trial run in this process, with the number of workers to take."""


class Trial:
    def __init__(self, tasks: Tasks, has_code: bool) -> None:
        self._tasks, self._has_code, self._is_over = tasks, has_code, tasks.left <= 1
        self._prepared_before = preparation.seconds
        self._start: tuple[float, float, float] | None = None

    def observe(self, size: int, fraction: float) -> None:
        """The batch under way has so many samples, and has come so far."""
        if self._is_over:
            return
        tasks = self._tasks
        left = tasks.samples_left - size * fraction
        now = (
            time.perf_counter() - preparation.seconds,
            time.process_time() - preparation.seconds,
            -left,
        )
        self._start = self._start or now
        elapsed, on_all_threads, samples = (b - a for a, b in zip(self._start, now, strict=True))
        if elapsed < _TRIAL_SECONDS or not samples:
            return
        self._is_over, workers = True, self._workers()
        # The workers start this batch anew, and each of them has one thread.
        longest_share = tasks.samples_left / tasks.left * -(-tasks.left // workers)
        gain = (elapsed * left - max(elapsed, on_all_threads) * longest_share) / samples
        compiling = preparation.seconds - self._prepared_before  # which each worker does again
        if workers > 1 and gain > pool.start_up_seconds() + compiling:
            with contextlib.suppress(InputError):  # what cannot be sent still runs here
                pack(tasks.work.job, self._has_code)
                raise WorthWorkersError(workers)

    def _workers(self) -> int:
        work = self._tasks.work
        each = work.job.working_bytes(work.batching.size_at(len(work))) + pool.PROCESS_BYTES
        return max(1, min(pool.core_count(), self._tasks.left, shared_memory() // each))
