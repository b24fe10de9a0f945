"""Structures that are hard to make fast, each beside an easy one that is close to it.

As a script it times the rows that contain some words: python benchmarks/neighbours.py "cutoff"
"""

import sys
from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np
from equations import cases
from measure import Row, Run, cores
from workloads import WHITE, allen_cahn, manakov, side_by_side, solving

import spdeint
from spdeint import FiniteDifference, Fourier
from spdeint.symbols import I, laplacian, u, x


def _schroedinger(in_l: object, in_n: object) -> Run:
    problem = spdeint.Problem(
        space=Fourier(-16, 16, n=2048),
        initial=lambda x: 1j / (1 + x**4),
        linear=spdeint.Linear(I * (laplacian - in_l)),
        nonlinearity=spdeint.Pointwise(I * (abs(u) ** 2 - in_n) * u),
        noise=spdeint.AdditiveNoise(spdeint.Brownian(), 0.1),
    )
    return solving(problem, "strang", samples=16, h=1e-3)


def _trap(rotation: str) -> Run:
    problem = spdeint.equation(
        f"u_t = -(I + 0.1)*(-lap(u)/2 + ((x^2 + y^2)/2 + abs(u)^2)*u{rotation}) + W_t/10",
        space=Fourier(-8, 8, n=(128, 128)),
        initial="exp(-x^2 - y^2)",
        noise={"W": spdeint.WhiteNoise(complex=True)},
    )
    return solving(problem, "exponential-euler", samples=8, h=2e-3, work=2**24)


def _transport(speed: str) -> Run:
    problem = spdeint.equation(
        f"u_t = u_xx/100 - u^3 + {speed}*u_x*W_t",
        space=Fourier(0, 32, n=256),
        initial="sin(pi*x/16)",
        noise={"W": spdeint.Brownian()},
        calculus="stratonovich",
    )
    return solving(problem, "strang", h=1e-3)


def _branching(amplitude: str) -> Run:
    space = FiniteDifference(0, 32, n=256)
    text = f"u_t = u_xx + {amplitude}*W_t/10"
    problem = spdeint.equation(text, space=space, initial=1.0, noise=WHITE, calculus="ito")
    return solving(problem, "heun")


def _grid(kind: type, n: int, samples: int = 64) -> Run:
    return solving(allen_cahn(kind(0, 32, n=n)), "exponential-euler", samples)


def rows(words: str = "") -> Iterator[Row]:
    medium = cases()["medium"]
    heat = partial(solving, samples=medium.samples, h=medium.h)
    uniform = attrs.evolve(medium, parameters={"a": 1.0})
    watched = partial(solving, allen_cahn(Fourier(0, 32, n=256)), "exponential-euler")
    pairs = {
        "a potential in $L$ on 2048 points, against in $N$": (
            _schroedinger(x**2, 0),
            _schroedinger(0, x**2),
        ),
        "a trap that rotates, against one at rest": (_trap(" + I*(x*u_y - y*u_x)/2"), _trap("")),
        "256 points between walls, against 255": (
            _grid(FiniteDifference, 256),
            _grid(FiniteDifference, 255),
        ),
        "250 Fourier modes, against 256": (_grid(Fourier, 250), _grid(Fourier, 256)),
        "4 points and 4096 samples, against 256 and 64": (
            _grid(Fourier, 4, samples=4096),
            _grid(Fourier, 256),
        ),
        "a cubic equation with transport noise whose speed is a cosine, against a constant": (
            _transport("cos(pi*x/16)"),
            _transport("1"),
        ),
        "the same with a speed of many waves, `exp(cos(x) - 1)`": (
            _transport("exp(cos(pi*x/16) - 1)"),
            _transport("1"),
        ),
        "noise `sqrt(max(u, 0))` with `heun`, against noise `u`": (
            _branching("sqrt(max(u, 0))"),
            _branching("u"),
        ),
        "Manakov with `cutoff=`, against without": (
            solving(manakov(cutoff=10), "sexp"),
            solving(manakov(), "sexp"),
        ),
        "Manakov with `magnus` on differences, against `strang`": (
            solving(manakov(), "magnus"),
            solving(manakov(), "strang"),
        ),
        "an observable as text at every step, against none": (
            watched(observables={"mass": "integral(u^2)"}),
            watched(),
        ),
        "an observable in Python at every step, against none": (
            watched(observables={"mass": lambda u, space: space.integrate(u[0] ** 2)}),
            watched(),
        ),
        "an observable in Python that cannot be traced, against none": (
            watched(observables={"mass": lambda u, space: np.cumsum(u[0] ** 2)[-1]}),
            watched(),
        ),
    }
    for scheme in ("semi-implicit-euler", "exponential-euler"):
        work = f"heat in a medium, against a uniform one, `{scheme}`"
        pairs[work] = heat(medium.problem(), scheme), heat(uniform.problem(), scheme)
    return side_by_side({work: pair for work, pair in pairs.items() if words in work})


if __name__ == "__main__":
    with cores(1):
        for row in rows(" ".join(sys.argv[1:])):
            print(*row.values(), sep=": ", flush=True)
