"""The kinds of value that settings have. Each reads a flag's text and a key's value alike."""

import contextlib
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from ..errors import InputError
from .calls import entries, made_by, named, pieces
from .numbers import parse_number

Item = TypeVar("Item")

PLAIN = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " " * 7, "\u200b\u200e\u200f\u2060\ufeff"
)
"""For `str.translate`: full-width forms and odd spaces. NFKC would also turn 10² into 102."""

_WORDS = {"true": True, "false": False, "none": None}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_FILE_ENDING = re.compile(r"\.(?![eE][-+]?\d+$)[A-Za-z]\w*$")
_SIDE = re.compile(r"\s*([xyz][-+−]?)\s*[:=](.*)", re.DOTALL)
_MOST_SPACED = 10_000


def text(value: object) -> str:
    return _written(value).translate(PLAIN).strip()


def path(value: object) -> Path:
    return Path(_written(value).strip()).expanduser()


def name_or_file(value: object) -> str:
    written = _written(value).strip()
    return written if ".py" in written.lower() else text(written)


def _written(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {value!r}.")
    if not value.strip():
        raise InputError("it is empty. Give a value, or leave it out.")
    return value


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number, not {value!r}.")
    return parse_number(text(value)) if isinstance(value, str) else value


def whole(value: object) -> int:
    if isinstance(found := number(value), float) and not found.is_integer():
        raise InputError(f"expected a whole number, not {value}.")
    return int(found)


def truth(value: object) -> bool:
    found = _TRUTHS.get(text(value).lower()) if isinstance(value, str) else value
    if not isinstance(found, bool):
        raise InputError(f"expected true or false, not {value!r}.")
    return found


def free(value: object) -> Any:
    """A number if it reads as one; true, false or none; and else text."""
    if isinstance(value, list):
        return [free(item) for item in value]
    if not isinstance(value, str) or not value.strip():
        return value
    plain = text(value)
    if plain.lower() in _WORDS:
        return _WORDS[plain.lower()]
    with contextlib.suppress(InputError):
        return parse_number(plain)
    if re.search(r"\d", plain):
        with contextlib.suppress(ValueError):
            return complex(plain.replace(" ", "").replace("i", "j"))
    if re.fullmatch(r"[-+.(]*\d(?:[-+*/^()., \d]|e[-+]?\d|pi|sqrt)*", plain):
        parse_number(plain)  # which raises, and says why
    return value.strip()


def several(read: Callable[[object], Item]) -> Callable[[object], list[Item]]:
    """One value, a list, or text with commas."""

    def read_all(value: object) -> list[Item]:
        parts: list[object] = []
        for item in _listed(value):
            parts += _cut(item) if isinstance(item, str) else [item]
        if not parts:
            raise InputError("expected one or more values.")
        return list(map(read, parts))

    return read_all


def each(read: Callable[[object], Item]) -> Callable[[object], list[Item]]:
    """One value or a list, whose texts have commas of their own."""
    return lambda value: list(map(read, _listed(value)))


def by_name(read: Callable[[object], Item]) -> Callable[[object], dict[str, Item]]:
    """A table, or texts NAME=VALUE."""

    def read_all(value: object) -> dict[str, Item]:
        found = {}
        for name, item in value.items() if isinstance(value, Mapping) else each(_pair)(value):
            try:
                found[name] = read(item)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return found

    return read_all


def _pair(item: object) -> tuple[str, str]:
    name, sign, value = _written(item).partition("=")
    if not sign:
        raise InputError(f"write NAME=VALUE, such as gamma=0.5 or W=WhiteNoise, not {item!r}.")
    return text(name), value.strip()


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _cut(written: str) -> list[str]:
    return [entry for piece in pieces(written) for entry in entries(piece)]


def observables(value: object) -> dict[str, str]:
    """One without a name goes by its text."""
    if isinstance(value, Mapping):
        return by_name(text)(value)
    pairs = [(name or what, what) for name, what in map(named, several(text)(value))]
    if len(dict(pairs)) < len(pairs):
        raise InputError("two have one name. Name them, as in mass=integral(u).")
    return dict(pairs)


def one_or_by_name(read: Callable[[object], Any]) -> Callable[[object], Any]:
    """One value for all, or each under its field or process."""

    def read_all(value: object) -> Any:
        if isinstance(value, Mapping):
            return by_name(read)(value)
        if not isinstance(value, tuple):  # which holds the texts of a repeated flag
            return read(value)
        pairs = [(None, item) if os.path.exists(item) else named(item) for item in value]
        return _merged([(name, read(item)) for name, item in pairs], "u=sech(x) and v=0")

    return read_all


def initial(value: object) -> Any:
    """Text in brackets is a list, with a value for each field."""
    if isinstance(value, str) and re.fullmatch(r"\[.*\]", _written(value), re.DOTALL):
        return free(entries(value))
    return free(value)


def boundary(value: object) -> str | dict[str, str]:
    """A kind, conditions for all sides, or either by side."""
    if isinstance(value, Mapping):
        return by_name(text)(value)
    found = [(_SIDE.fullmatch(item), item) for item in each(text)(value)]
    pairs = [(match[1], text(match[2])) if match else (None, item) for match, item in found]
    if sum("=" in item for side, item in pairs if side is None) > 1:
        raise InputError('join conditions with ;, or say the side of each, as in "x-: u = 1".')
    return _merged(pairs, '"x-: u = 1" and "x+: u_x = 0"')


def _merged(pairs: list[tuple[str | None, Item]], example: str) -> Item | dict[str, Item]:
    names = [name for name, _ in pairs if name is not None]
    if pairs and not names:
        return pairs[-1][1]
    if not pairs or len(set(names)) < len(pairs):
        raise InputError(f"give one value, or each once under its name, as in {example}.")
    return {str(name): item for name, item in pairs}


def swept(value: object) -> list[Any]:
    """Several values, or `linspace(first, last, count)` or `geomspace(...)`."""
    makers = {"linspace": _linspace, "geomspace": _geomspace}
    return (isinstance(value, str) and made_by(makers, text(value))) or several(free)(value)


def _linspace(first: str, last: str, count: str) -> list[float]:
    a, b = number(first), number(last)
    return [float(f"{a * (1 - share) + b * share:.15g}") for share in _shares(count)]


def _geomspace(first: str, last: str, count: str) -> list[float]:
    a, b = number(first), number(last)
    if a * b <= 0:
        raise InputError("the ends of geomspace must have one sign, and not be 0.")
    return [float(f"{a * (b / a) ** share:.14g}") for share in _shares(count)]


def _shares(count: str) -> list[float]:
    if not 2 <= (points := whole(count)) <= _MOST_SPACED:
        raise InputError(f"the count must be from 2 to {_MOST_SPACED}, not {points}.")
    return [k / (points - 1) for k in range(points)]


@attrs.frozen
class DataFile:
    """A field in a file, with the options of `read_initial`."""

    path: Path
    options: Mapping[str, Any] = attrs.field(factory=dict)


def with_files(value: object, folder: Path, by_name_alone: bool) -> Any:
    """With each `file(...)` as a `DataFile`; and `by_name_alone`, each name of a file too."""
    if isinstance(value, dict):
        return {key: with_files(item, folder, by_name_alone) for key, item in value.items()}
    if isinstance(value, list):
        return [with_files(item, folder, by_name_alone) for item in value]
    if not isinstance(value, str):
        return value

    def file(path: str, *, variable: str = "", time: str = "", sample: str = "") -> DataFile:
        given = (("variable", several(text), variable), ("time", number, time))
        options = {key: read(v) for key, read, v in (*given, ("sample", whole, sample)) if v}
        return DataFile(from_folder(path, folder), options)

    if by_name_alone and (_FILE_ENDING.search(value) or os.path.isfile(from_folder(value, folder))):
        return file(value)
    return made_by({"file": file}, value) or value


def from_folder(name: str | Path, folder: Path) -> Path:
    """A study that was written on Windows may part its folders with backslashes."""
    as_typed = folder / os.path.expanduser(name)
    return as_typed if os.path.exists(as_typed) else Path(str(as_typed).replace("\\", "/"))
