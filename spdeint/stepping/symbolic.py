"""A stand-in for a NumPy batch, which builds the graph of what is done to it."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import attrs
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..graph import arrays
from ..graph.functions import as_complex
from ..graph.node import ZERO, Fields, Node, Shape, constant, number
from .sample_functions import OF_A_SAMPLE
from .stand_ins import Samples, Untraceable
from .ufuncs import KINDS, Entry, applied, kind_of_result


@attrs.frozen
class Axes:
    """The axes that a node stands for: the grid's, if any, and the samples' if it is a batch."""

    grid: Shape = ()
    has_samples: bool = True

    def __len__(self) -> int:
        return len(self.grid) + self.has_samples


PLAIN = Axes(has_samples=False)
_MOST_ENTRIES = 256
Axis = int | Sequence[int] | None


class Symbolic(NDArrayOperatorsMixin):
    """An array (*leading axes, *axes). Views and changes in place are those of `entries`.

    Attributes:
        entries: An array of objects with the leading axes, such as the components.
        kind: NumPy's letter for its type: "b", "f" or "c".
    """

    def __init__(self, entries: np.ndarray, axes: Axes, kind: str) -> None:
        self.entries, self.axes, self.kind = entries, axes, kind

    @classmethod
    def of(cls, entries: Sequence[Entry], leading: Shape, axes: Axes, kind: str) -> "Symbolic":
        array = np.empty(len(entries), object)
        array[:] = entries
        return cls(array.reshape(leading), axes, kind)

    @classmethod
    def of_nodes(
        cls, nodes: Sequence[Node], leading: Shape, axes: Axes, is_complex: bool = False
    ) -> "Symbolic":
        kind = "c" if is_complex or any(node.is_complex for node in nodes) else "f"
        return cls.of([Entry(node, None) for node in nodes], leading, axes, kind)

    def fields(self) -> Fields:
        """Its nodes in order, at every point and of its own type."""
        nodes = (as_complex(e.node) if self.kind == "c" else e.node for e in self.entries.flat)
        return tuple(arrays.broadcast(node, self.axes.grid) for node in nodes)

    @property
    def is_number(self) -> bool:
        return not self.ndim

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """A step that asks `isinstance` must go the way that it goes on real values."""
        return float if self.is_number else np.ndarray

    @property
    def ndim(self) -> int:
        return self.entries.ndim + len(self.axes)

    @property
    def shape(self) -> tuple[int | Samples, ...]:
        return *self.entries.shape, *self.axes.grid, *[Samples()] * self.axes.has_samples

    @property
    def size(self) -> int:
        return math.prod(map(operator.index, self.shape))

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(KINDS[self.kind])

    @property
    def real(self) -> "Symbolic":
        return _read_only(elementwise("real", self))

    @property
    def imag(self) -> "Symbolic":
        return _read_only(elementwise("imag", self))

    def conj(self) -> "Symbolic":
        return elementwise("conjugate", self)

    conjugate = conj

    def copy(self) -> "Symbolic":
        return Symbolic(self.entries.copy(), self.axes, self.kind)

    def clip(self, min: object = None, max: object = None) -> "Symbolic":
        raised = self.copy() if min is None else elementwise("maximum", self, min)
        return raised if max is None else elementwise("minimum", raised, max)

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self._reduced("add", axis, keepdims)[0]

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        total, count = self._reduced("add", axis, keepdims)
        return total / count

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self._reduced("maximum", axis, keepdims)[0]

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self._reduced("minimum", axis, keepdims)[0]

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self._as_numbers().max(axis, keepdims=keepdims) > 0

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self._as_numbers().min(axis, keepdims=keepdims) > 0

    def var(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return (abs(self - self.mean(axis, keepdims=True)) ** 2).mean(axis, keepdims=keepdims)

    def std(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        return self.var(axis, keepdims=keepdims) ** 0.5

    def item(self) -> "Symbolic":
        if self.size != 1:
            raise Untraceable("it takes an array for a number")
        return self[(0,) * self.ndim] if self.ndim else self

    def ravel(self) -> "Symbolic":
        if self.axes.has_samples or self.entries.size > 1:
            raise Untraceable("it flattens several components or samples")
        return self._at_points((0,) * self.entries.ndim, (np.ones(self.axes.grid, bool),))

    flatten = ravel

    def spectrum(self) -> "Symbolic":
        """Of one sample, along the last axis of its grid."""
        last = len(self.axes.grid) - 1
        if last < 0:
            raise Untraceable("it transforms across the components")
        nodes = [arrays.FFT(as_complex(node), data=last) for node in self.fields()]
        return Symbolic.of_nodes(nodes, self.entries.shape, self.axes)

    def __len__(self) -> int:
        return operator.index(self.shape[0])

    def __iter__(self) -> Iterator["Symbolic"]:
        return (self[k] for k in range(len(self.entries)))

    def __getitem__(self, index: object) -> "Symbolic":
        index = index if isinstance(index, tuple) else (index,)
        if index and index[-1] is Ellipsis:
            index = index[:-1]
        if self.is_number or any(part is Ellipsis for part in index):
            raise Untraceable("it indexes along the grid or the samples")
        if sum(part is not None for part in index) > (leading := self.entries.ndim):
            return self._at_points(index[:leading], index[leading:])
        return Symbolic(self.entries[(*index, ...)], self.axes, self.kind)

    def __setitem__(self, index: Any, value: Any) -> None:
        self[index]
        self.entries[index] = self.fitted(self.lifted(value))[()]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        if method != "__call__" or options or not isinstance(out, Symbolic | None):
            raise Untraceable(f"it uses np.{ufunc.__name__} in a way that has no graph")
        if ufunc in OF_A_SAMPLE and out is None:
            return self.__array_function__(ufunc, (), inputs, {})
        result = elementwise(ufunc.__name__, *inputs)
        if out is None or out.is_number:
            return result
        out.entries[...] = out.fitted(result)
        return out

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        known = _FUNCTIONS if self.axes.has_samples else _FUNCTIONS | OF_A_SAMPLE
        if function not in known:
            raise Untraceable(f"it calls np.{function.__name__}")
        return known[function](*args, **options)

    def __getattr__(self, name: str) -> NoReturn:
        raise Untraceable(f"it reads .{name} of a batch")

    def _refuse(self, *args: object, **options: object) -> NoReturn:
        raise Untraceable("it needs the value of a batch or of the time in Python")

    __array__ = __bool__ = __float__ = __complex__ = __int__ = __index__ = _refuse
    __repr__ = __str__ = __format__ = __round__ = __reduce_ex__ = _refuse

    def lifted(self, value: object) -> "Symbolic":
        """A number, or an array that all samples share, as an operand beside this one."""
        if isinstance(value, Symbolic):
            return value
        array = np.asarray(value)
        kind = {"i": "f", "u": "f"}.get(array.dtype.kind, array.dtype.kind)
        if kind not in KINDS:
            raise Untraceable(f"it computes with {type(value).__name__}")
        if not array.ndim:
            node = number(array.item()) if np.isfinite(array) else constant(array)
            return Symbolic.of([Entry(node, 0.0 if node is ZERO else None)], (), PLAIN, kind)
        has_samples = array.shape[-1] == 1 if self.is_number else self.axes.has_samples
        if has_samples and array.shape[-1] != 1:
            raise Untraceable("it computes with an array that has an axis of samples")
        own = array.ndim if self.is_number else len(self.axes)
        shape = (1,) * (own - array.ndim) + array.shape
        leading, grid = (
            shape[: len(shape) - own],
            shape[len(shape) - own : len(shape) - has_samples],
        )
        if math.prod(leading) > _MOST_ENTRIES:
            raise Untraceable("it computes with an array of too many rows")
        entries = [Entry(constant(row), None) for row in array.reshape(-1, *grid)]
        return Symbolic.of(entries, leading, Axes(grid, has_samples), kind)

    def fitted(self, value: "Symbolic") -> np.ndarray:
        """The entries of a value that is written into this array."""
        if (
            "bfc".index(value.kind) > "bfc".index(self.kind)
            or _joint_axes([self, value]) != self.axes
        ):
            raise Untraceable("it writes into an array that is too narrow")
        return value.entries

    def _as_numbers(self) -> "Symbolic":
        """Truth values as 0 and 1."""
        return Symbolic((self if self.kind == "b" else self != 0).entries, self.axes, "f")

    def _at_points(self, rows: tuple[object, ...], points: tuple[Any, ...]) -> "Symbolic":
        """What an index along the grid picks from one sample's array."""
        is_basic = all(isinstance(k, int | np.integer | slice) for k in rows)
        if self.axes.has_samples or not is_basic:
            raise Untraceable("it indexes along the grid or the samples")
        places = np.arange(math.prod(self.axes.grid)).reshape(self.axes.grid)[points]
        part = self[rows]
        entries = [Entry(arrays.gather(node, places), None) for node in part.fields()]
        axes = Axes(np.shape(places), has_samples=False)
        return _read_only(Symbolic.of(entries, part.entries.shape, axes, self.kind))

    def _reduced(self, name: str, axis: Axis, keepdims: bool) -> tuple["Symbolic", int]:
        """Over leading axes, or over all of the grid, or both. Also, over how many values."""
        along = {
            a % self.ndim for a in np.ravel(range(self.ndim) if axis is None else axis).tolist()
        }
        leading = tuple(sorted(a for a in along if a < self.entries.ndim))
        grid = along - set(leading)
        if grid and grid != set(range(self.entries.ndim, self.ndim - self.axes.has_samples)):
            raise Untraceable("it reduces over the samples, or over a part of the grid")
        kind, count = "f" if (self.kind, name) == ("b", "add") else self.kind, 1
        if kind_of_result(name, [kind] * 2) is None:
            raise Untraceable("it orders complex numbers or truth values")
        frompyfunc: Any = np.frompyfunc
        pairwise = frompyfunc(lambda a, b: applied(name, [a, b], [kind] * 2), 2, 1)
        entries, axes = self.entries.copy(), self.axes
        for each in reversed(leading):
            count *= entries.shape[each]
            entries = pairwise.reduce(entries, each, keepdims=True)
        entries = entries if keepdims else entries.squeeze(leading)
        if not grid:
            return Symbolic(entries, axes, kind), count
        over_grid = {"add": arrays.SUM, "maximum": arrays.LARGEST, "minimum": arrays.SMALLEST}[name]
        totals = [Entry(over_grid(arrays.broadcast(e.node, axes.grid)), None) for e in entries.flat]
        kept = Axes((1,) * len(axes.grid) if keepdims else (), axes.has_samples)
        return Symbolic.of(totals, entries.shape, kept, kind), count * math.prod(axes.grid)


