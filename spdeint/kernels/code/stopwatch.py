"""The time spent on building graphs and code, which a timing of steps must leave out."""

import contextlib
import threading
import time
from collections.abc import Iterator


class _Stopwatch(threading.local):
    """Attributes:
    seconds: Of this thread's processor time so far.
    """

    seconds, _is_running = 0.0, False

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        was_running, self._is_running, start = self._is_running, True, time.thread_time()
        try:
            yield
        finally:
            self._is_running = was_running
            if not was_running:
                self.seconds += time.thread_time() - start


preparation = _Stopwatch()
