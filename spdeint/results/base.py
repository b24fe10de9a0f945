"""What all results share: labelled arrays, a record of the set-up, a table, a plot and a file."""

import json
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError, SpdeintWarning
from ..stepping.failure import Failure
from . import netcdf
from .figures import GivenAxes
from .files import FORMAT_VERSION, FilePath, write_new
from .table import Table
from .versions import package_versions

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

Variable = tuple[tuple[str, ...], Array]
"""The names of its axes, and its values."""
Variables = Mapping[str, Variable]
"""Arrays by name, each with the names of its axes. One named like its axis is a coordinate."""

_FAILURE_FIELDS = [f"failure_{field.name}" for field in attrs.fields(Failure)]
_MOST_LISTED_FAILURES = 8


class Result(ABC):
    """The base of everything that a run returns. It prints as a table.

    Attributes:
        setup: The problem, space, schemes, steps and seed, as plain data.
        versions: The versions of spdeint, Python and the libraries that computed it.
        failures: The samples that did not reach the end.
    """

    setup: dict[str, Any]
    versions: dict[str, str]
    failures: list[Failure]
    _kind: ClassVar[str]

    def __init__(
        self,
        variables: Variables,
        setup: Mapping[str, object],
        failures: Sequence[Failure] = (),
        versions: Mapping[str, str] | None = None,
    ) -> None:
        self._variables = dict(variables)
        self.setup = json.loads(json.dumps({**setup, "kind": self._kind}))
        self.failures, self.versions = sorted(failures), dict(versions or package_versions())

    @property
    def samples(self) -> Array:
        """The indices of the samples. `solve(..., samples=[index])` replays one."""
        return self._array("sample")

    @abstractmethod
    def plot(self, *, ax: GivenAxes = None) -> "Figure":
        """Draw into a new Matplotlib figure, or into the axes `ax`, and return the figure."""

    def to_csv(self, path: FilePath | None = None, *, overwrite: bool = False) -> str:
        """The table as CSV, in full precision. With a path, it is also written there."""
        return self._written(self._table().csv(), path, overwrite)

    def to_latex(self, path: FilePath | None = None, *, overwrite: bool = False) -> str:
        """The table as a LaTeX `tabular`. With a path, it is also written there."""
        return self._written(self._table().latex(), path, overwrite)

    def to_pandas(self) -> "pandas.DataFrame":
        """The table of `to_csv` as a data frame. Its `attrs` hold the title and the notes."""
        return self._table().frame()

    def to_xarray(self) -> "xarray.Dataset":
        """All arrays, with labelled coordinates and the set-up as attributes."""
        import xarray

        variables = {**self._variables, **self._findings()}
        columns = zip(*map(attrs.astuple, self.failures), strict=True)
        for name, column in zip(_FAILURE_FIELDS, columns, strict=False):
            variables[name] = ("failure",), np.array(column)
        seed = self.setup.get("seed")
        attributes = {
            "spdeint_format_version": FORMAT_VERSION,
            "kind": self._kind,
            "problem": self.setup["problem"]["name"],
            "parameters": json.dumps(self.setup["problem"]["parameters"]),
            "seed": "none" if seed is None else seed if seed < 2**63 else str(seed),
            "setup": json.dumps(self.setup),
            "versions": json.dumps(self.versions),
        }
        return xarray.Dataset(variables, attrs=attributes)

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write a NetCDF-4 file that `spdeint.load` and `xarray.open_dataset` read."""
        write_new(path, netcdf.as_netcdf(self.to_xarray()), overwrite)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _repr_latex_(self) -> str:
        with warnings.catch_warnings(action="ignore", category=SpdeintWarning):
            return self._summary().latex_paragraphs()  # only an export of the notebook shows it

    @abstractmethod
    def _table(self) -> Table: ...

    def _summary(self) -> Table:
        """What is printed, where the table is too long for that."""
        return self._table()

    def _findings(self) -> Variables:
        """What is derived from the arrays, and worth having in a dataset too."""
        return {}

    def _array(self, name: str) -> Array:
        if name not in self._variables:
            raise InputError(f"This {self._kind} result holds no {name!r} data.")
        return self._variables[name][1]

    @property
    def _duration(self) -> float:
        return self.setup["t_end"] - (self.setup.get("t_start") or 0)

    def _heading(self) -> str:
        name = self.setup["problem"]["name"] or "Problem"
        count = len(self.samples)
        return f"{name} at t = {self.setup['t_end']:g}, {count} sample{'s' * (count != 1)}"

    def _failure_notes(self) -> list[str]:
        if not self.failures:
            return []
        listed = [str(failure) for failure in self.failures[:_MOST_LISTED_FAILURES]]
        count = len(self.failures)
        more = f" The first {len(listed)}:" if count > len(listed) else ""
        return [f"{count} of {len(self.samples)} samples failed, and are left out.{more}", *listed]

    @staticmethod
    def _written(text: str, path: FilePath | None, overwrite: bool) -> str:
        if path is not None:
            write_new(path, text.encode(), overwrite)
        return text


# The rest of the package reads results through these functions, so that users see no more names.


def kind_of(result: Result | type[Result]) -> str:
    """The name under which files and set-ups record this class of result."""
    return result._kind  # noqa: SLF001


def variables_of(result: Result) -> Variables:
    """The arrays that it was built from. They are not copies."""
    return result._variables  # noqa: SLF001


def table_of(result: Result) -> Table:
    """What `to_csv` and `to_latex` write."""
    return result._table()  # noqa: SLF001


def from_xarray(result: type[Result], dataset: "xarray.Dataset") -> Result:
    """The reverse of `to_xarray`, for a dataset as it is read from a file."""
    variables = netcdf.variables_of(dataset)
    columns = [variables.pop(name)[1].tolist() for name in _FAILURE_FIELDS if name in variables]
    failures = [Failure(*fields) for fields in zip(*columns, strict=True)]
    setup, versions = (json.loads(dataset.attrs[key]) for key in ("setup", "versions"))
    return result(variables, setup, failures, versions)