def elementwise(name: str, *inputs: object) -> Symbolic:
    widest = max(
        (a for a in inputs if isinstance(a, Symbolic)), key=lambda a: (len(a.axes), a.ndim)
    )
    operands = [widest.lifted(value) for value in inputs]
    kinds = [operand.kind for operand in operands]
    if (kind := kind_of_result(name, kinds)) is None:
        raise Untraceable(f"it uses np.{name} in a way that has no graph")
    together = np.broadcast(*(operand.entries for operand in operands))
    entries = [applied(name, group, kinds) for group in together]
    return Symbolic.of(entries, together.shape, _joint_axes(operands), kind)


def _joint_axes(operands: Sequence[Symbolic]) -> Axes:
    widest = max((a.axes for a in operands), key=len)
    spread = (a.axes for a in operands if a.entries.ndim or a.axes.grid)
    has_samples = any(a.axes.has_samples for a in operands)
    if any((len(axes), axes.has_samples) != (len(widest), has_samples) for axes in spread):
        raise Untraceable("it broadcasts the motions or the components along the grid")
    return Axes(np.broadcast_shapes(*(a.axes.grid for a in operands)), has_samples)


def _read_only(array: Symbolic) -> Symbolic:
    """NumPy would give a view, and a change to it could not be followed."""
    array.entries.flags.writeable = False
    return array


