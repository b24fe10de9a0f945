"""A noise term G(t, X) dW of an equation."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from ..arguments import Array, choice
from ..graph.node import Fields
from ..spaces.base import Space, grid_of
from .calling import Graph, called
from .forms import NoiseForm, Probe, drop_derived
from .noise_graphs import NoiseGraphs, placed

CALCULI = ("ito", "stratonovich")
_PROBE_ELEMENTS = 2**19


def as_calculus(value: object) -> str:
    return choice("calculus", value, CALCULI)


@attrs.define(auto_attribs=False, eq=False, slots=False)
class Noise(ABC):
    """A term Σ G_k(t, X) dW_k with real, independent Brownian motions. Subclass it for NumPy code.

    Its methods get a batch `u` of shape (component, *grid, sample), and must not change it.

    Attributes:
        calculus: "ito" or "stratonovich". A subclass must say which.
    """

    calculus: str

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        drop_derived(cls, Noise, "increment", ("correction", "flow", "variance"))

    @abstractmethod
    def count(self, space: Space) -> int:
        """The number of Brownian motions."""

    @abstractmethod
    def increment(self, u: Array, t: float, dW: Array, space: Space) -> Array:
        """Σ G_k(t, u) dW_k in the shape of `u`. `dW` is (motion, sample), of variance h."""

    def correction(self, u: Array, t: float, space: Space) -> Array:
        """½ Σ G_k'(u) G_k(u): the drift that the Itô form has beyond the Stratonovich form.

        It is derived by differences, at three calls of `increment` for each motion. Override it
        to be faster.
        """
        drift = np.zeros_like(u)
        for copies, dW in each_motion(self, u, space):
            change = directional_change(lambda v, dW=dW: self.increment(v, t, dW, space), copies)
            drift = drift + 0.5 * change.reshape(*u.shape, -1).sum(axis=-1)
        return drift

    def flow(self, u: Array, t: float, h: float, dW: Array, space: Space) -> Array | None:
        """The exact solution after one step of this term alone, in its own calculus.

        Without it, splitting schemes take one Euler (Itô) or Heun (Stratonovich) step.
        """
        return None

    def variance(self, u: Array, t: float, space: Space) -> Array | None:
        """Σ |G_k(t, u)|² at each point, as you mean it to be. `spdeint check` compares."""
        return None


def each_motion(noise: Noise, u: Array, space: Space) -> Iterator[tuple[Array, Array]]:
    """Copies of the batch, with a unit increment of one motion on each, in bounded memory."""
    count = noise.count(space)
    group = max(1, _PROBE_ELEMENTS // max(u.size, count * u.shape[-1]))
    for first in range(0, count, group):
        units = np.eye(count, min(group, count - first), -first)
        yield np.repeat(u, units.shape[1], axis=-1), np.tile(units, u.shape[-1])


def directional_change(
    function: Callable[..., Array], u: Array, direction: Array | None = None
) -> Array:
    """The derivative of a function at `u` along a direction, by default along its own value."""
    direction = np.broadcast_to(function(u), u.shape) if direction is None else direction
    size, length = (abs(a).reshape(len(u), -1, a.shape[-1]).max(axis=1) for a in (u, direction))
    # The step is short for every component. The floor keeps the change above rounding where u is
    # tiny and the function is not.
    reach = np.divide(size, length, out=np.full(size.shape, np.inf), where=length > 0).min(axis=0)
    step = 1e-5 * np.maximum(np.where(np.isfinite(reach), reach, 1), 1e-3)
    return (function(u + step * direction) - function(u - step * direction)) / (2 * step)


@functools.singledispatch
def noise_form(part: Noise, probe: Probe) -> NoiseForm:
    """The terms that one of our classes stands for, whatever a subclass has overridden."""
    raise NotImplementedError(type(part))


class NoiseFromTerms(Noise):
    """Its methods evaluate the terms that it registers with `noise_form`."""

    @abstractmethod
    def _components(self) -> int:
        """A number of components that it fits."""

    def count(self, space: Space) -> int:
        form = noise_form(self, Probe(space, np.zeros((self._components(), *space.shape, 1))))
        return sum(placement.count for placement in placed(form, grid_of(space)))

    def increment(self, u: Array, t: float, dW: Array, space: Space) -> Array:
        return self._called("increment", u, (t, 0.0), space, dW)

    def correction(self, u: Array, t: float, space: Space) -> Array:
        return self._called("correction", u, (t, 0.0), space) + np.zeros_like(u)

    def flow(self, u: Array, t: float, h: float, dW: Array, space: Space) -> Array | None:
        return self._called("flow", u, (t, h), space, dW)

    def variance(self, u: Array, t: float, space: Space) -> Array | None:
        return self._called("variance", u, (t, 0.0), space)

    def _called(
        self, name: str, u: Array, times: tuple[float, float], space: Space, *dW: Array
    ) -> Any:
        def build(probe: Probe, state: Fields) -> Graph:
            graphs = NoiseGraphs(noise_form(self, probe), self.calculus, grid_of(space), state)
            return getattr(graphs, name)(), [graphs.dW] * len(dW)

        return called(self, name, build, space, u, times, *dW)


@attrs.frozen(eq=False, slots=False)
class NoiseTerms(NoiseFromTerms):
    """What one process adds to an equation that was typed as text."""

    form: NoiseForm
    calculus: str

    def _components(self) -> int:
        return len(self.form.rows)


@noise_form.register
def _(part: NoiseTerms, probe: Probe) -> NoiseForm:
    probe.require_components(part, len(part.form.rows))
    return part.form
