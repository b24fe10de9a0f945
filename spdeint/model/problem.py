"""An equation on a space, with its initial value."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ..arguments import Array, as_list, positive_number, whole_number
from ..errors import InputError, InputTypeError, unknown_name, warn
from ..spaces.base import Space
from .assembled import Assembled
from .calling import forget_functions
from .doubts import doubts_about
from .linear import Linear, LinearPart
from .maps import Map, as_maps
from .noise import CALCULI, Noise
from .nonlinearity import Nonlinearity
from .origin import Origin, Recipe
from .presentation import as_latex, as_summary

Functional = Callable[[Array, Space], Any]

_PARTS = "linear", "nonlinearity", "noise"


@attrs.frozen(kw_only=True)
class Defaults:
    """What the command line and `check` use for a problem when they are told nothing.

    Attributes:
        t_end: The final time.
        steps: A number of steps that resolves the solution.
        scheme: The name of a scheme that suits it, or "auto" for the choice that `solve` makes.
    """

    t_end: float = 1.0
    steps: int = 256
    scheme: str = "strang"

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "t_end", positive_number("t_end", self.t_end))
        object.__setattr__(self, "steps", whole_number("steps", self.steps))


@attrs.frozen
class BrownianPath:
    """What an exact solution may know of one sample's Brownian motions at a time t.

    Attributes:
        W: W_k(t), one for each motion.
        integral: ∫₀ᵗ W_k ds, by the trapezoidal rule on the study's reference steps.
    """

    W: Array
    integral: Array


def _as_terms(noise: Noise | Iterable[Noise] | None) -> tuple[Noise, ...]:
    return () if noise is None else tuple(as_list(noise))


def _as_linear(linear: LinearPart | None) -> LinearPart:
    return Linear(0) if linear is None else linear


def _own_copy(initial: object) -> Any:
    return initial.copy() if isinstance(initial, np.ndarray) else initial


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Problem:
    """dX = (LX + N(t, X)) dt + Σ noise terms. `attrs.evolve` swaps a part, and `print` shows them.

    The solution is real if the initial value is, and every part keeps real fields real.

    Attributes:
        space: The grid.
        initial: An array (component, *grid), a NumPy function of the coordinates that returns
            one, a formula, text, `Sampled`, or a list of these with one for each component. With
            one component, that axis may be left out.
        linear: L, or None.
        nonlinearity: N, or None.
        noise: One term or several. Their Brownian motions are independent, and numbered in turn.
        invariants: Functions `f(u, space)` of one field that every path keeps, by name.
        exact: The solution as `exact(t, x, path)`, or `exact(t, x, y, path)`, if it is known.
            It belongs to these parts: set it anew, or to None, when you swap one.
        defaults: What the command line uses when it is told nothing.
        name: For titles and files; `get_problem` fills it in.
        parameters: Their values, for the record. `with_parameters` changes them.
        maps: What is done to the state at given times: one `Map`, or several.
        origin: What spdeint remembers of how the problem was made. Leave it alone.
    """

    space: Space
    initial: Any = attrs.field(converter=_own_copy, repr=False)
    linear: LinearPart = attrs.field(default=None, converter=_as_linear)
    nonlinearity: Nonlinearity | None = None
    noise: tuple[Noise, ...] = attrs.field(default=(), converter=_as_terms)
    invariants: Mapping[str, Functional] = attrs.field(factory=dict, repr=False)
    exact: Callable[..., Array] | None = attrs.field(default=None, repr=False)
    defaults: Defaults = attrs.field(factory=Defaults, repr=False)
    name: str = ""
    parameters: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    maps: tuple[Map, ...] = attrs.field(default=(), converter=as_maps, repr=False)
    origin: Origin = attrs.field(factory=Origin, repr=False)

    def __attrs_post_init__(self) -> None:
        _require("space", self.space, Space, "FiniteDifference(...) or Fourier(...)")
        _require("linear", self.linear, LinearPart, "Linear(symbol)")
        _require("defaults", self.defaults, Defaults, "Defaults(t_end=...)")
        _require("invariants", self.invariants, Mapping, "{name: function}")
        if self.nonlinearity is not None:
            _require("nonlinearity", self.nonlinearity, Nonlinearity, "Pointwise(formula)")
        for term in self.noise:
            _require("noise", term, Noise, "AdditiveNoise(WhiteNoise())")
            if getattr(term, "calculus", None) not in CALCULI:
                raise InputError(
                    f'{type(term).__name__} must set calculus to "ito" or "stratonovich".'
                )
        if self.exact is not None and self.origin.exact_for.get("exact") is not self.exact:
            exact_for = {name: getattr(self, name) for name in ("exact", "initial", *_PARTS)}
            object.__setattr__(self, "origin", attrs.evolve(self.origin, exact_for=exact_for))
        assembled(self).require_fitting_components()

    @property
    def initial_state(self) -> Array:
        """The initial value on the grid, (component, *grid), real or complex as the solution is.

        If it is `Sampled`, this is the first sample of seed 0.
        """
        return assembled(self).initial_state

    @property
    def noise_count(self) -> int:
        """The number of Brownian motions: the last axis of `increments=`."""
        return sum(noise.dW.shape[0] for noise in assembled(self).discrete.noise)

    def with_parameters(self, **values: object) -> "Problem":
        """The same problem with other values of some parameters. Nothing is compiled anew.

        It is for a problem from `equation` or `get_problem`.
        """
        if (recipe := self.origin.recipe) is None:
            raise InputError(
                "This problem was assembled from parts, which hold their numbers. Type it with "
                "spdeint.equation, or register the function that builds it."
            )
        for name in values:
            if name not in recipe.names:
                raise unknown_name("parameter", name, recipe.names)
        changes = {name: getattr(self, name) for name in _changed(self, recipe.made)}
        if swapped := [name for name in _PARTS if name in changes]:
            raise InputError(
                f"The problem's {swapped[0]} has been swapped, and may hold the old values. Call "
                "with_parameters first, and swap the part after."
            )
        remade = recipe.build(**{**recipe.keywords, **values})
        return replaced(remade, **changes) if changes else remade

    def __str__(self) -> str:
        return as_summary(assembled(self), self.name, self.parameters, self.maps)

    def _repr_latex_(self) -> str:
        return as_latex(assembled(self))

    @cached_property
    def _assembled(self) -> Assembled:
        return Assembled(
            self.space, self.initial, self.linear, self.nonlinearity, self.noise, self.origin
        )


def _require(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputTypeError(f"{name} must be a {kind.__name__}, such as {example}, not {value!r}.")


def assembled(problem: Problem) -> Assembled:
    return problem._assembled  # noqa: SLF001


def replaced(problem: Problem, **changes: Any) -> Problem:
    """Like `attrs.evolve`, also for a subclass whose constructor takes other arguments."""
    return Problem(**{f.name: getattr(problem, f.name) for f in attrs.fields(Problem)} | changes)


def remade_by(
    problem: Problem,
    build: Callable[..., Problem],
    keywords: Mapping[str, object],
    names: Iterable[str],
) -> Problem:
    """The problem, knowing that `build(**keywords)` gives it, and what else `build` takes."""
    kept = (f.name for f in attrs.fields(Problem) if f.name not in ("origin", "parameters"))
    recipe = Recipe(
        build, dict(keywords), {name: getattr(problem, name) for name in kept}, tuple(names)
    )
    copy = _copy(problem)
    object.__setattr__(copy, "origin", attrs.evolve(problem.origin, recipe=recipe))
    return copy


def read_afresh(problem: Problem) -> Problem:
    """For a run: without what we derived from users' code, which may since have changed."""
    forget_functions()
    if assembled(problem).may_be_stale:
        problem = _copy(problem)
        vars(problem)["_assembled"] = assembled(problem).afresh()
    for doubt in doubts_about(assembled(problem)):
        warn(doubt)
    return problem


def field_names(problem: Problem) -> tuple[str, ...]:
    return assembled(problem).field_names


def warn_of_stale_exact(problem: Problem) -> None:
    if problem.exact is not None and (swapped := _changed(problem, problem.origin.exact_for)):
        warn(
            f"The exact solution was given before the problem's {swapped[0]} was swapped, and may "
            "belong to the old equation. Give exact= anew, as another function."
        )


def _copy(problem: Problem) -> Problem:
    copy = object.__new__(type(problem))
    vars(copy).update(vars(problem))
    return copy


def _changed(problem: Problem, earlier: Mapping[str, object]) -> list[str]:
    return [name for name, value in earlier.items() if not _is_same(getattr(problem, name), value)]


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return bool(np.array_equal(one, other))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return one is other or (not isinstance(one, Mapping) and bool(one == other))
