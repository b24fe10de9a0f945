"""The progress bar."""

import contextlib
from collections.abc import Iterator

from ..stepping.march import Progress


def ignore(fraction: float) -> None:
    """Progress that nobody watches."""


@contextlib.contextmanager
def reporter(progress: bool | Progress, title: str) -> Iterator[Progress]:
    """The function to call with the fraction done. A bar shows only on a terminal or notebook."""
    if progress is not True:
        yield progress or ignore
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield ignore
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    with bars.Progress(*columns, console=console, transient=True, speed_estimate_period=600) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
