"""The exponent of a step: E = Σ weight·operator."""

import functools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

import attrs

from ...arguments import Array
from ...graph.arrays import SUM, broadcast
from ...graph.compound import Body, iterate
from ...graph.evaluation import value_of
from ...graph.functions import ABS_SQUARED, as_complex
from ...graph.node import ZERO, Fields, Node, Operand, as_node, constant, substitute, summed, walk
from ...spaces.bases import Basis
from ...spaces.operator import Operator
from ...terms.leaves import TIME
from ..hermitian import hermitian_part
from ..memo import Kept, Memo
from ..reciprocals import with_reciprocals
from ..spectra import Spectra, transform_count

Term = tuple[Node, Operator]
Vectors = Mapping[int, Fields]
"""The v_k of Σ φ_k(E) v_k, by k."""
SOME_TIME = 0.37
"""When what changes in time is looked at, to tell its structure."""


class Grid:
    """The fields that an exponent acts on, and what has been worked out for them.

    Attributes:
        inputs: Stand-ins for the components, in which terms are written.
        example: A value of each sampled parameter, for estimates.
        once: For what is the same at every step size.
    """

    def __init__(self, basis: Basis, inputs: Fields, example: Mapping[Node, Array]) -> None:
        self.basis, self.inputs, self.example = basis, inputs, example
        self.shape, self.size, self.is_real = basis.shape, len(inputs), not inputs[0].is_complex
        self.points = math.prod(self.shape)
        self.unknowns = self.size * self.points
        self.spectra = Spectra(basis)
        self.once = Memo()

    def along(self, axis: int) -> "Grid":
        """With transforms along this axis alone."""
        basis = self.basis.along(axis)
        return self.once(("along", axis), lambda: Grid(basis, self.inputs, self.example))

    def field(self, value: Operand) -> Node:
        """At every point, and complex if the state is. ZERO stays."""
        node = as_node(value)
        if node is ZERO:
            return node
        return broadcast(node if self.is_real else as_complex(node), self.shape)

    def filled(self, fields: Iterable[Node]) -> Fields:
        """As by `field`, and ZERO too."""
        return tuple(self.field(constant(0.0) if field is ZERO else field) for field in fields)

    def forward(self, field: Node) -> Node:
        return field if field is ZERO else self.basis.forward(self.field(field))

    def backward(self, spectrum: Node) -> Node:
        return spectrum if spectrum is ZERO else self.basis.backward(spectrum, self.is_real)

    def graph(self, op: Operator) -> Fields:
        """The operator applied to `inputs`."""
        return self.once(("graph", op), lambda: op.on(self.inputs))

    def at(self, graph: Sequence[Node], fields: Fields, others: Mapping[Node, Operand]) -> Fields:
        """A graph in `inputs`, for these fields."""
        given = self.filled(fields)
        return substitute(graph, {**dict(zip(self.inputs, given, strict=True)), **others})

    def is_local(self, graph: Sequence[Node]) -> bool:
        """Whether its value at a point depends on the fields at that point alone."""
        moved = (node for node in walk(graph) if node.args and node.depends_on(self.inputs))
        return all(node.op.is_pointwise for node in moved)

    def frozen(self, op: Operator, t: float = SOME_TIME) -> Operator:
        """A varying operator as it is at one time, in one sample."""

        def work_out() -> Operator:
            values = {node: constant(value[..., 0]) for node, value in self.example.items()}
            return op.frozen({**values, TIME: constant(t)})

        return self.once(("frozen", op, t), work_out) if op.is_varying else op

    def repeat(self, body: Body, start: Sequence[Operand], limit: int) -> Fields:
        """`iterate`, with few transforms in its body. It carries spectra if that saves some."""
        plain = self._tidily(body, start, limit, are_known=False)
        (loop,) = plain[0].args
        count, old = transform_count(loop.data.updates), loop.data
        is_field = [(u.shape, u.is_complex) == (self.shape, not self.is_real) for u in plain]
        needs_points = any(n.op is SUM and n.args[0].shape for n in walk(old.updates))
        if not count or needs_points or not any(is_field):
            return plain

        def each(change: Callable[[Node], Node], values: Sequence[Node]) -> Fields:
            return tuple(change(v) if f else v for v, f in zip(values, is_field, strict=False))

        def in_modes(variables: Fields) -> tuple[Fields, Node]:
            given = *each(self.backward, variables), *loop.args[len(variables) :]
            inputs = dict(zip((*old.variables, *old.captured), given, strict=True))
            *updates, ends = substitute([*old.updates, old.is_done], inputs)
            return each(lambda update: self._seen(self.forward(update)), updates), ends

        modal = self._tidily(in_modes, each(self.forward, loop.args), limit, are_known=True)
        new = modal[0].args[0].data
        if transform_count([*new.updates, new.is_done]) >= count:
            return plain
        return each(lambda spectrum: self.backward(self._seen(spectrum)), modal)

    def _seen(self, spectrum: Node) -> Node:
        """Nothing in a loop would hold down the part that a real field does not show."""
        is_halved = self.is_real and self.basis.waving_axes and spectrum is not ZERO
        return hermitian_part(spectrum, self.basis) if is_halved else spectrum

    def _tidily(self, body: Body, start: Sequence[Operand], limit: int, are_known: bool) -> Fields:
        def tidy(variables: Fields) -> tuple[Fields, Node]:
            values, is_done = body(variables)
            roots = [*map(as_node, values), as_node(is_done)]
            known = [v for v in variables if v.shape and are_known]
            *updates, ends = with_reciprocals(self.spectra.fewest(roots, known, within=variables))
            return tuple(updates), ends

        return iterate(tidy, start, limit)

    @property
    def zeros(self) -> Fields:
        """A start for a loop's variables, which has their final layout."""
        return (self.field(constant(0.0)),) * self.size


