"""The form in which a loop carries the state, which need not be the fields themselves."""

import attrs
import numpy as np

from ..graph.arrays import broadcast
from ..graph.evaluation import evaluate
from ..graph.node import ZERO, Fields, Node, as_node, constant, substitute, variable
from ..terms.leaves import SPAN, TIME
from .hermitian import without_growth
from .linear.estimates import rough_field
from .setting import Setting
from .spectra import transform_count
from .system import NOW


@attrs.frozen(eq=False)
class Form:
    """Attributes:
    state: The fields after the step.
    others: What else the step gives.
    updates: For each input that is carried beside the fields, its value after the step.
    entering: For each of those, its first value, from the fields.
    shown: For each field that they stand for, by its input, how it is had from them.
    """

    state: Fields
    others: Fields
    updates: dict[Node, Node] = attrs.field(factory=dict)
    entering: dict[Node, Node] = attrs.field(factory=dict)
    shown: dict[Node, Node] = attrs.field(factory=dict)
    remark: str | None = None


def cheapest(setting: Setting, state: Fields, others: Fields) -> Form:
    size = setting.grid.size
    plain = setting.grid.spectra.fewest([*state, *others], setting.convolution)
    return (
        _as_spectra(setting, state, others, transform_count(plain))
        or _before_the_last_flow(setting, state, others)
        or Form(plain[:size], plain[size:])
    )


def _as_spectra(setting: Setting, state: Fields, others: Fields, to_beat: int) -> Form | None:
    grid, start = setting.grid, setting.start
    entering = {
        k: grid.forward(u) for k, u in enumerate(start) if grid.spectra.holds_spectrum(state[k])
    }
    if not entering:
        return None
    inputs = {k: variable(f"spectrum {k}", n.shape, n.is_complex) for k, n in entering.items()}
    shown = {start[k]: grid.backward(node) for k, node in inputs.items()}
    rows = [grid.forward(row) if k in inputs else row for k, row in enumerate(state)]
    known = [*inputs.values(), *setting.convolution]
    roots = grid.spectra.fewest(substitute([*rows, *others], shown), known)
    if transform_count(roots) >= to_beat:
        return None
    updates = {node: broadcast(roots[k], node.shape) for k, node in inputs.items()}
    updates = without_growth(updates, grid.basis) if grid.is_real else updates
    # The fields that a step reads are those that the one before it showed to the observables.
    roots = substitute([*updates.values(), *roots], {field: node for node, field in shown.items()})
    updates, roots = dict(zip(updates, roots, strict=False)), roots[len(updates) :]
    fields = (
        grid.backward(updates[inputs[k]]) if k in inputs else roots[k] for k in range(grid.size)
    )
    first = dict(zip(inputs.values(), entering.values(), strict=True))
    remark = "The state is kept as a spectrum."
    return Form(tuple(fields), roots[grid.size :], updates, first, shown, remark)


def _before_the_last_flow(setting: Setting, state: Fields, others: Fields) -> Form | None:
    """Where a step begins and ends with the exact flow of N, two neighbouring flows are one."""
    grid, last = setting.grid, setting.flows.get(state)
    firsts = [(u, flow) for u, flow in setting.flows.items() if flow[:2] == (setting.start, 0.0)]
    if (
        not last
        or last.stop != 1.0
        or not setting.system.once("group", lambda: _is_a_group(setting))
    ):
        return None
    pending = tuple(
        variable(f"unfinished {k}", u.shape, u.is_complex) for k, u in enumerate(setting.start)
    )
    lag, since = variable("unfinished time"), variable("unfinished since")

    def flowed(t: Node, span: Node) -> Fields:
        return grid.at(setting.flow or (), pending, {TIME: t, SPAN: span})

    for result, first in firsts:
        merged = dict(zip(result, flowed(NOW - lag, lag + first.stop * setting.h), strict=True))
        roots = substitute([*last.state, *others], merged)
        if result == state or any(root.depends_on(setting.start) for root in roots):
            continue
        roots = grid.spectra.fewest(roots, setting.convolution)
        updates = dict(zip(pending, grid.filled(roots), strict=False))
        updates |= {lag: as_node((1 - last.start) * setting.h), since: setting.time(last.start)}
        entering = {**dict(zip(pending, setting.start, strict=True)), lag: ZERO, since: ZERO}
        shown = dict(zip(setting.start, flowed(since, lag), strict=True))
        fields = substitute(list(shown.values()), updates)
        remark = "A step's last flow is merged with the next one's first."
        return Form(fields, roots[grid.size :], updates, entering, shown, remark)
    return None


def _is_a_group(setting: Setting) -> bool:
    """Whether two flows of N make one. A flow that freezes something at its start does not."""
    grid, flow = setting.grid, setting.flow or ()

    def flowed(fields: Fields, t: float, span: float) -> Fields:
        return grid.at(flow, fields, {TIME: constant(t), SPAN: constant(span)})

    if not grid.is_local(flow):
        return False
    near = setting.system.initial + 0.1 * abs(rough_field(grid)[..., 0])
    u = tuple(map(constant, near))
    ways = flowed(u, 0.1, 0.03), flowed(flowed(u, 0.1, 0.01), 0.11, 0.02)
    once, twice = (np.array(evaluate(grid.filled(way), grid.example)) for way in ways)
    return np.allclose(once, twice, 1e-12, 1e-14)
