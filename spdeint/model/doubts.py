"""What may be wrong with a problem, though it runs."""

from collections.abc import Iterator

import numpy as np

from ..graph.arrays import broadcast
from ..graph.evaluation import evaluate
from ..graph.node import ZERO, Node, walk
from ..spaces.base import AXIS_NAMES
from ..spaces.walls import normal_orders
from ..terms.leaves import TIME, field
from ..terms.operators import DERIVATIVE, OPAQUE
from .assembled import Assembled
from .discrete import Discrete, DiscreteNoise
from .drivers import real_part_of
from .forms import NoiseForm

_MOST_LIKELY_COMPONENTS = 8


def doubts_about(problem: Assembled) -> Iterator[str]:
    if not problem.initial.is_repeatable:
        yield (
            "The initial function gives other values at each call, but every sample starts from "
            "its first. For random data, use spdeint.Sampled(lambda rng, x: ...)."
        )
    yield from _about_components(problem)
    yield from _about_walls(problem)
    terms = zip(problem.equation.noise, problem.discrete.noise, strict=True)
    if any(_has_no_limit(noise, form, problem.discrete) for (_, form), noise in terms):
        yield (
            "Stratonovich multiplicative white noise has no limit in space: its effect grows as "
            "the cells shrink, so the result belongs to this grid. Use Itô's calculus, or QWiener."
        )


def _about_components(problem: Assembled) -> Iterator[str]:
    equation, count = problem.equation, len(problem.initial_state)
    has_code = any(n.op is OPAQUE for n in walk(equation.drift)) or any(
        f is None for _, f in equation.noise
    )
    is_unexplained = not has_code or count > _MOST_LIKELY_COMPONENTS
    if problem.initial.is_stacked and problem.stated_components is None and is_unexplained:
        yield (
            f"The initial array's first axis is taken as {count} components, though no part is "
            "written for several. If they are samples, use Sampled; if times or another axis, "
            "pick one. To mean components, give a list of them."
        )


def _about_walls(problem: Assembled) -> Iterator[str]:
    equation = problem.equation
    for axis, sides in enumerate(problem.space.sides):
        if "periodic" in sides or any(equation.walls.at(axis, side) for side in (0, 1)):
            continue
        order = max(n for row in equation.drift for n in [0, *normal_orders(row, axis).values()])
        if order % 2 and order > 1:
            yield (
                f"A derivative of order {order} along {AXIS_NAMES[axis]} needs {order} boundary "
                "conditions, and the space's walls do not say which. State them with "
                "spdeint.equation(..., boundary=...), or use a periodic space."
            )


def _has_no_limit(noise: DiscreteNoise, form: NoiseForm | None, discrete: Discrete) -> bool:
    spectra = (real_part_of(driver).spectrum for driver in noise.drivers)
    is_white = any(
        spectrum is not None and spectrum.size > 1 and not np.ptp(spectrum) for spectrum in spectra
    )
    if noise.calculus != "stratonovich" or noise.is_additive or not is_white:
        return False
    if form and _is_transport(form):  # its correction vanishes, but its variance grows as fast
        return True
    rng, shape = np.random.default_rng(0), discrete.space.shape
    inputs: list[Node] = [TIME, *discrete.state, *discrete.parameters.values()]
    values = {
        node: rng.uniform(0.3, 0.7, (*node.shape, 1)) + (0j if node.is_complex else 0)
        for node in inputs
    }
    rows = evaluate(
        [broadcast(row, shape) for row in noise.correction() if row is not ZERO], values
    )
    return any((abs(row) > 1e-12 / discrete.space.cell_volume).any() for row in rows)


def _is_transport(form: NoiseForm) -> bool:
    """Whether a component stands under a derivative in its own noise."""
    rows = enumerate(form.rows)
    return any(n.op is DERIVATIVE and field(k) in n.inputs for k, row in rows for n in walk([row]))
