"""What every space offers: points, norms, and operators from symbols."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self, TypeVar

import attrs
import numpy as np
import sympy

from ..arguments import Array, as_list, choice, divisions, real_number, whole_number
from ..errors import InputError
from ..expressions import COORDINATES, as_symbol
from ..graph.evaluation import evaluate
from ..graph.node import Fields, Node, variable
from ..memory import require_memory
from ..terms.from_sympy import applied
from ..terms.leaves import fields
from ..terms.norms import NORMS, norm_term
from .bases import Basis, Sides
from .discretisation import lowered, operator_of, require_finite
from .grid import CELLS_TO_WALL, PERIODIC, Grid
from .lowering import Setting
from .operator import Operator

AXIS_NAMES = tuple(map(str, COORDINATES))
BOUNDARIES = tuple(CELLS_TO_WALL)
_LEAST_BYTES_A_POINT = 200  # for the mesh, the operators and one sample
PerAxis = float | Sequence[float]
S = TypeVar("S", bound="Space")


@attrs.frozen(slots=False, repr=False)
class Space(ABC):
    """A uniform grid on a box: `FiniteDifference` or `Fourier`.

    Its methods take one field, (component, *grid), or a batch, (component, *grid, sample).

    Attributes:
        bounds: (start, stop) along each axis.
        shape: The number of unknowns along each axis.
        boundary: "dirichlet", "neumann" or "periodic"; or one for each axis, with two for an axis
            whose ends differ, as in "periodic, dirichlet/neumann".
    """

    bounds: tuple[tuple[float, float], ...]
    shape: tuple[int, ...]
    boundary: str

    @property
    def sides(self) -> tuple[Sides, ...]:
        """The boundary at both ends of each axis."""
        return _sides(self.boundary, len(self.shape))

    @property
    def spacing(self) -> tuple[float, ...]:
        """The distance between neighbouring points along each axis."""
        return grid_of(self).spacing

    @property
    def cell_volume(self) -> float:
        """The weight of a point in an integral."""
        return grid_of(self).cell_volume

    @property
    def axes(self) -> tuple[Array, ...]:
        """The points that carry unknowns, along each axis."""
        return grid_of(self).axes

    @property
    def x(self) -> Array:
        """The points that carry unknowns, along the first axis."""
        return self.axes[0]

    @property
    def mesh(self) -> tuple[Array, ...]:
        """Each coordinate at every point. `mesh[0][..., None]` broadcasts against a batch."""
        return grid_of(self).mesh

    def with_points(self, n: int | Sequence[int]) -> Self:
        """The same space with `n` unknowns along each axis."""
        return changed(self, shape=_checked_shape(_per_axis("n", n, len(self.shape))))

    def integrate(self, values: Array) -> Any:
        """The integral over the box of values (*grid) or (*grid, sample)."""
        values = np.asarray(values)
        require_on_grid(self, values, 0)
        return self.cell_volume * values.sum(axis=tuple(range(len(self.shape))))

    def norm(self, u: Array, kind: str = "L2") -> Any:
        """The "L2", "H1" or "max" norm of a field, or of each sample of a batch."""
        u = np.asarray(u)
        require_on_grid(self, u, 1)
        if u.ndim == len(self.shape) + 1:
            return float(self.norm(u[..., None], kind)[0])
        state = tuple(
            variable(f"operand {k}", self.shape, u.dtype.kind == "c") for k in range(len(u))
        )
        inputs = dict(zip(state, u + 0.0 if u.dtype.kind in "biu" else u, strict=True))
        return evaluate([norm_on(self, state, kind)], inputs)[0]

    def operator(self, symbol: object) -> Operator:
        """The function of a field that a symbol stands for: `operator(I * xi)(u)` is ∂ₓu.

        In a term a(x)·p(ξ), the derivative acts first.
        """
        if not isinstance(symbol, sympy.Basic):
            symbol = as_symbol("The symbol", symbol)
        return _operator(grid_of(self), symbol)

    @abstractmethod
    def __repr__(self) -> str: ...

    def _arguments_text(self) -> str:
        def shortest(values: Sequence[object]) -> Any:
            return values[0] if len(set(values)) == 1 else tuple(values)

        starts, stops = zip(*self.bounds, strict=True)
        n = self.shape[0] if len(self.shape) == 1 else self.shape
        return f"{shortest(starts)}, {shortest(stops)}, n={n}"


@lru_cache(maxsize=64)
def _grid(*description: Any) -> Grid:
    return Grid(*description)


def grid_of(space: Space) -> Grid:
    return _grid(space.bounds, space.shape, space.sides, getattr(space, "dealias", None))


def basis_of(space: Space) -> Basis:
    return grid_of(space).basis


def changed(space: S, **changes: object) -> S:
    """A copy with other attributes, also of a subclass whose constructor takes other arguments."""
    copy = object.__new__(type(space))
    vars(copy).update(attrs.asdict(space, recurse=False), **changes)
    return copy


def require_on_grid(space: Space, array: Array, leading: int) -> None:
    end = leading + len(space.shape)
    if array.shape[leading:end] != space.shape or array.ndim > end + 1:
        wanted = ", ".join(["component"] * leading + [str(n) for n in space.shape])
        raise InputError(
            f"Expected the shape ({wanted}) or ({wanted}, sample), not {array.shape}. "
            "Take one sample of a solution, or move its sample axis to the end."
        )


def boundary_text(sides: Sequence[Sides]) -> str:
    by_axis = ["/".join(dict.fromkeys(pair)) for pair in sides]
    return by_axis[0] if len(set(by_axis)) == 1 else ", ".join(by_axis)


@lru_cache(maxsize=64)
def _sides(boundary: str, dimension: int) -> tuple[Sides, ...]:
    sides = []
    for text in _per_axis("boundary", boundary.split(","), dimension):
        ends = [choice("boundary", end.strip(), BOUNDARIES) for end in text.split("/", 1)]
        sides.append((ends[0], ends[-1]))
        if "periodic" in ends and sides[-1] != PERIODIC:
            raise InputError(f"An axis is periodic at both ends or at neither, unlike {text!r}.")
    return tuple(sides)


def lay_out(
    start: PerAxis, stop: PerAxis, n: object, dx: PerAxis | None, boundary: str
) -> tuple[tuple[tuple[float, float], ...], tuple[int, ...], str]:
    """The bounds, shape and boundary that a space's arguments describe."""
    if (n is None) == (dx is None):
        raise InputError("Give a space either n, the number of unknowns, or dx, but not both.")
    dimension = max(len(as_list(argument)) for argument in (start, stop, n, dx))
    if dimension > len(COORDINATES):
        raise InputError(f"A space has 1, 2 or 3 dimensions, not {dimension}.")
    sides = _sides(str(boundary), dimension)
    starts = [real_number("start", a) for a in _per_axis("start", start, dimension)]
    stops = [real_number("stop", b) for b in _per_axis("stop", stop, dimension)]
    bounds = tuple(zip(starts, stops, strict=True))
    if any(a >= b for a, b in bounds):
        raise InputError(f"A space needs start < stop, not {start} and {stop}. Tuples are corners.")
    if dx is not None:
        if any(one != other for one, other in sides):
            raise InputError("Between walls of two kinds the cells do not fill the box. Give n.")
        widths = zip(_per_axis("dx", dx, dimension), bounds, sides, strict=True)
        n = [divisions("dx", w, b - a) - ("dirichlet" in ends) for w, (a, b), ends in widths]
    counts = _per_axis("n", n, dimension)
    return bounds, _checked_shape(counts), boundary_text(sides)


def _checked_shape(counts: Sequence[object]) -> tuple[int, ...]:
    shape = tuple(whole_number("The number of unknowns n", count, least=2) for count in counts)
    remedy = f"The grid has {math.prod(shape):.3g} points: take a smaller n, or a larger dx."
    require_memory(_LEAST_BYTES_A_POINT * math.prod(shape), remedy)
    return shape


def _per_axis(name: str, value: object, dimension: int) -> list[Any]:
    values = as_list(value)
    if len(values) not in (1, dimension):
        raise InputError(f"{name} has {len(values)} entries, but there are {dimension} axes.")
    return values * (dimension // len(values))


@lru_cache(maxsize=32)
def _operator(grid: Grid, symbol: Any) -> Operator:
    symbol = as_symbol("The symbol", symbol)
    rows = applied(symbol, fields(symbol.rows), len(grid.shape))
    require_finite(rows, grid)
    return operator_of(rows, grid)


def norm_on(space: Space, components: Fields, kind: str) -> Node:
    return _norm(grid_of(space), components, choice("norm", kind, NORMS))


@lru_cache(maxsize=32)
def _norm(grid: Grid, components: Fields, kind: str) -> Node:
    return lowered([norm_term(kind, len(components))], Setting(grid, components))[0]
