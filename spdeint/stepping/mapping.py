"""A problem's maps on a grid of steps: when they act, and what they do to a batch."""

import bisect
import weakref
from collections.abc import Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..graph.arrays import broadcast
from ..graph.node import Fields, Node, variable
from ..memory import require_memory
from ..model.discretising import discretised
from ..model.maps import Change, Map, occasions, time_of
from ..model.problem import Problem, field_names
from ..model.quantities import quantity
from ..model.starts import draw_start
from ..model.wiener import driver_of
from ..spaces.base import grid_of
from ..terms.parsing import Source
from .clock import Clock, fitting_steps
from .cohort import Cohort
from .course import Course, of_lanes, values_at
from .failure import BAD_MAP

_BYTES_AN_OCCASION = 300
_PURPOSE = 0x6D617073  # sets the maps' random numbers apart from all others of a seed


class Schedule:
    """It refuses a map whose time is not the end of a step.

    Attributes:
        steps: The rising numbers of the steps after which a map acts; 0 is the start.
    """

    def __init__(self, course: Course, clock: Clock) -> None:
        self._course, self._clock = course, clock
        self._due: dict[int, list[tuple[int, int]]] = {}
        for number, one in enumerate(course.problem.maps):
            count = min(len(_occasions(course, one)), clock.steps)
            require_memory(_BYTES_AN_OCCASION * count, "Let the maps act less often.")
            for occasion in _occasions(course, one):
                if (step := clock.index_of(time := time_of(one, occasion))) is None:
                    raise _off_the_grid(course, clock, time)
                self._due.setdefault(step, []).append((number, occasion))
        self.steps = sorted(self._due)

    def __contains__(self, step: int) -> bool:
        return step in self._due

    def between(self, first: int, last: int) -> Sequence[int]:
        """After the first, and up to the last."""
        return self.steps[bisect.bisect(self.steps, first) : bisect.bisect(self.steps, last)]

    def apply(self, step: int, cohort: Cohort) -> None:
        """The maps that are due, if any, and then the stop rule."""
        t, problem = self._clock(step), self._course.problem
        for number, occasion in self._due.get(step, ()):
            if not len(lanes := cohort.live):
                return
            generators = [self._generator(cohort.samples[k], number, occasion) for k in lanes]
            here = cohort.state[..., lanes], of_lanes(cohort.parameters, lanes)
            cohort.change(lanes, new := mapped(problem, number, *here, t, generators))
            for lane in lanes[~np.isfinite(new).reshape(-1, len(lanes)).all(axis=0)].tolist():
                cohort.fail(lane, t, BAD_MAP)
        cohort.look(t)

    def _generator(self, sample: int, number: int, occasion: int) -> np.random.Generator:
        # Numbers of fixed width, since NumPy joins them word by word.
        words = np.array([*self._course.stream, sample, number, occasion % 2**64], "<u8")
        key = _PURPOSE, *words.view("<u4").tolist()
        return np.random.default_rng(np.random.SeedSequence(self._course.seed, spawn_key=key))


def map_times(course: Course, most: int = 1000) -> list[float]:
    """The first of each map's times."""
    maps = course.problem.maps
    return [time_of(one, k) for one in maps for k in _occasions(course, one)[:most]]


def draws_of(course: Course, problem: Problem) -> list[float]:
    """For each map, a number that tells how much it draws on this problem's grid."""
    state, parameters = draw_start(problem, course.seed, [0])
    generators = [np.random.default_rng(0) for _ in problem.maps]
    for number, rng in enumerate(generators):
        mapped(problem, number, state, parameters, course.t_end, [rng])
    return [rng.random() for rng in generators]


def mapped(
    problem: Problem,
    number: int,
    state: Array,
    parameters: dict[str, Array],
    t: float,
    generators: Sequence[np.random.Generator],
) -> Array:
    """A batch after one of the problem's maps."""
    one = problem.maps[number]
    if isinstance(one.change, str):
        text = map_as_graph(problem, one)
        normals = {
            node: np.stack([rng.standard_normal(node.shape) for rng in generators], axis=-1)
            for node in text.normals
        }
        new = np.stack(values_at(problem, text.fields, state, parameters, t, normals))
    else:
        pairs = zip(np.moveaxis(state, -1, 0).copy(), generators, strict=True)
        new = np.stack([_changed(one.change, problem, u, t, rng) for u, rng in pairs], axis=-1)
    if np.iscomplexobj(new) and not np.iscomplexobj(state):
        raise InputError(
            "A map gives complex values to a real problem. If it is meant to be complex, give it "
            "a complex initial value."
        )
    return new


def _changed(
    change: Change, problem: Problem, u: Array, t: float, rng: np.random.Generator
) -> Array:
    new = np.asarray(change(u, t, problem.space, rng))
    new = new[None] if len(u) == 1 and new.shape == u.shape[1:] else new
    if new.shape != u.shape or new.dtype.kind not in "biufc":
        raise InputError(
            f"A map must return the new field, of shape {u.shape}, not {new.tolist()!r:.60}."
        )
    return new


@attrs.frozen
class MapGraph:
    """The new fields, in the old ones and in arrays of standard normals."""

    fields: Fields
    normals: Fields


_GRAPHS: "weakref.WeakKeyDictionary[Problem, dict[Map, MapGraph]]" = weakref.WeakKeyDictionary()


def map_as_graph(problem: Problem, one: Map) -> MapGraph:
    """For a map that is given as text."""
    graphs = _GRAPHS.setdefault(problem, {})
    if one not in graphs:
        graphs[one] = _read(problem, one)
    return graphs[one]


def _read(problem: Problem, one: Map) -> MapGraph:
    names, shape = list(field_names(problem)), problem.space.shape
    noise, normals = dict[str, Node](), []
    for name, process in one.noise.items():
        if name in names or name in problem.parameters:
            raise InputError(f"The problem already has {name}. Give the map's noise another name.")
        driver = driver_of(process, grid_of(problem.space))
        normals.append(variable(f"map {name}", (driver.count,)))
        noise[name] = broadcast(driver.field(normals[-1]), shape)
    new: dict[str, Node] = {}
    for line in Source("the map", str(one.change)).lines():
        name = str(line.left.children[0]) if line.left and line.left.data == "name" else ""
        if name not in names or name in new:
            raise line.error(
                line.left or line.right,
                f"A map gives new values to fields, each once, as in {names[0]} = 2*{names[0]}. "
                f"The fields are: {', '.join(names)}.",
            )
        new[name] = broadcast(quantity(problem, line, noise), shape)
    for name, node in zip(one.noise, normals, strict=True):
        if not any(field.depends_on([node]) for field in new.values()):
            raise InputError(f"The map does not use its noise {name}. Use it, or leave it out.")
    fields = zip(names, discretised(problem).state, strict=True)
    return MapGraph(tuple(new.get(name, old) for name, old in fields), tuple(normals))


def _occasions(course: Course, one: Map) -> range:
    return occasions(one, course.t_start, course.t_end, not course.is_continued)


def _off_the_grid(course: Course, clock: Clock, time: float) -> InputError:
    count = fitting_steps(clock.t_start, clock.t_end, map_times(course))
    remedy = f"Take a multiple of {count} steps." if count else "Move it, or change t_end."
    return InputError(
        f"A map acts at t = {time:.12g}, which is not the end of one of the {clock.steps} steps "
        f"to t = {clock.t_end:g}. {remedy}"
    )
