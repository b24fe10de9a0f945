"""A graph's nodes as planes."""

import collections
import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...graph import arrays as a
from ...graph.compound import CALL, ITEM, ITERATE, SOLVE_BANDED, Iteration
from ...graph.evaluation import evaluate
from ...graph.node import BROADCAST, INPUT, NUMBER, Layout, Node, walk
from ..algebra.formulas import formula, literal
from ..algebra.planes import ONCE, ONE, ZERO, Field, Plane, complex_table, rounded, variable, where
from ..algebra.views import dense
from ..code.complexes import Complex
from ..routines.base import effect_of
from ..routines.detours import RESCUE, SETTLE, Alarm, AlarmError, Detour, through_numpy
from ..systems.elimination import Elimination
from .repeats import Repeat, held, repeated
from .rotation import Row, openings
from .rules import RULES, each

_STRUCTURE = {INPUT, ITEM, ITERATE, SOLVE_BANDED}


class Caution(NamedTuple):
    """The short cuts that have failed. Doing without them changes no bit."""

    may_rescue: bool = False
    settling_rows: int | None = 12

    def heeding(self, alarm: AlarmError) -> "Caution":
        if alarm.remedy == RESCUE:
            return self._replace(may_rescue=True)
        return self._replace(settling_rows=48 if self.settling_rows == 12 else None)


class Translation:
    """Attributes:
    effects: What has to run though no result depends on it.
    detours: The nodes that go through NumPy whenever they are computed.
    rescues: Those that do so for some samples.
    """

    def __init__(self, has_lanes: bool, caution: Caution) -> None:
        self._has_lanes, self._may_rescue = has_lanes, caution.may_rescue
        self._elimination = Elimination(caution.settling_rows)
        self.effects: list[Plane] = []
        self.detours: list[Node] = []
        self.rescues: list[Node] = []

    def fields(self, roots: Sequence[Node], inputs: Mapping[Node, Field]) -> list[Field]:
        nodes = list(walk(roots, lambda node: not node.inputs))
        known = {**inputs, **_folded([node for node in nodes if not node.inputs])}
        items: dict[Node, dict[int, Layout]] = collections.defaultdict(dict)
        for node in nodes:
            if node.op is ITEM:
                items[node.args[0]][node.data[0]] = node.data[1]
        results: dict[Node, Mapping[int, Field]] = {}
        for node in nodes:
            if node in known:
                continue
            if node.op is ITEM:
                known[node] = results[node.args[0]][node.data[0]]
            elif node in items:
                results[node] = self._compound(node, [known[arg] for arg in node.args], items[node])
            else:
                known[node] = self._single(node, [known[arg] for arg in node.args])
        return [known[root] for root in roots]

    def _single(self, node: Node, args: list[Field]) -> Field:
        if pointwise := formula(node):
            return pointwise(*args)
        if has_code(node):
            return RULES[node.op](node, *args)
        self.detours.append(node)
        return through_numpy(Detour(node, ((0, (node.shape, node.is_complex)),)), args)[0]

    def _compound(
        self, node: Node, args: list[Field], items: Mapping[int, Layout]
    ) -> Mapping[int, Field]:
        if node.op is ITERATE:
            return dict(enumerate(self._iterated(node.data, args)))
        detour = Detour(node, tuple(items.items()), is_compound=True)
        if node.op is SOLVE_BANDED:
            entries, rights = dict(zip(node.data, args, strict=False)), args[len(node.data) :]
            (n,) = np.broadcast_shapes((1,), *(arg.shape for arg in node.args))
            solution, is_unsafe, is_unsettled = self._elimination.solve(entries, rights, n)
            if is_unsettled is not ZERO:
                self.effects.append(effect_of(Alarm(SETTLE), [is_unsettled], ONCE))
            return self._rescued(detour, args, solution, is_unsafe)
        if _is_rescue(node):
            return self._rescued(detour, args, args[1:], where(truth(args[0]), ZERO, ONE))
        self.detours.append(node)
        return dict(zip(items, through_numpy(detour, args), strict=True))

    def _rescued(
        self, detour: Detour, args: list[Field], results: Sequence[Field], has_failed: Plane
    ) -> Mapping[int, Field]:
        """The results, but NumPy's for a sample that has failed, once one has."""
        has_failed = dense(has_failed, ())
        plain = {k: each(rounded, results[k]) for k, _ in detour.items}
        if not self._may_rescue:
            self.effects.append(effect_of(Alarm(RESCUE), [has_failed], ONCE))
            return plain
        self.rescues.append(detour.node)
        pairs = zip(plain.items(), through_numpy(detour.guarded(), args, has_failed), strict=True)
        choose = functools.partial(where, has_failed)
        return {k: Complex(*map(choose, new.parts, old.parts)) for (k, old), new in pairs}

    def _iterated(self, body: Iteration, args: list[Field]) -> list[Field]:
        starts, captured = args[: len(body.variables)], args[len(body.variables) :]
        if body.limit < 1:
            return starts
        depth = 1 + max(part.depth for z in args for part in z.parts)
        own = _per_sample(body, args)
        variables = [variable_for(node, depth, node not in own) for node in body.variables]
        inputs = dict(zip((*body.variables, *body.captured), (*variables, *captured), strict=True))
        outer_effects, self.effects = self.effects, []
        *updates, ends = self.fields([*body.updates, body.is_done], inputs)
        effects, self.effects = self.effects, outer_effects
        rows = list(zip(variables, starts, updates, strict=True))
        return self.loop(rows, ends, effects, body.limit, depth)[1]

    def loop(
        self,
        variables: Sequence[tuple[Field, Field, Field]],
        ends: Field,
        effects: Sequence[Plane],
        limit: int | None,
        depth: int,
    ) -> tuple[Plane, list[Field], Plane]:
        """From each variable with its first value and its update: the loop, the variables' last
        values, and the value of `ends` that ended it."""
        rows: list[Row] = [
            parts
            for fields in variables
            for parts in zip(*(z.parts for z in fields), strict=True)
            if parts[0] is not ZERO
        ]
        done = None
        if (flag := truth(ends)) is not ZERO:
            done = variable((), depth, flag.is_shared)
            rows.append((done, ZERO, flag))
            rows = [(old, s, held(done, old, new, self._has_lanes)) for old, s, new in rows]
        elif limit is None:
            rows += openings(rows, effects, self._has_lanes)
        olds, firsts, news = ([row[k] for row in rows] for k in range(3))
        work, results = repeated(Repeat(olds, news, effects, done, limit, depth), firsts)
        last = {ZERO: ZERO, **dict(zip(olds, results, strict=True))}
        return work, [Complex(last[z.re], last[z.im]) for z, _, _ in variables], last[done or ZERO]


