"""Checks of users' arguments. Each returns the value in the form the library works with."""

import functools
import inspect
import math
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .errors import InputError, InputTypeError, unknown_name

Array = np.ndarray

ROUNDING = 1e-9
"""How far, relative to its size, a quotient may be from a whole number and still count as one."""


def real_number(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a real number, not {value!r}.")
    if not math.isfinite(value):
        raise InputError(f"{name} must be finite, not {value!r}.")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {value!r}.")
    return number


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) and not real_number(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if real_number(name, value) < least:
        wanted = "positive" if least == 1 else f"at least {least}"
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """The option that `value` spells, in any letter case."""
    for option in options:
        if isinstance(value, str) and value.lower().replace("ô", "o") == option.lower():
            return option
    raise unknown_name(name, value, options)


def divisions(name: str, width: object, length: float) -> int:
    """How many times `width` goes into `length`, allowing for rounding."""
    quotient = length / positive_number(name, width)
    count = round(quotient)
    if count < 1 or abs(quotient - count) > min(ROUNDING * quotient, 1e-3):
        count = max(count, 1)
        raise InputError(
            f"{name}={width!r} does not divide the interval of length {length:g}: it goes in "
            f"{quotient:.10g} times. The nearest {name} that does is {length:g}/{count} = "
            f"{length / count!r}."
        )
    return count


def finite_array(name: str, value: object) -> Array:
    """`value` as float64 or complex128."""
    if any(map(np.ma.is_masked, value if isinstance(value, list | tuple) else [value])):
        raise InputError(f"{name} is masked at some points, so it has no value there. Fill them.")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give a regular array.") from None
    if array.dtype.kind not in "biufc":
        raise InputTypeError(f"{name} must be an array of numbers, not {type(value).__name__}.")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    if not np.isfinite(array).all():
        index = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise InputError(f"{name} has NaN or infinity at index {index}; it must be finite.")
    return array


def total(arrays: Iterable[Array]) -> Array:
    """`sum` without its first pass, which would add an array to zero."""
    return functools.reduce(operator.add, arrays)


def as_list(value: Any) -> list[Any]:
    """One item, or several."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_several else [value]


def call_with_keywords(
    function: Callable[..., object], owner: str, keywords: Mapping[str, object]
) -> Any:
    """Call a factory; a misspelt keyword gets the nearest right one."""
    parameters = inspect.signature(function).parameters
    if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        for keyword in keywords:
            if keyword not in parameters:
                raise unknown_name(f"parameter of {owner}:", keyword, parameters)
    for name, p in parameters.items():
        is_variadic = p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        if p.default is p.empty and not is_variadic and name not in keywords:
            raise InputError(f"{owner} needs a value for {name!r}: set it, or give it a default.")
    return function(**keywords)


def require_arguments(name: str, function: Any, arguments: Sequence[str]) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise InputTypeError(f"{name} must be a function of ({', '.join(arguments)}).") from None
    except ValueError:  # compiled callables may have no signature
        pass
