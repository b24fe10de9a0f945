"""The stochastic convolution on a path's own steps, for the coarse levels that are made of them."""

import numpy as np

from ..arguments import Array
from ..graph.functions import WHERE
from ..graph.loop import Loop, Runner
from ..graph.node import Fields, variable
from ..kernels.compiler import compiled
from .linear import diagonal, methods
from .linear.additive import convolved
from .linear.exponent import Exponent, added
from .linear.propagators import Exponential
from .setting import Setting, building
from .system import NOW, System

_IS_FIRST = variable("is the first of its step", is_shared=True)


class MergedConvolution:
    """It is kept as a spectrum, unless L has no derivatives.

    Attributes:
        inputs: Stand-ins for its components.
    """

    def __init__(self, system: System, E: Exponent) -> None:
        self._system, grid = system, system.grid
        self.inputs = tuple(
            variable(f"convolution {k}", node.shape, node.is_complex)
            for k, node in enumerate(_to_merged(E, grid.inputs))
        )
        self._runners: dict[tuple[str, float], Runner] = {}

    def over_steps(self, increments: Array, times: Array, h: float) -> Array:
        system = self._system
        with building():
            if ("steps", h) not in self._runners:
                E = system.exponent(h)
                noise = {term: system.increments_of(term.term) for term in system.convolved_noise}
                rows = _to_merged(E, added(system.grid.zeros, convolved(E, {}, noise)))
                loop = Loop({}, (system.dW, NOW), system.grid.spectra.fewest(rows))
                self._runners["steps", h] = compiled(loop)
        inputs = {system.dW: increments, NOW: times[:, None]}
        outcome = self._runners["steps", h].run(inputs, len(times), increments.shape[-1])
        return np.stack(outcome.records, axis=1)

    def accumulated(self, earlier: Array, parts: Array, is_first: Array, h: float) -> Array:
        sums = tuple(variable(f"sum {k}", n.shape, n.is_complex) for k, n in enumerate(self.inputs))
        with building():
            if ("sums", h) not in self._runners:
                E, spectra = self._system.exponent(h), self._system.grid.spectra
                carried = _to_merged(E, methods.exponential(E, {0: from_merged(E, sums)}))
                pairs = zip(spectra.fewest(carried, sums), self.inputs, strict=True)
                new = tuple(WHERE(_IS_FIRST, part, old + part) for old, part in pairs)
                loop = Loop(dict(zip(sums, new, strict=True)), (*self.inputs, _IS_FIRST), new)
                self._runners["sums", h] = compiled(loop)
        inputs = {_IS_FIRST: is_first[:, None] + 0.0, **dict(zip(sums, earlier, strict=True))}
        inputs |= dict(zip(self.inputs, parts.swapaxes(0, 1), strict=True))
        outcome = self._runners["sums", h].run(inputs, len(parts), parts.shape[-1])
        return np.stack(outcome.records, axis=1)


def merged_convolution(setting: Setting) -> MergedConvolution | None:
    """None where levels are coupled through their increments alone."""
    system, E = setting.system, setting.exponent
    is_sampled = any(
        row.depends_on(system.discrete.parameters.values())
        for term in system.convolved_noise
        for row in term.term.increment
    )
    is_exact = isinstance(setting.propagator, Exponential) and E.is_modal and E.is_fixed
    if not system.convolved_noise or not is_exact or is_sampled:
        return None
    return system.once(MergedConvolution, lambda: MergedConvolution(system, E))


def from_merged(E: Exponent, rows: Fields) -> Fields:
    return tuple(map(E.grid.backward, rows)) if _is_in_modes(E) else rows


def _to_merged(E: Exponent, fields: Fields) -> Fields:
    return tuple(map(E.grid.forward if _is_in_modes(E) else E.grid.field, fields))


def _is_in_modes(E: Exponent) -> bool:
    return any(block.is_in_modes for block in diagonal.blocks(E))