def _joined(join: Callable[..., np.ndarray]) -> Callable[..., Symbolic]:
    def joined(parts: Sequence[Symbolic], axis: int = 0) -> Symbolic:
        if axis < 0 or len({part.axes for part in parts}) > 1:
            raise Untraceable("it joins arrays along the grid or the samples")
        kind = max((part.kind for part in parts), key="bfc".index)
        return Symbolic(join([part.entries for part in parts], axis), parts[0].axes, kind)

    return joined


def _full_like(array: Symbolic, value: object) -> Symbolic:
    filled = array.copy()
    filled[...] = value
    return filled


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: lambda condition, a, b: elementwise("where", condition, a, b),
    np.real: lambda a: a.real,
    np.imag: lambda a: a.imag,
    np.angle: lambda a: elementwise("arctan2", a.imag, a.real),
    np.clip: lambda a, a_min=None, a_max=None: a.clip(a_min, a_max),
    np.copy: Symbolic.copy,
    np.sum: Symbolic.sum,
    np.mean: Symbolic.mean,
    np.max: Symbolic.max,
    np.amax: Symbolic.max,
    np.min: Symbolic.min,
    np.amin: Symbolic.min,
    np.any: Symbolic.any,
    np.all: Symbolic.all,
    np.var: Symbolic.var,
    np.std: Symbolic.std,
    np.stack: _joined(np.stack),
    np.concatenate: _joined(np.concatenate),
    np.full_like: _full_like,
    np.zeros_like: lambda a: _full_like(a, False),
    np.empty_like: lambda a: _full_like(a, False),
    np.ones_like: lambda a: _full_like(a, True),
    np.ndim: lambda a: a.ndim,
    np.iscomplexobj: lambda a: a.kind == "c",
    np.isrealobj: lambda a: a.kind != "c",
}