@attrs.frozen
class Exponent:
    """Its weights are numbers: known in advance, or in the time, the noise and sampled parameters.

    Attributes:
        time: When operators that change in time are taken.
        remarks: What `explain` says of the methods that were used, gathered as they are.
        cautions: Likewise, what a run warns of.
    """

    grid: Grid
    terms: tuple[Term, ...]
    time: Node
    remarks: dict[str, None] = attrs.field(factory=dict, eq=False)
    cautions: dict[str, None] = attrs.field(factory=dict, eq=False)
    _once: Memo = attrs.field(factory=Memo, eq=False)

    def __call__(self, fields: Fields) -> Fields:
        if all(field is ZERO for field in fields):
            return fields
        images = [
            scaled(weight, self.grid.at(self.grid.graph(op), fields, {TIME: self.time}))
            for weight, op in self.terms
        ]
        return added((ZERO,) * self.grid.size, *images)

    def scaled(self, factor: float) -> "Exponent":
        terms = tuple((factor * weight, op) for weight, op in self.terms)
        return attrs.evolve(self, terms=terms if factor else ())

    def parted(self, test: Callable[[Node, Operator], bool]) -> tuple["Exponent", "Exponent"]:
        """The summands that pass a test, and the others."""
        parts: dict[bool, list[Term]] = {True: [], False: []}
        for weight, op in self.terms:
            summands = (op.multiplier is None and op.summands) or (op,)
            passes = [test(weight, summand) for summand in summands]
            if len(set(passes)) == 1:
                parts[passes[0]].append((weight, op))
            else:
                for summand, does_pass in zip(summands, passes, strict=True):
                    parts[does_pass].append((weight, summand))
        passed, others = (attrs.evolve(self, terms=tuple(parts[key])) for key in (True, False))
        return passed, others

    def modal_part(self) -> tuple["Exponent", "Exponent"]:
        return self.parted(lambda weight, op: op.multiplier is not None)

    def potential_part(self) -> tuple["Exponent", "Exponent"]:
        return self.parted(lambda weight, op: op.multiplier is None and op.is_pointwise)

    @property
    def is_modal(self) -> bool:
        return all(op.multiplier is not None for _, op in self.terms)

    @property
    def is_pointwise(self) -> bool:
        return all(op.is_pointwise for _, op in self.terms)

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same in every step and sample."""
        return not any(weight.inputs or op.is_varying for weight, op in self.terms)

    @property
    def operator(self) -> Operator:
        """A fixed exponent as one operator."""
        parts = (value_of(weight).item() * op for weight, op in self.terms)
        return self.once("operator", lambda: functools.reduce(operator.add, parts))

    def once(self, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
        return self._once((self.terms, key), work_out)

    def remark(self, text: str) -> None:
        if self.terms:
            self.remarks[text] = None

    def caution(self, text: str) -> None:
        self.cautions[text] = None

    def caution_about_variance(self, reason: str) -> None:
        self.caution(
            f"{reason}, so the variance that the additive noise gives to stiff modes is too small. "
            "Compare with more steps, or with crank-nicolson."
        )


def added(*summands: Iterable[Node]) -> Fields:
    return tuple(map(summed, zip(*summands, strict=True)))


def scaled(factor: Operand, fields: Iterable[Node]) -> Fields:
    return tuple(as_node(factor) * field for field in fields)


def squared_norm(fields: Iterable[Node]) -> Node:
    """Σ|value|² for each sample, over the points that the nodes have."""
    return SUM(summed(map(ABS_SQUARED, fields)))
