"""`step.memory` from one traced step to the next."""

import collections
from typing import Any

import attrs

from ..graph.node import Fields, Shape, variable
from .stand_ins import Untraceable
from .symbolic import PLAIN, Axes, Symbolic
from .ufuncs import Entry


@attrs.frozen
class Slot:
    """A batch in `step.memory`."""

    name: str
    leading: Shape
    axes: Axes
    kind: str
    weights: tuple[float | None, ...]

    @property
    def inputs(self) -> Fields:
        names = (f"memory {self.name} {k}" for k in range(len(self.weights)))
        return tuple(variable(name, self.axes.grid, self.kind == "c") for name in names)

    def batch(self) -> Symbolic:
        entries = list(map(Entry, self.inputs, self.weights))
        return Symbolic.of(entries, self.leading, self.axes, self.kind)


@attrs.frozen
class Row:
    kind: type
    items: tuple["Item", ...]
    most: int | None = None


Item = Slot | Row | complex | str | None
"""A value in `step.memory`, with a `Slot` for each batch and a `Row` for each list."""
Memory = tuple[tuple[str, Item], ...]


def frozen(name: str, kept: Any, writes: list[tuple[Slot, Fields]], has_weights: bool) -> Item:
    """Whatever a step has kept. Its batches are added to `writes`."""
    if isinstance(kept, Symbolic) and kept.axes != PLAIN and kept.kind != "b":
        entries = list(kept.entries.flat)
        weights = [e.weight and round(e.weight, 12) if has_weights else None for e in entries]
        slot = Slot(name, kept.entries.shape, kept.axes, kept.kind, tuple(weights))
        writes.append((slot, tuple(entry.node for entry in entries)))
        return slot
    if type(kept) in (list, tuple, collections.deque):
        items = (frozen(f"{name}.{k}", item, writes, has_weights) for k, item in enumerate(kept))
        return Row(type(kept), tuple(items), getattr(kept, "maxlen", None))
    if kept is None or issubclass(type(kept), int | float | complex | str):
        return kept
    raise Untraceable(f"step.memory[{name!r}] is neither a batch nor a list of batches")


def thawed(kept: Item, reads: list[Slot]) -> object:
    """An item as a step finds it. Its slots are added to `reads`."""
    if isinstance(kept, Slot):
        reads.append(kept)
        return kept.batch()
    if isinstance(kept, Row):
        items = [thawed(item, reads) for item in kept.items]
        return kept.kind(items) if kept.most is None else kept.kind(items, kept.most)
    return kept
