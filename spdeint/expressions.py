"""Users' SymPy expressions: checking them, and evaluating them on arrays."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import ImmutableMatrix as Matrix
from sympy.core.function import AppliedUndef

from . import symbols
from .arguments import Array
from .errors import DERIVATIVE_HINT, InputError, InputTypeError

COORDINATES = (symbols.x, symbols.y, symbols.z)
WAVENUMBERS = (symbols.xi, symbols.xi_y, symbols.xi_z)


def as_matrix(name: str, value: object) -> Matrix:
    """A number, an expression, a list (a column) or a matrix, as a matrix."""
    is_several = isinstance(value, list | tuple | np.ndarray | sympy.MatrixBase)
    try:
        matrix = Matrix(value if is_several else [sympy.sympify(value, strict=True)])
    except (sympy.SympifyError, TypeError, ValueError):
        matrix = Matrix([])
    if not len(matrix) or not all(isinstance(entry, sympy.Expr) for entry in matrix):
        raise InputTypeError(
            f"{name} must be a number, or a SymPy expression or matrix in spdeint.symbols, not "
            f"{value!r}. For a NumPy function, subclass Nonlinearity or Noise."
        )
    if matrix.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise InputError(f"{name} is not finite: {value}. Check its parameters.")
    return matrix


def in_symbols(name: str, matrix: Matrix, allowed: Iterable[sympy.Symbol]) -> Matrix:
    """Refuse stray symbols. One that the user made under one of our names is taken as ours."""
    ours = {symbol.name: symbol for symbol in allowed}
    stray = {s.name for s in matrix.free_symbols} - set(ours)
    stray |= {str(f) for f in matrix.atoms(AppliedUndef, sympy.Derivative)}
    if stray:
        is_derivative = matrix.has(sympy.Derivative) or ("u" in ours and "xi" in stray)
        remedy = DERIVATIVE_HINT if is_derivative else "Give parameters as numbers."
        raise InputError(
            f"{name} contains {', '.join(sorted(stray))}, but may depend only on "
            f"{', '.join(ours)}. {remedy}"
        )
    adopted = (s for s in matrix.free_symbols if not is_declared_real(s))
    return matrix.xreplace({s: ours[s.name] for s in adopted})


def is_declared_real(symbol: sympy.Symbol) -> bool:
    """Whether it is a field under a user's own symbol, whose assumptions SymPy may have used."""
    return symbol.name.startswith("u") and bool(symbol.is_real or symbol.is_imaginary)


def as_symbol(name: str, value: object) -> Matrix:
    """The symbol of a linear operator: a square matrix in the wavenumbers and coordinates."""
    matrix = in_symbols(name, as_matrix(name, value), WAVENUMBERS + COORDINATES)
    if not matrix.is_square:
        raise InputError(f"{name} must be a scalar or a square matrix, not {matrix.shape}.")
    return matrix


def unwrapped(matrix: Matrix) -> Any:
    """The entry of a 1×1 matrix, which is how the user wrote it."""
    return matrix[0] if len(matrix) == 1 else matrix


def as_given_symbol(value: object) -> Any:
    """A checked symbol, a scalar if it was given as one."""
    return unwrapped(as_symbol("The symbol", value))


def with_exact_floats(expression: sympy.Expr) -> sympy.Expr:
    """SymPy prints a float with 15 digits, which loses its last bits."""
    return expression.xreplace({f: sympy.Float(f, 17) for f in expression.atoms(sympy.Float)})


@functools.lru_cache(maxsize=512)
def numpy_function(expression: sympy.Expr, variables: tuple[sympy.Symbol, ...]) -> Callable:
    expression = with_exact_floats(expression)
    try:  # asking for SciPy imports much of it, so do that only for functions that NumPy lacks
        modules = [{"numpy": np, "functools": functools}]
        printer = sympy.printing.numpy.NumPyPrinter({"strict": True})
        if "math." not in printer.doprint(expression):
            return sympy.lambdify(variables, expression, modules, printer=printer)
    except NotImplementedError:
        pass
    return sympy.lambdify(variables, expression, ["scipy", "numpy"])


def evaluate(expression: sympy.Expr, variables: Sequence[sympy.Symbol], values: Sequence) -> Array:
    """The expression on the broadcast `values`; it may be NaN or infinite."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    if expression.is_number:
        number = complex(expression)
        return np.full(shape, number if number.imag else number.real)
    with np.errstate(all="ignore"):
        result = numpy_function(expression, tuple(variables))(*values)
    return np.broadcast_to(result, shape) + 0.0


def on_mesh(expression: sympy.Expr, mesh: Sequence[Array]) -> Array:
    """An expression in the coordinates, at every grid point."""
    missing = expression.free_symbols & set(COORDINATES[len(mesh) :])
    if missing:
        raise InputError(
            f"{expression} depends on {missing.pop()}, but the space has {len(mesh)} "
            "dimension(s). Give a space with more, such as n=(64, 64)."
        )
    values = evaluate(expression, COORDINATES[: len(mesh)], mesh)
    if not np.isfinite(values).all():
        raise InputError(f"{expression} is not finite at every grid point; smooth it or move them.")
    return values
