"""An equation typed as text, split into the parts of a problem."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError, InputTypeError, unknown_name, warn
from ..graph.node import ZERO, Fields
from ..spaces.base import Space, grid_of
from ..spaces.walls import Walls
from ..terms import leaves
from ..terms.flows import power_law_flow
from ..terms.operators import is_pointwise, on_grid
from ..terms.reading import checked_name
from ..terms.splitting import Splitter
from ..terms.system import System, SystemReader
from .boundary import BoundaryReader
from .discretising import discretised
from .forms import NoiseForm
from .linear import LinearTerms
from .linear_noise import LinearNoiseTerms
from .maps import Map, as_maps
from .noise import NoiseTerms, as_calculus
from .noise_graphs import face_axes
from .nonlinearity import NonlinearTerms
from .origin import Origin
from .parameters import as_recorded, parameter_node
from .pointwise import form_of
from .problem import Defaults, Functional, Problem, remade_by
from .sampled import Random
from .wiener import Brownian, Process, WhiteNoise, Wiener


def equation(
    text: str,
    *,
    space: Space,
    initial: object,
    parameters: Mapping[str, object] | None = None,
    noise: Mapping[str, Process] | None = None,
    calculus: str | Mapping[str, str] | None = None,
    boundary: Mapping[str, str] | str | None = None,
    maps: Map | Sequence[Map] = (),
    invariants: Mapping[str, Functional] | None = None,
    exact: Callable[..., Array] | None = None,
    defaults: Defaults | None = None,
    name: str = "",
) -> Problem:
    """The problem that a text describes, such as `"du = (lap(u) + u - u^3)*dt + s*dW"`.

    What is linear in the fields becomes the linear part, and the rest of the drift the
    nonlinearity. Print the problem to see how it was split. The text is parsed, never run.

    Args:
        text: A line `du = (...)*dt + (...)*dW` or `u_t = ... + (...)*W_t` for each field, and any
            lines that name a quantity.
        space: The grid. With `boundary`, the problem's space has the points that carry unknowns.
        initial: As for `Problem`; also text in the coordinates and parameters, or a dict by field.
        parameters: For each name a number, an array on the grid, or `Sampled`.
        noise: For each name a process. Their motions are numbered in this order.
        calculus: "ito" or "stratonovich", or a dict by process. It must be given where it matters.
        boundary: Conditions by side, as in `{"x": "periodic", "y-": "u = sin(t)"}`, or one text for
            all sides. A side that is left out keeps the space's.
        maps: As for `Problem`, like the arguments below.
        invariants: Functions of one field that every path keeps.
        exact: The solution, if it is known. `with_parameters` drops it.
        defaults: What the command line uses when it is told nothing.
        name: For titles and files.
    """
    if not isinstance(space, Space):
        raise InputTypeError(f"space must be FiniteDifference(...) or Fourier(...), not {space!r}.")
    values, processes = _by_name("parameter", parameters), _by_name("process", noise)
    for key, process in processes.items():
        if not isinstance(process, Process):
            raise InputTypeError(
                f"noise {key} must be a process, such as WhiteNoise(), not {process!r}."
            )
        if key in values:
            raise InputError(f"{key} names both a parameter and a process. Rename one.")
    calculi = _calculi(calculus, processes)
    others = {"invariants": invariants or {}, "defaults": defaults or Defaults(scheme="auto")}
    request = _Request(
        text, space, initial, processes, calculi, boundary, as_maps(maps), others | {"name": name}
    )
    problem, used = request.build(values, exact)
    for doubt in _doubts(request, problem, used):
        warn(doubt)
    return problem


def _by_name(kind: str, given: Mapping[str, object] | None) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputTypeError(
            f'Give each {kind} a name, in a dict such as {{"W": ...}}, not {given!r:.80}.'
        )
    return {checked_name(kind, name): value for name, value in (given or {}).items()}


@attrs.frozen(eq=False)
class _Request:
    """The arguments of `equation`, but for the values of the parameters."""

    text: str
    space: Space
    initial: object
    processes: Mapping[str, Process]
    calculi: Mapping[str, str]
    boundary: Mapping[str, str] | str | None
    maps: tuple[Map, ...]
    others: Mapping[str, Any]

    def __call__(self, /, **values: object) -> Problem:
        """With other values. An exact solution belongs to those that it was written for."""
        return self.build(values, None)[0]

    def build(
        self, values: Mapping[str, object], exact: Callable[..., Array] | None
    ) -> tuple[Problem, set[str]]:
        """The problem, and the names that its equation and its walls use."""
        nodes = {name: parameter_node(name, value, self.space) for name, value in values.items()}
        terms = {name: on_grid(node) for name, node in nodes.items()}
        reader = SystemReader(self.text, terms, list(self.processes), len(self.space.shape))
        system = reader.system()
        sides = BoundaryReader(system, list(self.processes), self.space)
        space, walls = sides.read(self.boundary)
        parts = list(map(Splitter(leaves.fields(len(system.fields))), system.drift))
        sampled = {k: (nodes[k], law) for k, law in values.items() if isinstance(law, Random)}
        problem = Problem(
            space=space,
            initial=self.initial,
            linear=LinearTerms(tuple(part.linear for part in parts)),
            nonlinearity=_nonlinearity(tuple(part.free + part.rest for part in parts), walls),
            noise=[
                _noise(name, process, system, walls, self.calculi)
                for name, process in self.processes.items()
                if _has_an_effect(name, system, walls)
            ],
            parameters={name: as_recorded(value, nodes[name]) for name, value in values.items()},
            maps=self.maps,
            origin=Origin(self.text, system.fields, system.names, walls, space.boundary, sampled),
            exact=exact,
            **self.others,
        )
        discretised(problem)  # so that mistakes which only a grid shows are named now
        return remade_by(problem, self, values, values), reader.used | sides.reader.used


def _doubts(request: _Request, problem: Problem, used: set[str]) -> Iterator[str]:
    starts = request.initial.values() if isinstance(request.initial, Mapping) else [request.initial]
    others = [*starts, *(each.change for each in request.maps)]
    others += [entry for start in starts if isinstance(start, list | tuple) for entry in start]
    words = {word for text in others if isinstance(text, str) for word in re.findall(r"\w+", text)}
    for name in problem.parameters:
        if name not in used | words:
            yield f"The parameter {name} is not used."
    forms = (term.form for term in problem.noise if isinstance(term, NoiseTerms))
    rows = {form.processes[0][0]: form.rows for form in forms}
    space, axes = problem.space, range(len(problem.space.shape))
    for name, process in request.processes.items():
        is_on_points = isinstance(process, WhiteNoise) and not grid_of(space).is_spectral
        if (leaf := leaves.noise(name)) not in rows:
            yield f"The noise {name} is not used."
        elif is_on_points and len(face_axes(leaf, rows[leaf], axes)) > 1:
            yield (
                f"The white noise {name} stands in a flux and elsewhere too, so it is averaged "
                "onto the faces, which weakens its shortest waves. Give each flux its own process."
            )
    data = [*problem.parameters.items(), *(("initial", start) for start in others)]
    arrays = [k for k, v in data if isinstance(v, np.ndarray) and (v != v.flat[0]).any()]
    if space != request.space and arrays:
        yield (
            f"The boundary has moved the grid's points, to those of {space!r}. The values of "
            f"{arrays[0]} are taken at the new ones. Give that space, to say that this is meant."
        )


def _nonlinearity(rows: Fields, walls: Walls) -> NonlinearTerms | None:
    if set(rows) == {ZERO}:
        return None
    form = form_of(rows)
    return NonlinearTerms(attrs.evolve(form, flow=form.flow or power_law_flow(rows), walls=walls))


def _has_an_effect(process: str, system: System, walls: Walls) -> bool:
    terms = [*system.noise[process], *(condition for _, condition in walls.conditions)]
    return any(leaves.noise(process) in term.inputs for term in terms)


def _calculi(
    calculus: str | Mapping[str, str] | None, processes: Mapping[str, Process]
) -> dict[str, str]:
    if not isinstance(calculus, Mapping):
        names = [name for name, process in processes.items() if isinstance(process, Wiener)]
        return {} if calculus is None else dict.fromkeys(names, as_calculus(calculus))
    for name in calculus:
        if name not in processes:
            raise unknown_name("process in calculus:", name, processes)
    return {name: as_calculus(value) for name, value in calculus.items()}


def _noise(
    name: str, process: Process, system: System, walls: Walls, calculi: Mapping[str, str]
) -> NoiseTerms:
    rows, state, leaf = system.noise[name], leaves.fields(len(system.fields)), leaves.noise(name)
    is_diffusion = isinstance(process, Wiener)
    if is_diffusion and name not in calculi and _acts_on_itself(rows, state):
        raise InputError(
            f"The noise {name} multiplies the solution, so the calculus matters. Give "
            'calculus="ito" or calculus="stratonovich".'
        )
    is_linear = all(Splitter(state)(row).linear is row for row in rows) and set(rows) != {ZERO}
    is_scalar = isinstance(process, Brownian) and process.profiles == (1,) and not process.complex
    # Noise that only multiplies by a function of x or t is cheaper outside the propagator.
    is_uniform = is_scalar and not any(row.depends_on([leaves.TIME, *leaves.AXES]) for row in rows)
    is_propagated = is_linear and (is_uniform or not all(map(is_pointwise, rows)))
    form = NoiseForm(((leaf, process),), rows, is_propagated, walls, system.drift)
    kind = LinearNoiseTerms if is_propagated and is_scalar else NoiseTerms
    return kind(form, calculi.get(name, "ito"))


def _acts_on_itself(rows: Fields, state: Fields) -> bool:
    """Whether the noise changes a field on which its own amplitude depends."""
    return any(
        row.depends_on([u for u, own in zip(state, rows, strict=True) if own is not ZERO])
        for row in rows
    )
