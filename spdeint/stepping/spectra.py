"""The pass that leaves a graph with as few transforms as a hand-written step has.

Terms and propagators each go to the modes and back. Here a forward transform of a sum takes the
spectra that the sum is made of, and a sum of transforms becomes the transform of a sum.
"""

import collections
import math
import weakref
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from ..graph import arrays
from ..graph.compound import ITERATE
from ..graph.evaluation import evaluate
from ..graph.node import (
    ADD,
    BROADCAST,
    DIVIDE,
    MULTIPLY,
    NEGATIVE,
    ONE,
    ZERO,
    Fields,
    Node,
    Shape,
    rewrite,
    variable,
    walk,
)
from ..spaces.bases import Basis
from .hermitian import hermitian_part, unfolded
from .waves import Waves, as_known_multiple, times_waves, waves_of

_TRANSFORMS = (
    arrays.FFT,
    arrays.IFFT,
    arrays.RFFT,
    arrays.IRFFT,
    arrays.DST,
    arrays.DCT,
    arrays.IDCT,
)

Split = tuple[Node, Node]
"""(a, b), for transform(a) + b."""


@attrs.frozen
class _Transform:
    """A transform of a whole field, which is a chain of nodes, one for each axis."""

    links: Fields
    shape: Shape

    @classmethod
    def between(cls, argument: Node, result: Node) -> "_Transform":
        return cls(tuple(node for node in walk([result]) if node is not argument), argument.shape)

    def __call__(self, node: Node) -> Node:
        if node is ZERO:
            return ZERO
        node = arrays.broadcast(node, self.shape)
        for link in self.links:
            node = link.op(node, data=link.data)
        return node

    def argument(self, node: Node) -> Node | None:
        """What `node` is this transform of, if it is."""
        for link in reversed(self.links):
            if node.op is not link.op or node.data != link.data:
                return None
            node = node.args[0]
        return node if node.shape == self.shape else None


class Spectra:
    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._waves: weakref.WeakKeyDictionary[Node, Waves | None] = weakref.WeakKeyDictionary()
        self._pairs: list[tuple[_Transform, _Transform]] = []
        for is_complex in (False, True):
            field = variable("field", basis.shape, is_complex)
            forward = basis.forward(field)
            spectrum = variable("spectrum", forward.shape, forward.is_complex)
            backward = basis.backward(spectrum, not is_complex)
            pair = _Transform.between(field, forward), _Transform.between(spectrum, backward)
            self._pairs.append(pair)

    def fewest(
        self, roots: Sequence[Node], known: Sequence[Node] = (), within: Fields | None = None
    ) -> Fields:
        """`known` are spectra of fields. A loop's body is `within` its variables."""

        def tidied(by_shifts: bool) -> Fields:
            new = self.cancelled(roots, known, within, by_shifts)
            for transform in (transform for pair in self._pairs for transform in pair):
                new = _merged(new, transform, within)
            return new

        shifted = tidied(by_shifts=True)
        if not any(self._waves.values()):
            return shifted
        return min(tidied(by_shifts=False), shifted, key=transform_count)

    def cancelled(
        self,
        roots: Sequence[Node],
        known: Sequence[Node] = (),
        within: Fields | None = None,
        by_shifts: bool = False,
    ) -> Fields:
        """With no forward transform of a backward one, nor `by_shifts` of a few waves times one."""
        for forward, backward in self._pairs:
            roots = self._cancelled(roots, forward, backward, set(known), within, by_shifts)
        return tuple(roots)

    def argument(self, node: Node) -> Node | None:
        """What a node is the forward or the backward transform of, if anything."""
        found = (transform.argument(node) for pair in self._pairs for transform in pair)
        return next((argument for argument in found if argument is not None), None)

    def holds_spectrum(self, field: Node) -> bool:
        """Whether a backward transform is among the summands of a field."""
        return any(_split(field, pair[1].argument, {})[0] is not ZERO for pair in self._pairs)

    def _cancelled(
        self,
        roots: Sequence[Node],
        forward: _Transform,
        backward: _Transform,
        known: set[Node],
        within: Fields | None,
        by_shifts: bool,
    ) -> Fields:
        of_real, to_real = self._pairs[0]

        def spectrum_of_product(table: Node, field: Node) -> Node | None:
            spectrum, rest = _split(field, spectrum_of, splits)
            if rest is not ZERO:
                return None
            if table not in self._waves:
                self._waves[table] = waves_of(table, self._basis)
            waves = self._waves[table]
            return times_waves(waves, spectrum, self._basis, backward is to_real) if waves else None

        def spectrum_of(node: Node) -> Node | None:
            if by_shifts and (factors := as_known_multiple(node)):
                return spectrum_of_product(*factors)
            if not self._basis.waving_axes or (half := to_real.argument(node)) is None:
                return backward.argument(node)
            if not self._is_hermitian(half, of_real, known):
                return None
            return half if backward is to_real else unfolded(half, self._basis)

        def spectrum_or_table(node: Node) -> Node | None:
            return spectrum_of(node) if _changes(node, within) else forward(node)

        splits: dict[Node, Split] = {}
        with_tables: dict[Node, Split] = {}

        def rule(old: Node, args: Fields) -> Node:
            node = old.with_args(args)
            if not node.inputs or (field := forward.argument(node)) is None:
                return node
            # Noise with a few profiles, or a source, needs no transform in the step at all.
            spectrum, rest = _split(field, spectrum_or_table, with_tables)
            if rest is not ZERO:
                spectrum, rest = _split(field, spectrum_of, splits)
            return arrays.broadcast(spectrum + _unscaled(forward, rest), node.shape)

        return rewrite(roots, rule)

    def _is_hermitian(self, spectrum: Node, forward: _Transform, known: set[Node]) -> bool:
        """Whether it is the spectrum of a real field. If not, going there and back changes it."""

        def is_leaf(node: Node) -> bool:
            is_opaque = not node.shape or not node.args or not node.args[0].shape
            is_given = node in known or forward.argument(node) is not None
            return bool(node.inputs) and (is_given or (is_opaque and not node.op.is_pointwise))

        if spectrum in known or forward.argument(spectrum) is not None:
            return True
        random, values = np.random.default_rng(0), {}
        for node in filter(is_leaf, walk([spectrum], is_leaf)):
            value = random.uniform(1e-3, 2e-3, (*node.shape, 1))
            values[node] = value * (1 + 1j) if node.is_complex else value
            if node in known or forward.argument(node) is not None:
                values[node] = evaluate([hermitian_part(node, self._basis)], values)[0]
        value, part = evaluate([spectrum, hermitian_part(spectrum, self._basis)], values)
        if is_hermitian := bool(abs(value - part).max() <= 1e-12 * abs(value).max()):
            known.add(spectrum)
        return is_hermitian


