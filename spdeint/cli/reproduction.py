"""`spdeint reproduce`"""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from ..arguments import choice
from ..article.experiments import EXPERIMENTS
from ..inputs.keys import as_settings, read_keys
from ..results.files import write_new
from ..running.options import RunOptions
from .assembly import run_options
from .outputs import encoded, use_no_display


def reproduce_article(
    names: list[str], folder: Path, quick: bool, flags: Mapping[str, object]
) -> None:
    chosen = [choice("experiment", name, list(EXPERIMENTS)) for name in names] or list(EXPERIMENTS)
    settings = as_settings("", read_keys(flags))
    overwrite = bool(settings.overwrite)
    use_no_display()
    with run_options(settings) as options:
        for name in chosen:
            start = time.perf_counter()
            own = RunOptions(out=folder / f"{name}.nc", overwrite=overwrite)
            outcome = EXPERIMENTS[name](quick, cast(RunOptions, options) | own)
            write_new(folder / f"{name}.csv", outcome.table.csv().encode(), overwrite)
            write_new(folder / f"{name}.png", encoded(outcome.figure, ".png"), overwrite)
            print(
                f"== {name} ({time.perf_counter() - start:.1f} s)\n{outcome.summary}\n", flush=True
            )
    print(f"Figures and their numbers are in {folder}")
