"""How and where a run is carried out. None of it changes the numbers."""

import inspect
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Protocol, TypedDict, runtime_checkable

import attrs

from ..arguments import choice, flag, whole_number
from ..errors import InputError, InputTypeError, unknown_name


@runtime_checkable
class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...

    def nthreads(self) -> Mapping[str, int]: ...


class RunOptions(TypedDict, total=False):
    """The keywords that `solve`, every study and `estimate` share.

    Attributes:
        workers: The number of cores, used as processes or, for a single batch, as threads. By
            default all, if the work is long enough to gain from them.
        executor: A `concurrent.futures.Executor` or a Dask client, in place of `workers`.
        on_failure: "raise" (the default) stops at a sample that blows up or does not converge.
            "continue" goes on, lists such samples in `failures`, and leaves them out of means.
        out: A NetCDF file for the result. The work is saved beside it as it goes, so the same
            call goes on after an interruption, and computes only samples that are new.
        overwrite: Allow `out` to replace a file that holds something else.
        progress: True for a progress bar, or a function of the fraction done.
    """

    workers: int | None
    executor: Executor | DaskClient | None
    on_failure: str
    out: str | os.PathLike[str] | None
    overwrite: bool
    progress: bool | Callable[[float], None]


def _as_path(out: object) -> Path | None:
    if not isinstance(out, str | os.PathLike | None):
        raise InputTypeError(f"out is the path of a NetCDF file, not {out!r}.")
    return None if out is None else Path(out)


@attrs.frozen
class Options:
    workers: int | None = None
    executor: Executor | DaskClient | None = None
    on_failure: str = "raise"
    out: Path | None = attrs.field(default=None, converter=_as_path)
    overwrite: bool = False
    progress: bool | Callable[[float], None] = False

    def __attrs_post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", whole_number("workers", self.workers))
        on_failure = choice("on_failure", self.on_failure, ("raise", "continue"))
        object.__setattr__(self, "on_failure", on_failure)
        if self.out and self.out.suffix.lower() in (".png", ".pdf", ".svg", ".csv", ".tex"):
            raise InputError(
                f"out names a NetCDF file (.nc), not {self.out}. Figures and tables come from "
                "plot, to_csv and to_latex (--plot, --csv, --latex)."
            )
        flag("overwrite", self.overwrite)
        flag("progress", callable(self.progress) or self.progress)
        if self.executor is not None and self.workers is not None:
            raise InputError("Give workers or an executor, not both: an executor has its own.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputTypeError(
                f"executor is a concurrent.futures.Executor or a Dask client, not {self.executor}."
            )
        if self.overwrite and self.out is None:
            raise InputError("overwrite has no effect without out=, the file to write.")

    @classmethod
    def of(cls, caller: Callable[..., object], keywords: Mapping[str, Any]) -> "Options":
        ours = list(attrs.fields_dict(cls))
        for keyword in keywords:
            if keyword not in ours:
                *own, _ = inspect.signature(caller).parameters
                raise unknown_name(f"argument of {caller.__name__}:", keyword, own + ours)
        return cls(**keywords)
