import gc
import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

# The tests' kernels would push a user's own out of the cache.
os.environ.setdefault("SPDEINT_CACHE_DIR", str(Path(__file__).parents[1] / ".cache" / "tests"))
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Else the collector looks through SymPy and all the tests, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
