"""The way from terms to a grid: any term as a graph, and linear ones as operators."""

import operator
from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..graph.evaluation import evaluate, value_of
from ..graph.functions import WHERE
from ..graph.node import ONE, ZERO, Fields, Node, constant, summed, variable, walk
from ..terms import operators as o
from ..terms.leaves import component_of, fields_in, is_coefficient
from ..terms.printing import as_text
from ..terms.splitting import factors, monomials, product
from .differences import Differences
from .dispersion import with_skew_dispersion
from .grid import Grid
from .lowering import Lowering, Setting, multiplier_of
from .operator import Operator
from .spectral import Spectral
from .walls import NO_WALLS, Walls

Monomial = tuple[int, Node, Node]
"""A row, a number that is known, and a core."""


def lowering(setting: Setting) -> Lowering:
    return (Spectral if setting.grid.is_spectral else Differences)(setting)


def lowered(rows: Sequence[Node], setting: Setting) -> Fields:
    """Rows of an equation, as graphs."""
    lower = lowering(setting)
    return tuple(lower(with_skew_dispersion(row, setting)) for row in rows)


def require_finite(terms: Sequence[Node], grid: Grid) -> None:
    """A coefficient may be undefined only in a branch of `where`."""
    lower = lowering(Setting(grid, ()))
    for term in filter(is_coefficient, walk(terms, lambda n: n.op is WHERE or is_coefficient(n))):
        if not lower(term).inputs and not np.isfinite(value_of(lower(term))).all():
            raise InputError(
                f"{as_text(term, {})} is not finite at every grid point. Check the parameters, "
                "smooth it, or move the points."
            )


def weighted_operators(
    rows: Sequence[Node], grid: Grid, walls: Walls = NO_WALLS
) -> list[tuple[Node, Operator]]:
    """Linear terms as Σ weight·operator, where the weights change in time or between samples."""
    groups: dict[Node, list[Monomial]] = {}
    for row, term in enumerate(rows):
        for weight, core in monomials(term):
            changing = product(factor for factor in factors(weight) if factor.inputs)
            known = product(factor for factor in factors(weight) if not factor.inputs)
            groups.setdefault(changing, []).append((row, known, core))
    groups = groups or {ONE: []}
    return [(weight, _operator(group, len(rows), grid, walls)) for weight, group in groups.items()]


def operator_of(rows: Sequence[Node], grid: Grid, walls: Walls = NO_WALLS) -> Operator:
    """Linear terms as one operator, which may be varying."""
    weighted = weighted_operators(rows, grid, walls)
    if [weight for weight, _ in weighted] == [ONE]:
        return weighted[0][1]
    every = [(row, *pair) for row, term in enumerate(rows) for pair in monomials(term)]
    return _from_graph(every, len(rows), grid, walls)


def _operator(group: list[Monomial], size: int, grid: Grid, walls: Walls) -> Operator:
    """The sum of what is diagonal in the modes, what only multiplies, and the rest."""
    multiplier = np.zeros((size, size, *grid.shape), complex)
    modal: list[Monomial] = []
    local: list[Monomial] = []
    other: list[Monomial] = []
    for monomial in group:
        row, weight, core = monomial
        if (modes := _multiplier(core, grid)) is not None and _holds(
            modes, core, size, grid, walls
        ):
            multiplier[row, component_of(*fields_in(core))] += value_of(weight) * modes
            modal.append(monomial)
        else:
            (local if o.is_pointwise(core) else other).append(monomial)
    parts = [_from_graph(some, size, grid, walls) for some in (local, other) if some]
    if modal or not parts:
        parts.insert(0, _diagonal(modal, multiplier, grid, walls))
    return reduce(operator.add, parts)


def _diagonal(group: list[Monomial], multiplier: Array, grid: Grid, walls: Walls) -> Operator:
    size, modes = len(multiplier), multiplier if multiplier.imag.any() else multiplier.real.copy()
    if grid.is_spectral:
        return Operator.of(grid.basis, size, grid.basis.keeps_real(modes), multiplier=modes)
    return _from_graph(group, size, grid, walls, modes)


def _from_graph(
    group: list[Monomial], size: int, grid: Grid, walls: Walls, multiplier: Array | None = None
) -> Operator:
    rows = [summed(weight * core for k, weight, core in group if k == row) for row in range(size)]

    def action(fields: Fields) -> Fields:
        return lowered(rows, Setting(grid, fields, walls))

    real = tuple(variable(f"operand {k}", grid.shape) for k in range(size))
    is_real = not any(row.is_complex for row in action(real))
    return Operator(grid.basis, size, is_real, action, multiplier, all(map(o.is_pointwise, rows)))


def _multiplier(core: Node, grid: Grid) -> Array | None:
    """What a core multiplies each mode by between the space's own walls, if that is all it does."""
    if not core.args:
        return np.ones(grid.shape)
    op, own = core.op, None
    if op is o.DERIVATIVE:
        own = grid.eigenvalues(core.data)
    elif op in (o.SYMBOL, o.INVERSE_LAPLACIAN):
        own = multiplier_of(core, grid)
    elif op in (o.MEAN, o.INTEGRAL) and (is_constant := grid.inverse_laplacian == 0).any():
        own = is_constant * (1.0 if op is o.MEAN else grid.basis.volume)
    elif op is o.CONVOLVE and len(grid.basis.periodic_axes) == len(grid.shape):
        spectrum = lowering(Setting(grid, ())).kernel_spectrum(core.args[0], grid)
        own = None if spectrum.inputs else _as_kernel(value_of(spectrum), core.args[0], grid)
    inner = None if own is None else _multiplier(core.args[-1], grid)
    return None if own is None or inner is None else own * inner


def _as_kernel(spectrum: Array, kernel: Node, grid: Grid) -> Array:
    """Rounding must not make a real kernel's convolution complex."""
    spectrum = np.broadcast_to(spectrum, grid.shape)
    return spectrum if kernel.is_complex else (spectrum + grid.basis.mirrored(spectrum).conj()) / 2


def _holds(modes: Array, core: Node, size: int, grid: Grid, walls: Walls) -> bool:
    """Whether the walls' conditions leave the modes as they are, tried on a random field."""
    if not walls.by_side or not core.args:
        return True
    fields = tuple(map(constant, np.random.default_rng(0).normal(size=(size, *grid.shape))))
    diagonal = Operator.of(grid.basis, 1, False, multiplier=modes[None, None])
    (actual,) = lowered([core], Setting(grid, fields, walls))
    (expected,) = diagonal.on([fields[component_of(*fields_in(core))]])
    if actual.inputs or actual is ZERO:
        return False
    return bool(abs(evaluate([actual - expected])[0]).max() <= 1e-11 * diagonal.bound)
