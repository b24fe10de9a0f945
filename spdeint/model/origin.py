"""What a problem remembers of how it was made."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import attrs

from ..graph.node import Node
from ..spaces.walls import NO_WALLS, Walls
from ..terms.reading import Value
from .sampled import Random

Made = TypeVar("Made")


@attrs.frozen(eq=False)
class Recipe(Generic[Made]):
    """`build(**keywords)` gave a problem with the attributes `made`."""

    build: Callable[..., Made]
    keywords: Mapping[str, Any]
    made: Mapping[str, Any]
    names: tuple[str, ...]


@attrs.frozen(eq=False)
class Origin:
    """`attrs.evolve` hands it on, so it can tell which parts have been swapped since.

    Attributes:
        text: The equation, if it was typed.
        fields: The names of its components.
        names: What texts about it may name.
        walls: The conditions on its walls, for a space with the boundary `layout`.
        sampled: The input and the law of each sampled parameter.
        exact_for: The attributes of the problem for which `exact` was given.
    """

    text: str = ""
    fields: tuple[str, ...] = ()
    names: Mapping[str, Value] = attrs.field(factory=dict)
    walls: Walls = NO_WALLS
    layout: str = ""
    sampled: Mapping[str, tuple[Node, Random]] = attrs.field(factory=dict)
    recipe: Recipe | None = None
    exact_for: Mapping[str, Any] = attrs.field(factory=dict)
