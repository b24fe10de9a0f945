"""Equations typed as text, each with an answer that is known."""

import pickle

import attrs
import numpy as np
import pytest
from measures import assert_mean
from numpy import cos, exp, pi, sin
from pytest import approx

import spdeint
from spdeint import Brownian, FiniteDifference, Fourier, InputError, WhiteNoise, equation, solve
from spdeint.symbols import I, x, xi

RING, DOT = Fourier(0, 2 * pi, n=32), Fourier(0, 1, n=2)
MANAKOV = """
    P = abs(u)^2 + abs(v)^2  # the intensity
    du = I*(u_xx + P*u)*dt - sqrt(gamma)*(v_x*dW1 - I*v_x*dW2 + u_x*dW3)
    dv = I*(v_xx + P*v)*dt - sqrt(gamma)*(u_x*dW1 + I*u_x*dW2
                                          - v_x*dW3)
"""


def end(problem, *scheme, t_end=1.0, **run):
    return solve(problem, *scheme, t_end=t_end, **run).final[0]


def typed_manakov():
    return equation(
        MANAKOV,
        space=FiniteDifference(-10, 10, dx=0.5),
        initial={"v": "sin(pi/8)/cosh(x)", "u": "cos(pi/8)/cosh(x)"},
        parameters={"gamma": 0.5},
        noise={"W1": Brownian(), "W2": Brownian(), "W3": Brownian()},
        calculus="stratonovich",
    )


@pytest.mark.parametrize(
    "scheme", ["sexp", "lie-trotter", "crank-nicolson", "relaxation", "magnus"]
)
def test_manakov_as_text_is_the_built_in_problem(scheme):
    typed = typed_manakov()
    built_in = spdeint.get_problem("manakov", gamma=0.5, space=typed.space)
    assert end(typed, scheme, steps=32) == approx(end(built_in, scheme, steps=32), abs=1e-10)


def test_the_parts_are_of_the_abstract_classes_and_survive_pickling():
    problem = pickle.loads(pickle.dumps(typed_manakov()))
    assert isinstance(problem.nonlinearity, spdeint.Nonlinearity)
    assert problem.linear.symbol[1, 1] == -I * xi**2
    assert all(isinstance(term, spdeint.LinearNoise) for term in problem.noise)
    assert complex(problem.noise[2].symbols[0][1, 1] / xi) == approx(0.5**0.5 * 1j)
    assert spdeint.testing.check(problem, ["strang"])


def test_printing_shows_the_equation_and_its_split():
    problem = typed_manakov()
    lines = [" ".join(line.split()) for line in str(problem).splitlines()]
    assert lines[0] == "P = abs(u)^2 + abs(v)^2 # the intensity"
    assert {"linear of v: I*v_xx", "nonlinear of u: I*P*u", "parameters: gamma = 0.5"} <= set(lines)
    assert "nonlinear part has: an exact flow and a conservative form" in lines
    assert r"\partial_{xx} v" in problem._repr_latex_()
    assert r"\left|{u}\right|^{2}" in spdeint.get_problem("nls")._repr_latex_()


@pytest.mark.parametrize(
    "text",
    [
        "du = (nu*lap(u) - dx(u**2/2))*dt",
        "u_t = nu*u_xx - u*u_x",
        "2*u_t = 2*div(nu*grad(u)) - dx(u^2)",
        "u_t = −dx(u*u/2 − nu*u_x)",
        "du = -dx(flux*dt); flux = u²/2 - nu*u_x",
    ],
)
def test_burgers_in_several_spellings(text):
    problem = equation(text, space=RING, initial="2*nu*sin(x)/(2 + cos(x))", parameters={"nu": 0.5})
    right = exp(-0.5) * sin(RING.x) / (2 + exp(-0.5) * cos(RING.x))
    assert problem.linear.symbol == -0.5 * xi**2
    assert end(problem, steps=1024)[0] == approx(right, abs=1e-3)


@pytest.mark.parametrize(
    "space", [RING, FiniteDifference(0, pi, n=64, boundary="neumann")], ids=repr
)
@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("u_t = mean(u) - u", lambda x: 3 + exp(-1) * cos(x)),
        ("u_t = inv_lap(u)", lambda x: 3 + exp(-1) * cos(x)),
        ("u_t = lap(u) - 1000*(mean(u) - 2)", lambda x: 2 + exp(-1) * cos(x)),
        ("u_t = 2*t*u_xx", lambda x: 3 + exp(-1) * cos(x)),
        ("u_t = min(u) - u", lambda x: 2 + exp(-1) * (1 + cos(x))),
    ],
)
def test_terms_over_all_space_or_changing_in_time(text, right, space):
    problem = equation(text, space=space, initial="3 + cos(x)")
    assert end(problem, steps=256)[0] == approx(right(space.x), abs=3e-3)


