"""What the plots share. Their looks are left to the user's rcParams."""

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..arguments import Array
from ..errors import InputError, InputTypeError
from .latex import as_latex

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.container import Container
    from matplotlib.figure import Figure

GivenAxes: TypeAlias = "Axes | Sequence[Axes] | Array | None"
LegendEntry: TypeAlias = "tuple[Artist | Container, str]"

_MARKERS = "osD^vP*X<>ph"


def new_figure(rows: int = 1, columns: int = 1, **options: Any) -> tuple["Figure", list["Axes"]]:
    """A figure and its axes, row by row. Each of several panels is a little smaller than one."""
    import matplotlib.pyplot as plt

    width, height = plt.rcParams["figure.figsize"]
    size = (width, height) if rows * columns == 1 else (0.75 * width * columns, 0.8 * height * rows)
    layout = None if plt.rcParams["figure.autolayout"] else "constrained"
    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout=layout, squeeze=False, **options
    )
    _show_once(figure)
    return figure, list(axes.ravel())


def panels_for(
    ax: GivenAxes,
    rows: int = 1,
    columns: int = 1,
    least: int = 0,
    remedy: str = "",
    **options: object,
) -> tuple["Figure", list["Axes"]]:
    """The user's axes, or those of a new figure. The `least` first panels may stand alone."""
    from matplotlib.axes import Axes

    if ax is None:
        return new_figure(rows, columns, **options)
    given = list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(axes, Axes) for axes in given):
        raise InputTypeError(f"ax must be a Matplotlib Axes, or several of them, not {ax!r}.")
    if len(given) not in (count := rows * columns, least or count):
        raise InputError(
            f"This plot has {count} panel{'s' * (count > 1)}, and ax has {len(given)}. "
            f"Give one Axes for each panel{remedy if len(given) < count else ''}."
        )
    figure = given[0].figure.figure  # the first may be a subfigure
    _show_once(figure)
    return figure, given


def is_inline() -> bool:
    """Whether a notebook draws each open figure at the end of a cell."""
    import matplotlib

    # Not get_backend, which would choose one for a user who works without pyplot.
    return "inline" in str(dict.get(matplotlib.rcParams, "backend"))


def _show_once(figure: "Figure") -> None:
    """A notebook shows a cell's value, and then the open figures. So being shown closes it."""
    if is_inline():
        vars(figure)["_repr_mimebundle_"] = functools.partial(close, figure)


def close(figure: "Figure", **_: object) -> None:
    """pyplot lets go of it. It can still be drawn and saved."""
    import matplotlib.pyplot as plt

    plt.close(figure)


def unless_set(key: Any, ours: str) -> str:
    """Our choice, unless the user has changed this entry of rcParams."""
    import matplotlib

    theirs = matplotlib.rcParams[key]
    return ours if theirs == matplotlib.rcParamsDefault[key] else theirs


def plain(label: str) -> str:
    """A user's label, safe from being read as mathematics or as LaTeX."""
    import matplotlib

    return as_latex(label) if matplotlib.rcParams["text.usetex"] else label.replace("$", r"\$")


def add_title(figure: "Figure", ax: GivenAxes, title: str) -> None:
    """Over a figure of our own only. A user's figure may hold other things."""
    if ax is None:
        figure.suptitle(plain(title), wrap=True)


def add_legend(axes: "Axes", entries: Sequence[LegendEntry], is_plain: bool = True) -> None:
    """It keeps what the axes' legend held, and labels that start with an underscore."""
    for handle, label in entries:
        handle.set_label(plain(label) if is_plain else label)
    handles: list[Artist | Container] = [handle for handle, _ in entries]
    ours = set(map(id, handles))
    handles[:0] = [h for h in axes.get_legend_handles_labels()[0] if id(h) not in ours]
    if handles:
        size = unless_set("legend.fontsize", "small")
        legend = axes.legend(handles, ["."] * len(handles), fontsize=size)
        for text, handle in zip(legend.get_texts(), handles, strict=True):
            text.set_text(handle.get_label())


def use_log_x(axes: "Axes") -> None:
    """On a short range, Matplotlib's own labels would run into each other."""
    from matplotlib import ticker

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def plot_curves(
    axes: "Axes", curves: Sequence[tuple[str, Array, Array, Array | None]]
) -> list[LegendEntry]:
    """Log-log curves (label, x, y, error of y), as entries for a legend."""
    entries: list[LegendEntry] = []
    markers = itertools.islice(itertools.cycle(_MARKERS), len(axes.containers), None)
    for (label, x, y, error), marker in zip(curves, markers, strict=False):
        order = np.argsort(x)
        shown = np.where(y > 0, y, np.nan)[order]
        bars = None if error is None else np.nan_to_num(error[order])
        style = unless_set("markers.fillstyle", "none")
        entries.append(
            (axes.errorbar(x[order], shown, bars, marker=marker, fillstyle=style), label)
        )
    use_log_x(axes)
    if any((y > 0).any() for _, _, y, _ in curves):
        axes.set_yscale("log")
    return entries


def add_slope(axes: "Axes", x: Array, y: Array, slope: float) -> LegendEntry:
    """A guide line a little below the points (x, y)."""
    ends = np.array([x.min(), x.max()])
    height = 0.6 * np.nanmin(np.where(y > 0, y, np.nan) / x**slope)
    style = "--" if slope < 0.9 else ":" if slope < 1.4 else "-."
    colour = axes.xaxis.label.get_color()
    (line,) = axes.plot(ends, height * ends**slope, style, color=colour, alpha=0.6)
    return line, f"slope {slope:g}"
