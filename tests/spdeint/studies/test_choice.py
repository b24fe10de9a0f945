"""The scheme that `solve` takes when it is given none."""

import copy

import attrs
import numpy as np
import pytest
from measures import assert_mean, norms
from pytest import approx

import spdeint
from spdeint import Brownian, FiniteDifference, Fourier, Poisson, QWiener, WhiteNoise, equation
from spdeint.registry import SCHEMES, label_of
from spdeint.stepping.rehearsal import Rehearsal
from spdeint.stepping.situations import Kind
from spdeint.stepping.traits import Traits
from spdeint.studies.choice import by_the_rules, default_scheme
from spdeint.symbols import laplacian

DOT, RING, ROD = Fourier(0, 1, n=2), Fourier(0, 2 * np.pi, n=64), FiniteDifference(0, 1, n=31)
PLATE, LONG_ROD = FiniteDifference(0, 1, n=(12, 12)), FiniteDifference(0, 1, n=1199)
PROCESSES = {
    "B": Brownian(),
    "W": WhiteNoise(),
    "Q": QWiener((1 - laplacian) ** -3),
    "J": Poisson(1, 50),
}


def typed(text, space, initial, calculus="ito"):
    noise = {name: process for name, process in PROCESSES.items() if f"d{name}" in text}
    return equation(text, space=space, initial=initial, noise=noise, calculus=calculus)


def final(problem, t_end, steps, **run):
    return spdeint.solve(problem, t_end=t_end, steps=steps, workers=1, **run).final


@pytest.mark.parametrize(
    ("text", "space", "initial", "scheme"),
    [
        ("I*u_t = -cos(t)*u_xx + abs(u)^2*u", RING, "exp(I*x)", "strang"),
        ("du = v*dt\ndv = (u_xx - sin(u))*dt + dW", RING, [0, 1], "exponential-strang"),
        ("du = (u_xx + u - u^3)*dt + dW", ROD, 50, "exponential-strang"),
        ("du = -u^3*dt + dJ", DOT, 0, "exponential-strang"),
        ("du = (u_xx + u_x^2)*dt + dW/10", RING, 0, "exponential-heun"),
        ("du = -u*dt + dJ", DOT, 0, "exponential-heun"),
        ("du = u_xx*dt + dx(sqrt(u)*dW)/100", ROD, 1, "exponential-heun(propagator=cayley)"),
        ("du = dx((2 + sin(x + t))*u_x)*dt + dW", ROD, 0, "exponential-heun(propagator=cayley)"),
        ("u_t = u_xx - mean(u)", LONG_ROD, "sin(pi*x)", "exponential-heun(propagator=cayley)"),
        ("u_t = -u_xxx - u*u_x", RING, "cos(x)", "etdrk4"),
        ("du = (-u_xx - u_xxxx - u*u_x)*dt + dQ", RING, "cos(x)", "etdrk4"),
        ("u_t = u^2", DOT, 1, "etdrk4"),
        ("a_t = b*c\nb_t = -2*a*c\nc_t = a*b", DOT, [1, 1, 1], "crank-nicolson"),
        ("u_t = lap(u^2)", ROD, 0, "implicit-euler"),
        ("u_t = lap(u^2)", PLATE, 1, "sk-rock"),
        ("u_t = lap(u^2) - 20*u_x", PLATE, 1, "implicit-euler"),
        ("u_t = 1e4 + u^2 - u^3", DOT, 0, "implicit-euler"),
        ("du = -sinh(u)*dt + dB", DOT, 20, "implicit-euler"),
        ("du = lap(u^3)*dt + dW", ROD, 0, "implicit-midpoint"),
        ("du = u_xx*dt + sin(u)*dW", ROD, 1, "positive-splitting"),
        ("dv = (1 - v)*dt + sqrt(v)*dB", DOT, 1, "positive-splitting"),
    ],
)
def test_the_choice_follows_the_structure(text, space, initial, scheme):
    problem = typed(text, space, initial)
    choice = by_the_rules(problem, Traits(problem, 0, 1, 100), Rehearsal(problem, 0, 0.01, 0))
    assert label_of(choice.scheme) == scheme


