"""The five experiments, with the article's own parameters unless they are `quick`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from ..model.problem import Problem
from ..registry import get_problem
from ..results.base import table_of
from ..results.figures import add_legend, new_figure, plot_curves
from ..results.orders import mean_and_error
from ..results.table import Table
from ..running.options import RunOptions
from ..spaces.finite_difference import FiniteDifference
from ..studies.convergence import convergence, work_precision
from ..studies.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ("sexp", "lie-trotter", "crank-nicolson", "relaxation")


@attrs.frozen
class Outcome:
    figure: "Figure"
    table: Table
    summary: str


def _manakov(dx: float) -> Problem:
    return get_problem("manakov", gamma=1.0, space=FiniteDifference(-50, 50, dx=dx))


def evolution(quick: bool, run: RunOptions) -> Outcome:
    solution = solve(
        _manakov(0.25), "sexp", t_end=3.0, steps=625, snapshots=125 if quick else 625, **run
    )
    intensity = abs(solution.snapshots[0]) ** 2
    t, x = np.meshgrid(solution.times, solution.x, indexing="ij")
    columns = t, x, intensity[:, 0], intensity[:, 1]
    rows = np.stack([column.ravel() for column in columns], axis=1)
    share = intensity[:, 0].sum(axis=1) / intensity.sum(axis=(1, 2))
    summary = (
        f"The first component's share of the energy starts at {share[0]:.3f}, and moves between "
        f"{share.min():.3f} and {share.max():.3f}."
    )
    figure = solution.plot("space-time")
    for axes in figure.axes[:2]:
        axes.set_xlim(-20, 20)
    return Outcome(
        figure,
        Table("", ["t", "x", "intensity 1", "intensity 2"], rows),
        summary,
    )


def strong_order(quick: bool, run: RunOptions) -> Outcome:
    powers, samples = (range(8, 13), 64) if quick else (range(13, 19), 250)
    steps, reference = [2**k for k in powers], 2 ** (powers[-1] + 1)
    study = convergence(
        _manakov(0.4),
        "sexp",
        t_end=1.0,
        steps=steps,
        reference_steps=reference,
        samples=samples,
        norm="H1",
        **run,
    )
    h, squares = 1 / study.steps, study.sample_errors() ** 2
    mean, error = mean_and_error(squares)
    constant, constant_error = mean_and_error((squares / (h - 1 / reference)).mean(axis=1))
    figure, (axes,) = new_figure()
    entries = plot_curves(axes, [(f"sexp, {samples} samples", h, mean, error)])
    fine = np.geomspace(h.min(), h.max())
    (bent,) = axes.plot(fine, constant * (fine - 1 / reference), color="0.4", lw=1)
    (straight,) = axes.plot(fine, constant * fine, "--", color="0.4", lw=1)
    entries += [(bent, f"{constant:.2f} (h − h_ref)"), (straight, "slope 1 (order 1/2)")]
    add_legend(axes, entries)
    axes.set(
        xlabel="step $h$",
        ylabel=r"$\mathrm{E}\,\|X^N - X_\mathrm{ref}(T)\|^2_{H^1}$",
        title="Strong convergence",
    )
    header = ["steps", "h", "mean square H1 error", "standard error"]
    table = Table("", header, list(zip(study.steps, h, mean, error, strict=True)))
    law = f"The mean square error is ({constant:.2f} ± {constant_error:.2f})(h - h_ref)."
    return Outcome(figure, table, f"{study}\n{law}")


def cost(quick: bool, run: RunOptions) -> Outcome:
    powers, reference, samples = (range(5, 9), 11, 32) if quick else (range(6, 13), 16, 500)
    study = work_precision(
        _manakov(0.2),
        _COMPARED,
        t_end=0.5,
        dt=[2.0**-k for k in powers],
        reference_steps=2 ** (reference - 1),
        samples=samples,
        moment=1,
        **run,
    )
    return Outcome(study.plot(), table_of(study), str(study))


def _norm_along_a_path(schemes: Sequence[str], run: RunOptions) -> Outcome:
    drifts, norms = {}, {}
    for scheme in schemes:
        file = Path(run["out"] or "")
        own = run | RunOptions(out=file.with_stem(f"{file.stem}-{scheme}"))
        solution = solve(_manakov(0.25), scheme, t_end=3.0, dt=0.006, observables=["L2"], **own)
        norms[scheme] = solution.observables["L2"][0]
        drifts[scheme] = norms[scheme] / norms[scheme][0] - 1
    times = solution.observable_times
    figure, (linear, logarithmic) = new_figure(1, 2)
    for scheme, style in zip(schemes, ("-", "--", "-.", ":"), strict=False):
        linear.plot(times, norms[scheme], style, label=scheme)
        logarithmic.semilogy(times[1:], abs(drifts[scheme][1:]).clip(1e-16), style)
    linear.set(xlabel="$t$", ylabel="$L^2$ norm")
    linear.legend()
    logarithmic.set(xlabel="$t$", ylabel="relative change, in modulus")
    table = Table("", ["t", *schemes], list(zip(times, *norms.values(), strict=True)))
    rows = [(scheme, drift[-1], abs(drift).max()) for scheme, drift in drifts.items()]
    return Outcome(
        figure,
        table,
        Table("Relative change of the L2 norm", ["scheme", "at t = 3", "largest"], rows).text(),
    )


EXPERIMENTS: dict[str, Callable[[bool, RunOptions], Outcome]] = {
    "evolution": evolution,
    "strong-order": strong_order,
    "cost": cost,
    "l2-norm": lambda quick, run: _norm_along_a_path(_COMPARED, run),
    "l2-exponential": lambda quick, run: _norm_along_a_path(("sexp", "modexp"), run),
}