def _is_rescue(node: Node) -> bool:
    return node.op is CALL and node.data.is_a_rescue


def has_code(node: Node) -> bool:
    if _is_rescue(node):
        return True
    if node.op in (a.LARGEST, a.SMALLEST):
        return not node.is_complex
    return node.op in RULES or node.op in _STRUCTURE or formula(node) is not None


def truth(z: Field) -> Plane:
    """A plane that is 0 where the field is."""
    return z.re if z.im is ZERO else abs(z.re) + abs(z.im)


def variable_for(node: Node, depth: int, is_shared: bool) -> Field:
    re, im = (variable(node.shape, depth, is_shared) for _ in range(2))
    return Complex(re, im if node.is_complex else ZERO)


def _per_sample(body: Iteration, args: Sequence[Field]) -> set[Node]:
    """The inputs of an iteration that can differ between samples. A counter does not."""
    pairs = zip((*body.variables, *body.captured), args, strict=True)
    own = {node for node, z in pairs if not (z.re.is_shared and z.im.is_shared)}
    while True:
        updates = zip(body.variables, body.updates, strict=True)
        more = {v for v, new in updates if new.depends_on(own) or body.is_done.depends_on(own)}
        if more <= own:
            return own
        own |= more


def _folded(nodes: Sequence[Node]) -> dict[Node, Field]:
    """Nodes without inputs, computed by NumPy."""
    cores = []
    for node in nodes:
        while node.op is BROADCAST:
            node = node.args[0]
        cores.append(node)
    fields = {}
    for node, core, value in zip(nodes, cores, evaluate(cores), strict=True):
        known = literal(complex(core.data)) if core.op is NUMBER else None
        fields[node] = known or complex_table(np.broadcast_to(value[..., 0], core.shape))
    return fields