def test_a_front_moves_at_its_speed():
    wave = "(1 + exp((x - 20 - 5/sqrt(6)*{})/sqrt(6)))^-2"  # of Ablowitz and Zeppetella
    space = FiniteDifference(0, 100, n=400, boundary="neumann")
    start, end = (typed("u_t = u_xx + u*(1 - u)", space, wave.format(t)) for t in (0, 15))
    assert final(start, 15, 25)[0] == approx(end.initial_state, abs=0.02)


def test_sound_waves_are_not_damped():
    gas = typed("r_t = -m_x\nm_t = -dx(m^2/r + r^2/2)", RING, ["1 + 1e-4*cos(4*x)", 0])
    assert final(gas, 2 * np.pi, 100)[0, 0] - 1 == approx(1e-4 * np.cos(4 * RING.x), abs=5e-6)


def test_an_obstacle_holds():
    string = typed("u_t = u_xx - 8 + 1e4*max(-0.5 - u, 0)", ROD, 0)
    assert final(string, 1, 100).min() == approx(-0.5 - 8e-4, abs=2e-4)


@pytest.mark.parametrize("noise", ["0*dt", "u*dW/1e4", "x*dW/1e4"])
def test_a_point_source_comes_to_rest(noise):
    rod = typed(f"du = (u_xx + 4*delta(x - 0.5))*dt + {noise}", ROD, 1)
    assert final(rod, 4, 32)[0, 0] == approx(1 - abs(2 * ROD.x - 1), abs=0.01)


@pytest.mark.parametrize("scheme", ["auto", "positive-splitting"])
def test_a_held_wall_holds_under_noise(scheme):
    run = {"space": ROD, "initial": 1, "boundary": "u = 1", "calculus": "ito"}
    rod = equation("du = u_xx*dt + u*dW/100", noise={"W": WhiteNoise()}, **run)
    assert final(rod, 1, 50, scheme=scheme) == approx(1, abs=0.02)


def test_every_situation_has_a_scheme():
    declared = {kind for _, factory in SCHEMES.factories() for kind in factory.suits}
    assert declared == set(Kind)


def test_rough_noise_has_its_variance_beside_a_nonlinear_term():
    problem = typed("du = (u_xx - 1e-6*sin(u))*dt + dW", ROD, 0)
    rates = (64 * np.sin(np.pi * np.arange(1, 32) / 64)) ** 2
    slopes = np.diff(np.pad(final(problem, 1, 8, samples=400)[:, 0], [(0, 0), (1, 1)])) * 32
    assert_mean((slopes**2).sum(axis=1) / 32, (-np.expm1(-2 * rates) / 2).sum())


FAST_WAVES = "du = I*dx((2 + cos(pi*x))*u_x)*dt"


def test_noise_puts_in_its_energy_among_fast_waves():
    space = FiniteDifference(0, 1, n=299)
    run = spdeint.solve(typed(f"{FAST_WAVES} + dW", space, 0), t_end=0.01, steps=4, samples=64)
    assert "Cayley" in str(run)
    assert_mean(space.norm(np.moveaxis(run.final, 0, -1)) ** 2, 0.01 * 299)


@pytest.mark.parametrize(
    ("start", "method"), [("sin(pi*x)^4", "Cayley"), ("x < 0.5", "exponential")]
)
def test_fast_waves_get_their_exponential_if_the_solution_has_them(start, method):
    problem, run = typed(FAST_WAVES, FiniteDifference(0, 1, n=299), start), {"t_end": 0.008}
    exact = spdeint.solve(problem, spdeint.get_scheme("strang", propagator="exact"), steps=1, **run)
    chosen = spdeint.solve(problem, steps=16, **run)
    assert f"propagator: {method}" in " ".join(str(chosen).split())
    assert chosen.final == approx(exact.final, abs=0.01)


