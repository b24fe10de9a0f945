"""The space that traced code gets, whose integrals, norms and operators take symbolic arrays."""

from collections.abc import Callable
from typing import Any

from ..graph.node import Fields
from ..spaces.base import Space, norm_on
from .symbolic import Axes, Symbolic


class TracedSpace:
    def __init__(self, space: Space) -> None:
        self._space = space

    def __getattr__(self, name: str) -> Any:
        return getattr(self._space, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._space)

    def __eq__(self, other: object) -> bool:
        return other is self or self._space == other

    def __hash__(self) -> int:
        return hash(self._space)

    def integrate(self, values: Any) -> Any:
        if not self._is_on_grid(values, 0):
            return self._space.integrate(values)
        return self._space.cell_volume * values.sum(axis=tuple(range(len(self._space.shape))))

    def norm(self, u: Any, kind: str = "L2") -> Any:
        if not self._is_on_grid(u, 1):
            return self._space.norm(u, kind)
        norm = norm_on(self._space, u.fields(), kind)
        return Symbolic.of_nodes([norm], (), Axes((), u.axes.has_samples))

    def operator(self, symbol: object) -> Callable[[Any], Any]:
        operator = self._space.operator(symbol)

        def applied(u: Any) -> Any:
            if not (self._is_on_grid(u, 1) and operator.size in (1, len(u))):
                return operator(u)
            rows: Fields = operator.on(u.fields())
            return Symbolic.of_nodes(rows, (len(rows),), u.axes, u.kind == "c")

        return applied

    def _is_on_grid(self, array: object, leading: int) -> bool:
        if not isinstance(array, Symbolic):
            return False
        return (array.entries.ndim, array.axes.grid) == (leading, self._space.shape)
