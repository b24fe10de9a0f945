"""The base class of time integrators."""

from abc import ABC, abstractmethod
from typing import ClassVar

import attrs

from ..arguments import Array
from .step import Step

_STATED = "_stated_propagator"


@attrs.define(auto_attribs=False, eq=False, slots=False)
class Integrator(ABC):
    """One step of a scheme, written with the operations of `Step`.

    Attributes:
        calculus: The form in which `step` takes the noise that it handles itself: "ito" or
            "stratonovich". The equation is converted to it. A subclass must say which.
        propagated_noise: The noise that `Step.propagate` takes over: "none", "linear"
            (`LinearNoise`, which then joins the exponent) or "additive" (`AdditiveNoise`).
        propagator: "exact" or "cayley". "auto" is exact where that is cheap, and else a faster
            method of second order that damps what the exponential damps.
            "cayley-unless-damped" is Cayley's, but "auto" where L diffuses: Cayley's hardly damps
            stiff modes, so rough noise would pile up in them.
        needs: What the problem must offer, from "rate" (N = g·u), "commuting noise",
            "additive noise", "noise that vanishes at zero" and "levy areas". With linear noise in
            the propagator, the last admits no other noise and adds the second Magnus term; without,
            the areas go to `Step.noise_flow`.
        takes_jumps: Whether it is right for `Poisson` noise, which `Step.noise` and
            `Step.noise_flow` give with g at the state before the step or the flow.
        suits: The situations in which the automatic choice is to take it, as the manual lists
            them. A subclass does not inherit them.
        order: The strong order with finitely many Brownian motions, for `spdeint list`.
    """

    calculus: ClassVar[str]
    propagated_noise: ClassVar[str] = "none"
    needs: ClassVar[tuple[str, ...]] = ()
    takes_jumps: ClassVar[bool] = False
    suits: ClassVar[tuple[str, ...]] = ()
    order: ClassVar[float] = 0.5
    propagator: str = "auto"

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        if isinstance(stated := vars(cls).get("propagator"), str):
            setattr(cls, _STATED, stated)

    @abstractmethod
    def step(self, u: Array, step: Step) -> Array:
        """The batch (component, *grid, sample) one step later."""

    def amplification(self, z: Array) -> Array | None:
        """The factor of one step on u' = λu, at z = hλ, for a scheme with a step-size limit.

        With it, a run warns when its step is beyond the limit.
        """
        return None


def stated_propagator(kind: type[Integrator]) -> str | None:
    """What the body of the class, or of a parent, set `propagator` to."""
    return getattr(kind, _STATED, None)