def transform_count(roots: Sequence[Node]) -> int:
    """Along single axes, in one step. Those in an iteration count once."""
    nodes = [node for node in walk(roots) if node.inputs]
    inner = sum(transform_count(node.data.updates) for node in nodes if node.op is ITERATE)
    return inner + sum(node.op in _TRANSFORMS for node in nodes)


def _changes(node: Node, within: Fields | None) -> bool:
    """From step to step, or from round to round of a loop with these variables."""
    return node.depends_on(within) if within else bool(node.inputs)


def _is_number(node: Node) -> bool:
    return math.prod(node.shape) == 1


def _as_multiple(node: Node) -> tuple[Node, Callable[[Node], Node]] | None:
    """If the node is a number times a field: that field, and how to scale another alike."""
    if node.op is NEGATIVE:
        return node.args[0], NEGATIVE
    if node.op is BROADCAST:
        return node.args[0], lambda other: other
    if node.op in (MULTIPLY, DIVIDE) and not _is_number(node):
        left, right = node.args
        if _is_number(right):
            return left, lambda other: node.op(other, right)
        if _is_number(left) and node.op is MULTIPLY:
            return right, lambda other: left * other
    return None


def _split(root: Node, argument: Callable[[Node], Node | None], done: dict[Node, Split]) -> Split:
    """A linear combination, parted into the nodes that have an `argument` and the others."""

    def is_leaf(node: Node) -> bool:
        is_linear = node.op is ADD or _as_multiple(node) is not None
        return node in done or not is_linear or _is_number(node)

    for node in walk([root], is_leaf):
        if node in done:
            continue
        if is_leaf(node):
            inner = argument(node)
            done[node] = (ZERO, node) if inner is None else (inner, ZERO)
        else:
            done[node] = _combined(node, done)
    return done[root]


def _combined(node: Node, splits: dict[Node, Split]) -> Split:
    if all(splits[arg][0] is ZERO for arg in node.args if arg in splits):
        return ZERO, node
    if multiple := _as_multiple(node):
        inner, rest = map(multiple[1], splits[multiple[0]])
    else:
        inner, rest = (a + b for a, b in zip(*(splits[arg] for arg in node.args), strict=True))
    return (ZERO, node) if inner is ZERO else (inner, rest)


def _unscaled(transform: _Transform, field: Node) -> Node:
    """The transform, with numbers taken out of it, so that multiples of a field share one."""
    if multiple := _as_multiple(field):
        return multiple[1](_unscaled(transform, multiple[0]))
    return field * transform(ONE) if _is_number(field) and field.inputs else transform(field)


def _merged(roots: Sequence[Node], transform: _Transform, within: Fields | None) -> Fields:
    """Only what has no other use is merged, so the number of transforms never grows."""
    nodes = list(walk(roots))
    if sum(transform.argument(node) is not None for node in nodes) < 2:
        return tuple(roots)
    uses = collections.Counter([*roots, *(arg for node in nodes for arg in node.args)])
    splits: dict[Node, Split] = {}

    def is_free(old: Node) -> bool:
        return uses[old] == 1 and _changes(old, within)

    def rule(old: Node, args: Fields) -> Node:
        node = old.with_args(args)
        split = ZERO, node
        if (inner := transform.argument(node)) is not None:
            split = inner, ZERO
        elif node.op is old.op and (node.op is ADD or _as_multiple(node)):
            pairs = zip(old.args, node.args, strict=True)
            parts = {new: splits[arg] if is_free(arg) else (ZERO, new) for arg, new in pairs}
            split = _combined(node, parts)
            is_sum = node.op is ADD and all(part[0] is not ZERO for part in parts.values())
            if is_sum:
                node = transform(split[0]) + split[1]
        splits[old] = split
        return node

    return rewrite(roots, rule)
