"""The commands. Each imports its work when it runs, which keeps `--help` quick."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .flags import Command, Group, with_flags
from .messages import explained_errors

app = typer.Typer(
    cls=Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_ON_A_PROBLEM = {
    "run": "Compute paths, for one set of parameters or a sweep.",
    "converge": "Measure strong errors and orders on shared paths.",
    "weak": "Measure the bias of an observable's mean, and its order.",
    "spatial": "Measure errors and orders in space.",
    "compare": "Put the schemes side by side: order, error, time and drift.",
    "estimate": "Find an observable's mean by multilevel Monte Carlo.",
    "check": "Tell what is wrong with a problem's parts, or with a scheme.",
    "explain": "Show how the equation is split, and what is compiled.",
}
_PROBLEM = typer.Argument(
    metavar="PROBLEM",
    help='A name from spdeint list, an equation such as "u_t = u_xx + W_t", a study file '
    "(.toml), or file.py:Name.",
)
_REPEATS = "A flag that ends in ... may be repeated. Numbers may be typed as 2^-13 or pi/4."


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"spdeint {version('spdeint')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show an error's traceback.")
    ] = False,
) -> None:
    """Time integrators for stochastic PDEs. spdeint COMMAND -h lists a command's flags."""
    context.obj = traceback


@app.command("list", cls=Command)
def list_(context: typer.Context) -> None:
    """List the problems and schemes, and which fit together."""
    with explained_errors(context.obj):
        from .listing import listing

        for line in listing():
            print(line, flush=True)


def _add_command(name: str, summary: str) -> None:
    @app.command(name, cls=Command, help=summary, epilog=_REPEATS)
    @with_flags(name)
    def command(context: typer.Context, problem: Annotated[str, _PROBLEM], **flags: Any) -> None:
        with explained_errors(context.obj):
            from .problem_commands import execute

            has_passed = execute(name, problem, _given(flags))
        if not has_passed:
            raise typer.Exit(1)


for _name, _summary in _ON_A_PROBLEM.items():
    _add_command(_name, _summary)


@app.command(cls=Command, epilog=_REPEATS)
@with_flags("plot")
def plot(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A saved result (.nc).")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The figure: .png, .pdf or .svg, or a film of the snapshots: .gif or .mp4. By "
            "default the result's name with .png.",
            rich_help_panel="Output",
        ),
    ] = None,
    **flags: Any,
) -> None:
    """Draw or animate a saved result."""
    with explained_errors(context.obj):
        from .outputs import redraw

        redraw(file, out or file.with_suffix(".png"), _given(flags))


@app.command(cls=Command)
@with_flags("reproduce")
def reproduce(
    context: typer.Context,
    experiments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[EXPERIMENT...]",
            help="evolution, strong-order, cost, l2-norm or l2-exponential; by default all.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="By default results, or results/quick.", rich_help_panel="Output"
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Reduced sizes: under a minute.")] = False,
    **flags: Any,
) -> None:
    """Rerun the experiments of the article on the Manakov equation."""
    with explained_errors(context.obj):
        from .reproduction import reproduce_article

        folder = out or Path("results", "quick" if quick else "")
        reproduce_article(experiments or [], folder, quick, _given(flags))


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    """A repeated flag's values are a tuple, which tells them from a list in a study file."""
    return {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in flags.items()
        if value not in (None, [], ())
    }


def main() -> None:
    # Formulas have Greek letters, which a pipe in a legacy encoding cannot carry.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Looking through the libraries' objects for garbage would take a sixth of a short command.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    app(prog_name="spdeint")