def test_a_convolution_between_walls_stops_at_them():
    space = FiniteDifference(0, 1, n=10, boundary="neumann")
    problem = equation("u_t = convolve(exp(x), u)", space=space, initial="x")
    expected = exp(np.subtract.outer(space.x, space.x)) @ space.x / 10
    assert end(problem, "euler-maruyama", t_end=1e-3, steps=1)[0] == approx(
        space.x + 1e-3 * expected, abs=1e-14
    )


def test_a_kernel_from_data_has_its_centre_at_zero():
    space = Fourier(-pi, pi, n=8)
    problem = equation(
        "u_t = -convolve(K, u)/pi", space=space, initial="sin(x)", parameters={"K": cos(space.x)}
    )
    assert end(problem, steps=4)[0] == approx(exp(-1) * sin(space.x))


def test_dispersion_that_changes_in_time_is_not_stepped_explicitly():
    space = Fourier(0, 2 * pi, n=512)
    problem = equation("I*psi_t = -cos(t)*psi_xx", space=space, initial="exp(2*I*x)")
    assert end(problem, steps=64)[0] == approx(exp(2j * space.x - 4j * sin(1)), abs=1e-3)


@pytest.mark.parametrize("name", ["E", "gamma", "lambda", "λ", "N", "delta", "k_x"])
def test_a_coefficient_from_data_under_any_name(name):
    rate = np.linspace(0, 2, 32)
    problem = equation(f"u_t = -{name}*u", space=RING, initial=1.0, parameters={name: rate})
    assert end(problem, steps=4)[0] == approx(exp(-rate))


def test_a_medium_damps_the_shortest_wave_of_a_fourier_grid():
    problem = equation("u_t = dx((2 + sin(x))*u_x)", space=RING, initial="cos(16*x)")
    assert abs(end(problem, t_end=0.1, steps=16)).max() < 1e-6


@pytest.mark.parametrize(("calculus", "drift"), [("ito", -0.125), ("stratonovich", 0)])
def test_the_calculus_belongs_to_the_equation(calculus, drift):
    parts = {"space": DOT, "initial": 1.0, "noise": {"W": Brownian()}}
    problem = equation("u_t = u/2*W_t", calculus=calculus, **parts)
    W = spdeint.brownian_increments(problem, t_end=1, steps=8).sum()
    assert end(problem, "strang", steps=8) == approx(exp(W / 2 + drift))
    with pytest.raises(InputError, match="calculus"):
        equation("u_t = u/2*W_t", **parts)
    assert equation("du = -u*dt; dv = u*dW", **parts).noise_count == 1


@pytest.mark.parametrize(
    ("text", "initial", "right"),
    [
        ("u_t = -u^3", 2.0, 2 / 3),
        ("u_t = -2*abs(u)*u", -2.0, -2 / 5),
        ("u_t = u^2/4", 2.0, 4),
        ("u_t = I*u^2*conj(u)", 2.0, 2 * exp(4j)),
    ],
)
def test_exact_flows_are_found(text, initial, right):
    assert end(equation(text, space=DOT, initial=initial), "strang", steps=1) == approx(
        right, rel=1e-14
    )


def test_an_exact_flow_does_not_pass_through_a_blow_up():
    with pytest.raises(spdeint.SampleFailedError):
        end(equation("u_t = u^2", space=DOT, initial=3.0), "strang", steps=1)


def test_numpy_parts_mix_with_typed_ones_and_the_walls_stay():
    class Sink(spdeint.Nonlinearity):
        def evaluate(self, u, t, space):
            return 0 * u - 2

    problem = equation(
        "u_t = u_xx", space=FiniteDifference(0, 1, n=9), initial=0.0, boundary="u = x"
    )
    final = end(
        attrs.evolve(problem, nonlinearity=Sink()), "semi-implicit-euler", t_end=40, steps=40
    )
    assert final[0] == approx(problem.space.x**2)


