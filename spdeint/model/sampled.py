"""Data that differ from sample to sample: initial values and parameters."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from ..arguments import Array, finite_array, require_arguments
from ..errors import InputError, InputTypeError
from ..graph.arrays import broadcast
from ..graph.evaluation import evaluate
from ..graph.node import variable
from ..spaces.base import AXIS_NAMES, Space, grid_of
from .wiener import QWiener, as_complex_flag, as_spectrum, driver_of

_PURPOSE = 2  # of a seed's streams; 0 and 1 are for paths and their areas


@attrs.frozen(eq=False)
class Sampled:
    """A number or a field that is drawn anew for each sample.

    A draw depends on the seed and the sample's index alone. It is independent of the noise, and of
    every other `Sampled`.

    Args:
        draw: `draw(rng, x)`, or `draw(rng, x, y)`, with a NumPy generator and the mesh. It must
            take all its randomness from `rng`.
    """

    draw: Callable[..., Any]

    def __attrs_post_init__(self) -> None:
        if not callable(self.draw):
            raise InputTypeError(
                f"Sampled takes a function, such as lambda rng, x: rng.normal(), not {self.draw!r}."
            )


def _as_mean(mean: object) -> Array:
    return finite_array("mean", mean)


@attrs.frozen(eq=False)
class GaussianField:
    """A Gaussian random field, wherever `Sampled` may stand: mean + Σ √q(ξ_k) e_k(x) z_k.

    It has the law of `QWiener(spectrum)` at t = 1, so a spectrum of 1 is white noise.

    Args:
        spectrum: As for `QWiener`.
        mean: A number, or an array on the grid.
        complex: True for a circular complex field.
    """

    spectrum: Any = attrs.field(converter=as_spectrum)
    mean: Array = attrs.field(default=0.0, kw_only=True, converter=_as_mean)
    complex: bool = attrs.field(default=False, kw_only=True, converter=as_complex_flag)


Random = Sampled | GaussianField


def drawn(random: Random, name: str, space: Space, seed: int, samples: Sequence[int]) -> Array:
    """(..., sample). `name` tells the data's stream from all others."""
    generators = _generators(name, seed, samples)
    if isinstance(random, GaussianField):
        driver = driver_of(QWiener(random.spectrum, complex=random.complex), grid_of(space))
        normals = np.array([rng.standard_normal(driver.count) for rng in generators]).T
        z = variable("normals", (driver.count,))
        if random.mean.shape not in ((), space.shape):
            raise InputError(
                f"The mean of {name} has the shape {random.mean.shape}, not {space.shape}."
            )
        (field,) = evaluate([broadcast(driver.field(z), space.shape)], {z: normals})
        return field + random.mean[..., None]
    mesh = space.mesh
    for coordinate in mesh:
        coordinate.flags.writeable = False
    require_arguments(
        f"On this space, what draws {name}", random.draw, ["rng", *AXIS_NAMES[: len(mesh)]]
    )
    values = [_regular(random.draw(rng, *mesh)) for rng in generators]
    if len({value.shape for value in values}) > 1:
        raise InputError(f"The draws of {name} differ in shape. Give a number always, or a field.")
    return np.moveaxis(finite_array(f"A draw of {name}, by sample,", np.array(values)), 0, -1)


def _regular(value: object) -> Array:
    """A copy, in which a number beside fields stands for a constant component."""
    return np.array(np.broadcast_arrays(*value) if isinstance(value, list | tuple) else value)


def _generators(name: str, seed: int, samples: Sequence[int]) -> Iterator[np.random.Generator]:
    """One generator, set to each sample's place in turn: making one would cost more than a draw."""
    bits = np.random.Philox(
        np.random.SeedSequence(seed, spawn_key=(_PURPOSE, zlib.crc32(name.encode())))
    )
    generator, state = np.random.Generator(bits), bits.state
    for sample in samples:
        state["state"]["counter"][3] = sample
        bits.state = state
        yield generator
