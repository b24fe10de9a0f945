"""The Itô correction ½ Σ G_k'(u) G_k(u), derived on the graph.

The sum runs over all motions, and there may be one for each point. Its structure decides how it is
taken, so that it costs a few increments:

| noise | the sum |
|---|---|
| few motions | term by term |
| pointwise | once, with the standard deviation in place of dW |
| white, in stencils | over combs, whose teeth are too far apart to meet |
| the same everywhere, in Fourier multipliers | by Wick's rule, as one more multiplier |
| anything else | a loop over the motions |
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..arguments import Array
from ..graph import functions as f
from ..graph.compound import iterate
from ..graph.node import ADD, ONE, ZERO, Fields, Node, Table, constant, substitute, summed, walk
from ..graph.tangent import tangent
from ..spaces.discretisation import lowered
from ..spaces.grid import Grid
from ..spaces.lowering import Setting, multiplier_of
from ..terms import operators as o
from ..terms.leaves import fields, has_noise, is_coefficient, is_uniform, noise
from ..terms.splitting import factors, product
from .drivers import Driver, Points, real_part_of, units_of

_FEW_MOTIONS = 8

Increment = Callable[[Node], Fields]


def correction(
    rows: Fields,
    setting: Setting,
    dW: Node,
    from_motions: Increment,
    single: tuple[Node, Driver, Increment] | None,
) -> Fields:
    """`single` is for terms in one process: its leaf, its driver, and the increment of a field."""
    state, (count,) = setting.fields, dW.shape

    def second_order(increment: Fields) -> Fields:
        return tangent(increment, dict(zip(state, increment, strict=True)))

    if not any(row.depends_on(state) for row in from_motions(dW)):
        return (ZERO,) * len(state)
    if single:
        leaf, driver, from_field = single
        real = real_part_of(driver)
        if (probes := _probes(rows, real, setting)) is not None:
            fields_of_noise = (u * constant(p) for p in probes for u in units_of(driver))
            return _half_sum(second_order(from_field(field)) for field in fields_of_noise)
        if setting.grid.is_spectral and real.spectrum is not None:
            try:
                terms = [_Wick(real, unit).expectation(rows, leaf) for unit in units_of(driver)]
                return lowered(_half_sum(terms), setting)
            except _NoClosedFormError:
                pass
    if count <= _FEW_MOTIONS:
        return _half_sum(second_order(from_motions(constant(unit))) for unit in np.eye(count))

    def add_motion(values: Fields) -> tuple[list[Node], Node]:
        index, *sums = values
        change = second_order(from_motions(f.EQUAL(constant(np.arange(count)), index)))
        return [index + 1, *(a + b for a, b in zip(sums, change, strict=True))], ZERO

    return _half_sum([iterate(add_motion, [ZERO] * (1 + len(state)), count)[1:]])


def _half_sum(columns: Iterable[Fields]) -> Fields:
    return tuple(0.5 * summed(row) for row in zip(*columns, strict=True))


def _probes(rows: Fields, driver: Driver, setting: Setting) -> list[Array] | None:
    """A few fields of noise over which the sum is that over all motions."""
    deviation = np.sqrt(driver.variance)
    if all(map(o.is_pointwise, rows)):
        return [deviation if np.ptp(deviation) else deviation.flat[0]]
    changing = (node for node in walk(rows) if node.args and not is_coefficient(node))
    is_local = all(node.op.is_pointwise or node.op is o.DERIVATIVE for node in changing)
    if not (isinstance(driver, Points) and is_local) or setting.grid.is_spectral:
        return None
    colours = []
    for axis, n in enumerate(driver.grid.shape):
        has_conditions = any(setting.walls.at(axis, side) for side in (0, 1))
        spacing = _spacing(rows, axis, has_conditions)
        colours.append(_colours(n, spacing, driver.grid.is_periodic(axis)))
    combs = ([colour == k for k in np.unique(colour)] for colour in colours)
    return [
        deviation * math.prod(np.ix_(*(c + 0.0 for c in teeth)))
        for teeth in itertools.product(*combs)
    ]


def _spacing(rows: Fields, axis: int, has_conditions: bool) -> int:
    """Motions that are so far apart do not read the points that each other change."""
    orders = {n for row in rows for found in o.orders_in(row, axis).values() for n in found}
    slopes = (n for n in walk(rows) if n.op is o.DERIVATIVE and not is_coefficient(n))
    if orders == {1} and all(map(has_noise, slopes)) and not has_conditions:
        return 2  # in a plain flux, a face reads and changes its own two cells
    order = max(orders, default=0)
    return order + 2 + 2 * has_conditions if order else 1


def _colours(n: int, spacing: int, is_periodic: bool) -> Array:
    """Points of one colour are at least `spacing` apart, also round a ring."""
    if not is_periodic:
        return np.arange(n) % spacing
    blocks = np.array_split(np.arange(n), max(1, n // spacing))
    return np.concatenate([block - block[0] for block in blocks])


class _NoClosedFormError(Exception):
    pass


class _Piece(NamedTuple):
    """after·S(before·dW), for the multiplier S. Without one, `before` is 1."""

    after: Node
    multiplier: Array | None = None
    before: Node = ONE


class _Wick:
    """E[dW·S(g dW)] = (S∘C) g, where S∘C has the kernel of S times the covariance of W."""

    def __init__(self, driver: Driver, unit: complex) -> None:
        self._grid: Grid = driver.grid
        self._unit, self._leaves = unit, (noise("outer"), noise("inner"))
        self._covariance = scipy.fft.ifftn(driver.spectrum).real / self._grid.cell_volume

    def expectation(self, rows: Fields, leaf: Node) -> Fields:
        outer, inner = (substitute(rows, {leaf: self._unit * own}) for own in self._leaves)
        # CLOSED keeps two derivatives from merging: on the grid they act one after the other.
        directions = dict(zip(fields(len(rows)), map(o.CLOSED, inner), strict=True))
        return tuple(map(self._mean, tangent(outer, directions)))

    def _random(self, terms: Iterable[Node]) -> tuple[list[Node], Node]:
        """The factors that hold noise, and the product of the others."""
        every = list(terms)
        random = [term for term in every if term.depends_on(self._leaves)]
        return random, product(term for term in every if term not in random)

    def _mean(self, term: Node) -> Node:
        if term is ZERO:
            return ZERO
        if term.op.is_linear:
            return term.with_args([self._mean(arg) for arg in term.args])
        if term.op is f.WHERE:
            return f.WHERE(term.args[0], *map(self._mean, term.args[1:]))
        random, rest = self._random(factors(term))
        if len(random) == 2:
            pairs = itertools.product(*(list(self._pieces(factor)) for factor in random))
            return rest * summed(itertools.starmap(self._contracted, pairs))
        if random == [term]:
            raise _NoClosedFormError
        return rest * self._mean(random[0])

    def _contracted(self, one: _Piece, other: _Piece) -> Node:
        plain, filtered = (one, other) if one.multiplier is None else (other, one)
        if plain.multiplier is not None:
            raise _NoClosedFormError
        if filtered.multiplier is None:
            return constant(self._covariance.flat[0]) * plain.after * filtered.after
        basis, given = self._grid.basis, filtered.multiplier
        modes = scipy.fft.fftn(scipy.fft.ifftn(given) * self._covariance)
        if basis.keeps_real(given):
            modes = (modes + basis.mirrored(modes).conj()) / 2
        return plain.after * filtered.after * o.SYMBOL(filtered.before, data=Table(modes))

    def _pieces(self, term: Node) -> Iterator[_Piece]:
        op = term.op
        if term is ZERO:
            return
        if term in self._leaves:
            yield _Piece(ONE)
        elif op is ADD or op is o.CLOSED:
            for arg in term.args:
                yield from self._pieces(arg)
        elif op in (f.CONJUGATE, f.REAL, f.IMAG):
            own, mirror = {f.CONJUGATE: (0, 1), f.REAL: (0.5, 0.5), f.IMAG: (-0.5j, 0.5j)}[op]
            for after, modes, before in self._pieces(term.args[0]):
                flipped = None if modes is None else self._grid.basis.mirrored(modes).conj()
                yield _Piece(own * after, modes, before)
                yield _Piece(mirror * f.CONJUGATE(after), flipped, f.CONJUGATE(before))
        elif op in (o.DERIVATIVE, o.SYMBOL, o.INVERSE_LAPLACIAN):
            is_derivative = op is o.DERIVATIVE
            outer = (
                self._grid.eigenvalues(term.data)
                if is_derivative
                else multiplier_of(term, self._grid)
            )
            for after, modes, before in self._pieces(term.args[0]):
                if modes is not None and not is_uniform(after):
                    raise _NoClosedFormError
                yield (
                    _Piece(ONE, outer, after)
                    if modes is None
                    else _Piece(after, outer * modes, before)
                )
        elif op is f.WHERE:
            condition, a, b = term.args
            yield from (p._replace(after=f.WHERE(condition, p.after, 0)) for p in self._pieces(a))
            yield from (p._replace(after=f.WHERE(condition, 0, p.after)) for p in self._pieces(b))
        else:
            random, rest = self._random(factors(term))
            if random == [term] or len(random) != 1:
                raise _NoClosedFormError
            yield from (p._replace(after=rest * p.after) for p in self._pieces(random[0]))
