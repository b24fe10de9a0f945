"""All that is derived from a problem, each when it is first needed."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..expressions import as_symbol
from ..spaces.base import Space
from . import wiener
from .assembly import Equation, assemble
from .discrete import Discrete
from .field_noise import FieldNoise
from .forms import Probe
from .formulas import entries
from .initial import Initial, initial_of
from .linear import LinearPart, LinearTerms
from .linear_noise import LinearNoise
from .noise import Noise, NoiseTerms
from .nonlinearity import Nonlinearity
from .origin import Origin
from .pointwise import Pointwise
from .sampled import Random, drawn


class Assembled:
    """It holds no reference to the problem. Workers get the initial value that we checked."""

    def __init__(
        self,
        space: Space,
        initial: object,
        linear: LinearPart,
        nonlinearity: Nonlinearity | None,
        noise: Sequence[Noise],
        origin: Origin,
    ) -> None:
        self.space, self.origin, self.parts = space, origin, (linear, nonlinearity, noise)
        self._sizes = list(_sizes(linear, nonlinearity, *noise))
        self.stated_components = len(origin.fields) or next((n for _, n in self._sizes), None)
        self.initial: Initial = initial_of(initial, space, origin, self.stated_components)
        self.first, _ = self._draw(0, [0])

    @property
    def may_be_stale(self) -> bool:
        """Whether users' code could now give other numbers than those that we took from it."""
        if has_users_class(*self.parts) or callable(self.parts[0].potential):
            return True
        return any(
            wiener.driver_of(process, driver.grid) != driver
            for term in self.discrete.noise
            for process, driver in zip(term.processes, term.drivers, strict=True)
            if wiener.has_code(process)
        )

    def afresh(self) -> "Assembled":
        return copy.copy(self)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_on_grid", "initial_state")}

    def require_fitting_components(self) -> None:
        if self.origin.fields and len(self.first) != len(self.origin.fields):
            raise InputError(
                f"The equation has the field(s) {', '.join(self.origin.fields)}, but the initial "
                f"value has {len(self.first)} component(s). Give a dict with a value for each."
            )
        for part, count in self._sizes:
            Probe(self.space, self.first).require_components(part, count)

    @cached_property
    def _on_grid(self) -> tuple[Equation, Discrete]:
        return assemble(self.space, self.parts, self.origin, self.first[..., 0])

    @property
    def equation(self) -> Equation:
        return self._on_grid[0]

    @property
    def discrete(self) -> Discrete:
        return self._on_grid[1]

    @cached_property
    def initial_state(self) -> Array:
        state = self.first[..., 0].astype(self.equation.probe.u.dtype, order="C", copy=False)
        state.flags.writeable = False
        return state

    @property
    def field_names(self) -> tuple[str, ...]:
        count = len(self.first)
        return self.origin.fields or (
            ("u",) if count == 1 else tuple(f"u{k + 1}" for k in range(count))
        )

    @property
    def is_sampled(self) -> bool:
        return bool(self.origin.sampled) or any(isinstance(p, Random) for p in self.initial.pieces)

    def start(self, seed: int, samples: Sequence[int]) -> tuple[Array, dict[str, Array]]:
        """The state (component, *grid, sample), read-only, and each parameter (*shape, sample)."""
        state, parameters = self._draw(seed, samples)
        expected = self.initial_state
        if state.shape[:-1] != expected.shape or not np.can_cast(state.dtype, expected.dtype):
            raise InputError("The draws of the initial value differ in kind. Make them all alike.")
        state = state.astype(expected.dtype, copy=False)
        return np.broadcast_to(state, (*expected.shape, len(samples))), parameters

    def _draw(self, seed: int, samples: Sequence[int]) -> tuple[Array, dict[str, Array]]:
        parameters, inputs = {}, {}
        for name, (node, law) in self.origin.sampled.items():
            values = drawn(law, name, self.space, seed, samples)
            if values.shape[:-1] != node.shape or (np.iscomplexobj(values) and not node.is_complex):
                raise InputError(
                    f"{name} was first drawn in the shape {node.shape}, and now differs in shape "
                    "or is complex. Make all draws alike; for another grid, type the equation anew."
                )
            parameters[name] = inputs[node] = values.astype(
                complex if node.is_complex else float, order="C"
            )
        return self.initial.values(self.space, inputs, seed, samples), parameters


def _within(*parts: object) -> Iterator[object]:
    """The parts, and those that ours are made of."""
    for part in parts:
        if part is not None:
            yield part
            if isinstance(part, Nonlinearity):
                inner = (getattr(part, name, None) for name in ("inner", "first", "second"))
                yield from _within(*(each for each in inner if isinstance(each, Nonlinearity)))


def _sizes(*parts: object) -> Iterator[tuple[object, int]]:
    """Each part that is written for a certain number of components, with that number."""
    for part in _within(*parts):
        if isinstance(part, LinearTerms | NoiseTerms):
            yield part, len(part.rows if isinstance(part, LinearTerms) else part.form.rows)
        elif isinstance(part, LinearPart | LinearNoise):
            symbols = [part.symbol] if isinstance(part, LinearPart) else part.symbols
            counts = (as_symbol("The symbol", symbol).rows for symbol in symbols)
            yield from ((part, count) for count in counts if count > 1)
        elif isinstance(part, Pointwise | FieldNoise):
            yield (
                part,
                len(entries(part.formula if isinstance(part, Pointwise) else part.amplitude)),
            )


def has_users_class(
    linear: LinearPart, nonlinearity: Nonlinearity | None, noise: Sequence[Noise]
) -> bool:
    classes = (type(part) for part in _within(linear, nonlinearity, *noise))
    return any(not kind.__module__.startswith(str(__package__)) for kind in classes)
