"""How many threads a kernel may use. No result depends on it."""

import contextlib
import contextvars
import os
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

_LIMIT = contextvars.ContextVar("spdeint threads", default=1)


@contextlib.contextmanager
def limit(count: int) -> Iterator[None]:
    """Let the kernels that this thread calls use up to `count` threads, itself included."""
    token = _LIMIT.set(max(1, count))
    try:
        yield
    finally:
        _LIMIT.reset(token)


def allowed() -> int:
    return _LIMIT.get()


class _Crowding:
    """Threads in lockstep are far slower than one if any of them has to share its core."""

    _LEAST_CORES_IN_USE = 1.2
    _LONGEST_PAUSE = 32  # times as long as the slow call took
    _LOOKS, _SECONDS_BETWEEN_LOOKS = 3, 3e-4

    def __init__(self) -> None:
        self._until, self._pause = 0.0, 1

    def room_for(self, count: int) -> int:
        """How many of these threads are likely to have a core to themselves."""
        if time.monotonic() < self._until:
            return 1
        for _ in range(self._LOOKS):  # what else is running may be gone in a moment
            if (idle := _idle_cores()) >= count:
                return count
            time.sleep(self._SECONDS_BETWEEN_LOOKS)
        return max(1, idle)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        start, used = time.monotonic(), time.process_time()
        yield
        elapsed = time.monotonic() - start
        if time.process_time() - used >= self._LEAST_CORES_IN_USE * elapsed:
            self._pause = 1
        else:  # one slow call may be chance, so the pause grows only if more follow
            self._until = start + (1 + self._pause) * elapsed
            self._pause = min(4 * self._pause, self._LONGEST_PAUSE)


crowding = _Crowding()


def _idle_cores() -> int:
    """With the caller's. All of them, where the system does not say."""
    try:
        others = int(Path("/proc/loadavg").read_text().split()[3].split("/")[0]) - 1
    except (OSError, IndexError, ValueError):
        others = 0
    return (os.cpu_count() or 1) - others


def _keep_apart(part: int, count: int) -> None:
    """Give this thread cores of its own. Linux may else leave threads that take turns on one."""
    if hasattr(os, "sched_setaffinity"):
        with contextlib.suppress(OSError):
            if len(cores := sorted(os.sched_getaffinity(0))) >= count:
                os.sched_setaffinity(0, cores[part::count])


def together(work: Callable[[int], None], count: int) -> None:
    """Run work(0), ..., work(count − 1) at the same time, and raise the first error.

    The parts may wait for each other and use the caller's memory. So all of them run or none does,
    and an interrupt is held back until they have ended. No thread outlives the call, which keeps a
    fork safe.
    """
    if count == 1:
        work(0)
        return
    errors: list[BaseException] = []
    gate, ended = threading.Event(), [threading.Event() for _ in range(count)]
    started = 0

    def helper(part: int) -> None:
        _keep_apart(part, count)
        gate.wait()
        try:
            if started == count:
                work(part)
        except BaseException as error:
            errors.append(error)
        ended[part].set()

    try:
        for part in range(count):
            threading.Thread(target=helper, args=(part,), daemon=True).start()
            started += 1
    finally:
        while not (gate.is_set() and all(event.is_set() for event in ended[:started])):
            try:
                gate.set()
                for event in ended[:started]:
                    event.wait()
            except BaseException as interrupt:
                errors.insert(0, interrupt)
    if errors:
        raise errors[0]
