"""What shows only in a process of its own: its whole time, and its peak memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

# A child's peak starts from its parent's, so a small process stands in between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def python(*arguments: str) -> Usage:
    """The wall time of Python with these arguments, and the largest memory of any process."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parent)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        environment["SPDEINT_CACHE_DIR"] = str(Path(folder, "empty-cache"))
        words = [sys.executable, "-c", _WATCHER, sys.executable, *arguments]
        seconds, peak = subprocess.check_output(words, cwd=folder, env=environment).split()
    return Usage(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6)


def command(line: str) -> Usage:
    return python("-m", "spdeint", *line.split())
