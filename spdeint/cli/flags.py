"""The commands' flags and their help, both from the table of settings."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..inputs.settings import Flag, flags_of

Function = Callable[..., None]

_WIDEST_NAME = 22


def with_flags(command: str) -> Callable[[Function], Function]:
    """Typer reads a command's flags from its signature; this puts them in place of `**flags`."""

    def decorate(function: Function) -> Function:
        *own, _ = inspect.signature(function).parameters.values()
        options = {key: _option(flag) for key, flag in flags_of(command).items()}
        keyword = inspect.Parameter.KEYWORD_ONLY
        shared = [
            inspect.Parameter(key, keyword, default=None, annotation=option)
            for key, option in options.items()
        ]
        function.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        function.__annotations__ = {**function.__annotations__, **options}
        return function

    return decorate


def _option(flag: Flag) -> object:
    """Numbers arrive as text, so that 2^-13 and pi/4 can be read."""
    spelling, _, value = flag.usage.partition(" ")
    kind = list[str] if value.endswith("...") else str if value else bool
    option = typer.Option(spelling, metavar=value, help=flag.help, rich_help_panel=flag.heading)
    return Annotated[kind | None, option]


# Typer's own help spends a third of 80 columns on frames and on the names of types. The contexts
# and formatters below are Click's, which Typer does not export.


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A flag whose value may be left out then means true."""
        optional = {p.opts[0] for p in self.params if p.opts[0][0] == "-" and _is_optional(p)}
        filled = [
            f"{word}=true" if word in optional and following.startswith("--") else word
            for word, following in zip(args, [*args[1:], "--"], strict=False)
        ]
        return super().parse_args(ctx, filled)

    def collect_usage_pieces(self, ctx: object) -> list[str]:
        return [*(str(p.metavar) for p in self.params if p.opts[0][0] != "-"), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        _write_sections(self.get_params(ctx), formatter)


class Group(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, command.help) for name, command in self.commands.items()])
        _write_sections(self.get_params(ctx), formatter)

    def list_commands(self, ctx: object) -> list[str]:
        return list(self.commands)


def _is_optional(parameter: Any) -> bool:
    return (parameter.metavar or "").startswith("[")


def _write_sections(parameters: list[Any], formatter: Any) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for parameter in parameters:
        is_option = parameter.opts[0].startswith("-")
        names = sorted(parameter.opts, key=len) + parameter.secondary_opts if is_option else []
        heading = getattr(parameter, "rich_help_panel", None) if is_option else "Arguments"
        usage = f"{', '.join(names)} {parameter.metavar or ''}".strip()
        sections.setdefault(heading if isinstance(heading, str) else "Options", []).append(
            (usage.ljust(_WIDEST_NAME), parameter.help or "")
        )
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl(rows, col_max=_WIDEST_NAME)
