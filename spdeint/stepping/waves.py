"""A coefficient of a few waves, such as 1 + cos x, multiplies a field by shifting its spectrum."""

import math

import numpy as np
import scipy.fft

from ..graph.arrays import broadcast, concatenate, gather, sliced
from ..graph.evaluation import value_of
from ..graph.functions import CONJUGATE
from ..graph.node import MULTIPLY, ONE, Node, constant, summed
from ..spaces.bases import Basis
from ..spaces.windows import Span, wrapped

Waves = dict[tuple[int, ...], complex]
"""Amplitudes, by the number of periods along each axis."""

_MOST_WAVES = 9  # more cost as much as the two transforms that they save
_ROUNDING = 2e-15


def waves_of(coefficient: Node, basis: Basis) -> Waves | None:
    """Those of a node that is known in advance, if they are few and the grid is a torus."""
    if len(basis.waving_axes) < len(basis.shape):
        return None
    values = value_of(coefficient)
    amplitudes = scipy.fft.fftn(values, norm="forward")
    least = _ROUNDING * abs(values).max()
    real, imag = (part * (abs(part) > least) for part in (amplitudes.real, amplitudes.imag))
    amplitudes, halves = real + 1j * imag, np.array(values.shape) // 2
    places = np.argwhere(amplitudes)
    periods = (places + halves) % values.shape - halves
    if not 0 < len(places) <= _MOST_WAVES or (abs(periods) >= np.array(basis.shape) // 2).any():
        return None
    pairs = zip(periods.tolist(), places, strict=True)
    return {tuple(period): complex(amplitudes[tuple(place)]) for period, place in pairs}


def times_waves(waves: Waves, spectrum: Node, basis: Basis, is_halved: bool) -> Node:
    """The spectrum of the product."""
    shape = basis.kept_modes(np.broadcast_to(0, basis.shape), is_halved).shape
    window = tuple(Span(0, n) for n in shape)
    reach = max(abs(periods[0]) for periods in waves) if is_halved else 0

    def shifted(node: Node, periods: tuple[int, ...]) -> Node:
        node = broadcast(node, shape)
        for axis, count in enumerate(periods):
            if reach and not axis:
                longer = _continued(node, reach, basis.shape[0])
                node = sliced(longer, 0, reach - count, reach - count + shape[0])
            else:
                node = wrapped(node, axis, -count, window)
        return node

    # A derivative's multiplier joins the amplitudes, and so needs no pass of its own.
    multiplier, rest = as_known_multiple(spectrum) or (ONE, spectrum)
    return summed(
        constant(amplitude) * shifted(multiplier, periods) * shifted(rest, periods)
        for periods, amplitude in waves.items()
    )


def as_known_multiple(node: Node) -> tuple[Node, Node] | None:
    """The factor of a product that is known in advance, and the one that is not."""
    if node.op is not MULTIPLY:
        return None
    known, other = sorted(node.args, key=lambda arg: bool(arg.inputs))
    return (known, other) if other.inputs and not known.inputs else None


def _continued(half: Node, reach: int, n: int) -> Node:
    """With so many more modes at each end of its first axis, which are conjugates of its own."""
    others = tuple(range(1, len(half.shape)))
    mirrored = np.arange(math.prod(half.shape)).reshape(half.shape)
    mirrored = np.roll(np.flip(mirrored, others), 1, others) if others else mirrored
    below, above = np.arange(reach, 0, -1), n - half.shape[0] - np.arange(reach)
    first, last = (CONJUGATE(gather(half, mirrored[rows])) for rows in (below, above))
    return concatenate([first, half, last], 0)
