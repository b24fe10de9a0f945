"""Users' arrays as fields on a space."""

import numpy as np

from ..arguments import Array, finite_array
from ..errors import InputError
from ..spaces.base import Space


def as_field(name: str, values: object, space: Space) -> Array:
    """A user's values as (component, *grid). A number stands for a constant component."""
    if isinstance(values, list | tuple) and any(np.ndim(row) for row in values):
        values = [row if np.ndim(row) else np.full(space.shape, row) for row in values]
    field = finite_array(name, values)
    if field.shape in ((), space.shape):
        field = np.broadcast_to(field, (1, *space.shape))
    if field.shape[1:] != space.shape or not len(field):
        grid = ", ".join(map(str, space.shape))
        raise InputError(
            f"{name} has the shape {field.shape}, but this space needs (component, {grid}). "
            "Evaluate it at space.x, or give a function of x."
        )
    return np.array(field)