def test_other_values_of_the_parameters():
    problem = equation("u_t = a*u_xx", space=RING, initial="b*sin(x)", parameters={"a": 1, "b": 1})
    other = attrs.evolve(problem, name="mine").with_parameters(a=2).with_parameters(b=3)
    assert end(other, steps=2)[0] == approx(3 * exp(-2) * sin(RING.x))
    assert (other.name, dict(other.parameters)) == ("mine", {"a": 2, "b": 3})
    assert spdeint.get_problem("heat").with_parameters(sigma=3).noise[0].amplitude == 3
    with pytest.raises(InputError, match="Unknown parameter 'c'"):
        problem.with_parameters(c=1)
    with pytest.raises(InputError, match="with_parameters first"):
        attrs.evolve(problem, nonlinearity=spdeint.Pointwise(x)).with_parameters(a=2)


def test_sampled_data_belong_to_the_seed_and_the_sample():
    normal = spdeint.Sampled(lambda rng, x: rng.normal())
    problem = equation(
        "du = a*dt + dW; dv = 0*dt", space=DOT, initial={"u": normal, "v": "a"},
        parameters={"a": normal}, noise={"W": Brownian()},
    )  # fmt: skip
    final = solve(problem, "heun", t_end=1, steps=1, samples=4000).final[..., 0]
    assert_mean(final[:, :, None] * final[:, None], [[3, 1], [1, 1]])
    assert np.array_equal(end(problem, "heun", steps=1, samples=[1234])[:, 0], final[1234])
    assert end(problem, "heun", steps=1, samples=[1234], seed=1)[1, 0] != final[1234, 1]


def test_a_gaussian_field_has_its_spectrum():
    field = spdeint.GaussianField(lambda k: 1 / (1 + k**2), mean=2)
    problem = equation("u_t = 0*u", space=Fourier(0, 2 * pi, n=8), initial=field)
    final = solve(problem, "heun", t_end=1, steps=1, samples=4000).final[:, 0]
    assert_mean(abs(np.fft.rfft(final - 2) / 8) ** 2 * 2 * pi, 1 / (1 + np.arange(5) ** 2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"a": 1, "alpha": 1}}, "parameter alpha is not used"),
        ({"noise": {"W": Brownian(), "B": Brownian()}}, "noise B is not used"),
        ({"noise": {"W": WhiteNoise()}}, "no limit in space"),
    ],
)
def test_doubts_are_mentioned(changes, message):
    parts = {"parameters": {"a": 1}, "noise": {"W": Brownian()}} | changes
    with pytest.warns(spdeint.SpdeintWarning, match=message):
        end(
            equation("u_t = a*u*W_t", space=DOT, initial=1.0, calculus="stratonovich", **parts),
            steps=4,
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"a": np.ones(3)}}, r"shape \(3,\)"),
        ({"parameters": {"a": np.nan}}, "finite"),
        ({"parameters": {"a": "sin(x)"}}, "add a line"),
        ({"parameters": {"a": 1, "pi": 3}}, "meaning of its own"),
        ({"noise": {"W": 0.1}}, "must be a process"),
        ({"initial": {"u": 1}}, "no value for v"),
        ({"initial": {"u": 1, "v": 1, "w": 1}}, "Unknown field"),
        ({"initial": "sin(x)"}, "a value for each"),
        ({"initial": ["u", "1"]}, "coordinates and the parameters only"),
        ({"initial": ["1/x", "1"]}, "not finite"),
    ],
)
def test_bad_arguments(changes, message):
    arguments = {"space": DOT, "initial": 0, "parameters": {"a": 1}} | changes
    with pytest.raises((InputError, spdeint.InputTypeError), match=message):
        equation("u_t = a*v; v_t = u", **arguments)


def test_an_exact_solution_stays_with_its_parameters():
    parts = {"parameters": {"a": 1}, "exact": lambda t, x, path: exp(-t) + 0 * x}
    problem = equation("u_t = -a*u", space=DOT, initial=1.0, **parts)
    assert problem.exact is not None
    assert problem.with_parameters(a=2).exact is None


@pytest.mark.parametrize("term", ["u_x*dW", "dx(u*dW)"])
def test_stratonovich_transport_by_white_noise_has_no_limit(term):
    parts = {"noise": {"W": WhiteNoise()}, "calculus": "stratonovich"}
    problem = equation(f"du = {term}", space=Fourier(0, 1, n=8), initial=1, **parts)
    with pytest.warns(spdeint.SpdeintWarning, match="no limit in space"):
        solve(problem, "heun", t_end=1e-6, steps=1)