def test_a_stiff_potential_is_not_split_off():
    """The solution is the oscillator's ground state, which decays at the rate ω = 50."""
    space = Fourier(-1, 1, n=128)
    problem = typed("u_t = u_xx - 2500*x^2*u + 50*u", space, "exp(-25*x^2)")
    assert final(problem, 1, 8)[0] == approx(problem.initial_state, abs=1e-6)


def test_a_balance_of_stiff_terms_is_kept():
    assert final(typed("u_t = 100*(u - u^3)", DOT, 0.9), 4, 32) == approx(1)


def test_a_stiff_ferromagnet_keeps_its_length():
    problem = spdeint.get_problem(
        "llg", space=FiniteDifference(0, 2 * np.pi, n=24, boundary="neumann")
    )
    assert (final(problem, 0.5, 8) ** 2).sum(axis=1) == approx(1, abs=1e-11)


def test_transport_by_a_random_field_keeps_the_norm():
    problem = typed("du = (u_x*dQ + dx(u*dQ))/2", RING, "sin(x)", "stratonovich")
    assert norms(RING, final(problem, 1, 16, samples=2)) == approx(np.sqrt(np.pi), rel=1e-10)


def test_the_choice_is_printed_and_recorded():
    problem = typed("u_t = lap(u^2)", ROD, 1)
    solution = spdeint.solve(problem, "auto", t_end=1, steps=4)
    assert list(solution.setup["schemes"]) == [label_of(default_scheme(problem))]
    assert "implicit-euler (chosen because the nonlinear terms are stiff" in " ".join(
        str(solution).split()
    )
    study = spdeint.convergence(problem, "auto", t_end=1, steps=[2, 4], samples=1)
    assert list(study.setup["schemes"]) == ["implicit-euler"]


def test_a_users_scheme_is_chosen_only_if_it_says_so(monkeypatch):
    spdeint.list_schemes()
    for name, table in vars(SCHEMES).items():
        monkeypatch.setattr(SCHEMES, name, copy.copy(table))
    problem, parent = typed("u_t = lap(u^2)", ROD, 1), type(spdeint.get_scheme("implicit-euler"))

    @spdeint.register_scheme("implicit-euler")
    @attrs.frozen
    class Heir(parent):
        pass

    assert type(default_scheme(problem)) is parent

    @spdeint.register_scheme("mine")
    @attrs.frozen
    class Mine(parent):
        suits = ("stiff decay",)

    assert type(default_scheme(problem)) is Mine
    Mine.suits = ("stiff decai",)
    with pytest.raises(spdeint.InputError, match="Did you mean 'stiff decay'"):
        default_scheme(problem)


@pytest.mark.parametrize(("hot", "rate", "steps"), [(3, 2, 20), (30, 1, 1000)])
def test_a_radiating_wall_comes_to_rest(hot, rate, steps):
    """At rest u is a line, whose slope is that which the wall's value asks for."""
    space, walls = FiniteDifference(0, 1, n=64), {"x-": f"u = {hot}", "x+": f"u_x = -{rate}*u^4"}
    problem = equation("u_t = u_xx", space=space, initial=hot, boundary=walls)
    cold = np.roots([rate, 0, 0, 1, -hot]).real.max()
    line = hot + (cold - hot) * problem.space.x
    assert final(problem, 5, steps)[0, 0] == approx(line, abs=1e-3 * hot)


def test_a_sink_that_saturates_is_stiff_once_the_solution_has_fallen():
    assert final(typed("u_t = 1 - 3*tanh(50*u)", DOT, 1), 4, 40) == approx(np.arctanh(1 / 3) / 50)


def test_a_damped_string_has_its_temperature():
    """Equipartition gives each velocity the variance 1/Δx, also where a step is half a period."""
    space = FiniteDifference(0, 1, n=16)
    string = typed("du = v*dt\ndv = (u_xx - v)*dt + sqrt(2)*dW", space, [0, 0])
    assert_mean((final(string, 10, 100, samples=1000)[:, 1] ** 2).mean(axis=-1), 17)
    with pytest.warns(spdeint.SpdeintWarning, match="variance at rest"):
        final(string, 10, 100, scheme="exponential-euler")
    final(string, 10, 1000, scheme="exponential-euler")
