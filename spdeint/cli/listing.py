"""`spdeint list`"""

import inspect
import shutil
import textwrap
import warnings
from collections.abc import Callable, Iterator

from ..errors import InputError
from ..model.problem import Problem
from ..registry import PROBLEMS, SCHEMES, get_problem, get_scheme, list_problems, list_schemes
from ..stepping.suitability import objection


def listing() -> Iterator[str]:
    """The names come at once, since the fits need every problem to be built."""
    yield "Problems"
    for name in list_problems():
        factory = PROBLEMS.find(name)[1]
        yield from _entry(name, _summary(factory), ", ".join(_parameters(factory)))
    yield "\nSchemes"
    for name in list_schemes():
        factory = SCHEMES.find(name)[1]
        facts = [f"order {getattr(factory, 'order', '?')}", *_parameters(factory)]
        facts += [f"also {alias}" for alias in SCHEMES.aliases(name)]
        yield from _entry(name, _summary(factory), ", ".join(facts))
    yield "\nWhich schemes fit: each fits every problem on its own space, but for these"
    with warnings.catch_warnings(action="ignore"):
        problems = {name: problem for name in list_problems() if (problem := _built(name))}
        for scheme in list_schemes():
            if misfits := _misfits(scheme, problems):
                yield from _entry(scheme, *misfits)
    if others := [name for name in list_problems() if name not in problems]:
        yield from _entry("Not tried, since they need parameters:", ", ".join(others))


def _entry(name: str, *paragraphs: str) -> Iterator[str]:
    width, indent = min(max(shutil.get_terminal_size().columns - 1, 40), 100), " " * 6
    yield f"  {name}"
    for text in paragraphs:
        yield from textwrap.wrap(
            text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
        )


def _summary(factory: Callable[..., object]) -> str:
    return inspect.cleandoc(factory.__doc__ or "").partition("\n")[0]


def _parameters(factory: Callable[..., object]) -> list[str]:
    def shown(p: inspect.Parameter) -> str:
        default = f"{p.default:.4g}" if isinstance(p.default, float) else p.default
        return p.name if p.default is p.empty else f"{p.name}={default}"

    parameters = inspect.signature(factory).parameters.values()
    return [shown(p) for p in parameters if p.name not in ("space", "initial")]


def _built(name: str) -> Problem | None:
    try:
        return get_problem(name)
    except InputError:
        return None


def _misfits(scheme: str, problems: dict[str, Problem]) -> list[str]:
    """A sentence for each of its objections."""
    refused: dict[str, list[str]] = {}
    for name, problem in problems.items():
        try:
            reason = objection(problem, get_scheme(scheme))
        except InputError as error:
            reason = str(error)
        refused.setdefault(reason or "", []).append(name)
    fitting = refused.pop("", [])
    if len(fitting) < len(problems) / 2:
        few = f"Only {', '.join(fitting)}" if fitting else "None, with their default parameters"
        return [f"{few}: {'; '.join(refused)}."]
    return [f"Not {', '.join(names)}: {reason}." for reason, names in refused.items()]
