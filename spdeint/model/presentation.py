"""A problem as it prints, and as a notebook typesets it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.printing.latex import LatexPrinter

from ..graph.node import ZERO, Node, summed
from ..terms.leaves import fields
from ..terms.printing import as_text
from ..terms.splitting import monomials
from ..terms.to_sympy import as_sympy
from .assembled import Assembled
from .maps import Map
from .sampled import Random


def term_names(problem: Assembled) -> dict[Node, str]:
    names = dict(zip(fields(len(problem.field_names)), problem.field_names, strict=True))
    leaves = (leaf for _, form in problem.equation.noise if form for leaf, _ in form.processes)
    return names | {leaf: "d" + leaf.data.name.rpartition(" ")[2] for leaf in leaves}


def split_lines(problem: Assembled) -> Iterator[tuple[str, str]]:
    """Each part's heading and terms, as text."""
    equation, names = problem.equation, term_names(problem)
    quantities = {v: k for k, v in problem.origin.names.items() if isinstance(v, Node) and v.args}

    def rows(heading: str, terms: Iterable[Node]) -> Iterator[tuple[str, str]]:
        for name, term in zip(problem.field_names, terms, strict=True):
            if term is not ZERO:
                label = f"{heading} of {name}" if len(problem.field_names) > 1 else heading
                yield label, as_text(term, quantities | names)

    yield from rows(
        "linear", (summed(w * core for w, core in monomials(row)) for row in equation.linear)
    )
    if equation.nonlinear:
        yield from rows("nonlinear", equation.nonlinear.value)
    for (part, form), noise in zip(equation.noise, problem.discrete.noise, strict=True):
        kind = (
            "additive" if noise.is_additive else "linear" if noise.operators else "multiplicative"
        )
        calculus = "" if noise.is_additive else {"ito": "Itô "}.get(part.calculus, "Stratonovich ")
        if noise.has_jumps:
            calculus = "jump "
        if form is None:
            yield f"{calculus}noise", f"{type(part).__name__}.increment"
            continue
        yield from rows(f"{kind} {calculus}noise", form.rows)
        if len(form.processes) == 1:
            yield (
                names[form.processes[0][0]][1:],
                re.sub(r"(, )?complex=False(, )?", "", repr(form.processes[0][1])),
            )
    for (axis, side), wall in equation.walls.by_side.items():
        yield f"wall {'xyz'[axis]}{'-+'[side]}", wall.text or "free"


def as_summary(
    problem: Assembled, name: str, parameters: Mapping[str, object], maps: Sequence[Map]
) -> str:
    discrete, lines = problem.discrete, [("space", repr(problem.space)), *split_lines(problem)]
    found = {"an exact flow": discrete.flow, "a conservative form": discrete.rate}
    if has := [what for what, graph in found.items() if graph]:
        lines.append(("nonlinear part has", " and ".join(has)))
    if parameters:
        lines.append(("parameters", ", ".join(f"{k} = {_short(v)}" for k, v in parameters.items())))
    lines += [("map", str(each)) for each in maps]
    width = max(len(heading) for heading, _ in lines) + 1
    table = [f"  {heading + ':':{width}} {text}" for heading, text in lines]
    typed = [line.strip() for line in problem.origin.text.strip().splitlines()]
    return "\n".join(
        [*filter(None, [name, *typed]), *table] if name or typed else ["Problem", *table]
    )


def _short(value: Any) -> str:
    if isinstance(value, Random):
        return type(value).__name__
    return f"array {np.shape(value)}" if np.ndim(value) else str(value)


def as_latex(problem: Assembled) -> str:
    equation = problem.equation
    state = fields(len(problem.field_names))
    names = {
        leaf: sympy.Symbol(name.replace("d", r"\mathrm{d}", leaf not in state))
        for leaf, name in term_names(problem).items()
    }
    printer = _Printer({"order": "none"})
    lines = []
    for k, u in enumerate(state):
        drift = equation.drift[k]
        parts = (
            []
            if drift is ZERO
            else [rf"\left({printer.doprint(as_sympy(drift, names))}\right) \mathrm{{d}}t"]
        )
        for part, form in equation.noise:
            text = (
                r"G\,\mathrm{d}W"
                if form is None
                else printer.doprint(as_sympy(form.rows[k], names))
            )
            is_marked = part.calculus == "stratonovich" and (
                form is None or form.rows[k].depends_on(state)
            )
            if text != "0":
                parts.append(rf"\left[{text}\right]_\circ" if is_marked else text)
        lines.append(
            rf"\mathrm{{d}}{sympy.latex(names[u])} &= {' + '.join(parts) or 0}".replace("+ -", "-")
        )
    return "$$\\begin{aligned}" + r" \\ ".join(lines) + "\\end{aligned}$$"


class _Printer(LatexPrinter):
    def _print_Derivative(self, expression: sympy.Derivative) -> str:
        letters = "".join(str(x) * count for x, count in expression.variable_count)
        inner = self._print(expression.expr)
        return rf"\partial_{{{letters}}} " + (
            inner if expression.expr.is_Atom else rf"\left({inner}\right)"
        )
