import numpy as np
import pytest
from graphs import by_scipy, drift_of
from numpy import cos, exp, sin

import spdeint
from spdeint import Brownian, FiniteDifference, InputError, WhiteNoise, equation, solve

ROD = FiniteDifference(0, 1, n=16)
HEAT = "u_t = lap(u)", "cos(x) + x", lambda t, x: exp(-t) * cos(x) + x
PLATE = "u_t = -u_xxxx", "sin(x)", lambda t, x: exp(-t) * sin(x)
PLANE = "sin(x + y)", lambda t, x, y: exp(-3 * t) * sin(x + y)
KNOWN = {
    "value and Robin": (
        *HEAT,
        {"x-": "u = exp(-t)", "x+": "u_x + 2*u = 3 + exp(-t)*(2*cos(1) - sin(1))"},
    ),
    "changing Robin": (
        *HEAT,
        "u_x + t*(x - 0.5)*u = 1 - exp(-t)*sin(x) + t*(x - 0.5)*(exp(-t)*cos(x) + x)",
    ),
    "radiation": (
        *HEAT,
        {"x-": "u_x = 1", "x+": "u_x + u^4 = 1 - exp(-t)*sin(1) + (exp(-t)*cos(1) + 1)^4"},
    ),
    "nonlinear flux": (
        "u_t = dx(u*u_x)",
        "(x + 1)^2/12",
        lambda t, x: (x + 1) ** 2 / (12 - 6 * t),
        "u = (x + 1)^2/(12 - 6*t)",
    ),
    "inflow": ("u_t = -u_x", "sin(x)", lambda t, x: sin(x - t), {"x-": "u = -sin(t)"}),
    "third order": (
        "u_t = -u_xxx",
        "sin(x)",
        lambda t, x: sin(x + t),
        {"x-": "u = sin(t)", "x+": "u = sin(1 + t); u_x = cos(1 + t)"},
    ),
    "clamped": (*PLATE, "u = exp(-t)*sin(x); u_x = exp(-t)*cos(x)"),
    "free": (*PLATE, "u_xx = -exp(-t)*sin(x); u_xxx = -exp(-t)*cos(x)"),
    "by field": (
        "u_t = u_xx; v_t = v_xx",
        ["cos(x)", "sin(x)"],
        lambda t, x: exp(-t) * np.array([cos(x), sin(x)]),
        "u = exp(-t)*cos(x); v_x = u",
    ),
    "corners": (
        "u_t = lap(u) + u_xy",
        *PLANE,
        {
            "x-": "u = exp(-3*t)*sin(y)",
            "x+": "u_x + u = exp(-3*t)*(sin(x + y) + cos(x + y))",
            "y": "u_y = exp(-3*t)*cos(x + y)",
        },
    ),
    "oblique": (
        "u_t = 1.5*lap(u)",
        *PLANE,
        {"x": "u = exp(-3*t)*sin(x + y)", "y": "u_y + u_x/2 = 1.5*exp(-3*t)*cos(x + y)"},
    ),
    "box": (
        "a = exp(-(pi^2 + 0.5)*t)*sin(2*pi*x); u_t = lap(u)/4",
        "sin(2*pi*x)*cos(y + z)",
        lambda t, x, y, z: exp(-(np.pi**2 + 0.5) * t) * sin(2 * np.pi * x) * cos(y + z),
        {"x": "periodic", "y": "u = a*cos(y + z)", "z": "u_z = -a*sin(y + z)"},
    ),
}


def known(name, n):
    text, initial, exact, boundary = KNOWN[name]
    space = FiniteDifference(0, 1, n=(n,) * (exact.__code__.co_argcount - 1))
    return equation(text, space=space, initial=initial, boundary=boundary), exact


@pytest.mark.parametrize("name", KNOWN)
def test_walls_have_order_two(name):
    errors, widths = [], []
    for n in {"corners": (6, 12), "oblique": (6, 12), "box": (4, 8), "third order": (8, 16)}.get(
        name, (12, 24)
    ):
        problem, exact = known(name, n)
        errors.append(abs(by_scipy(problem, 0.1) - exact(0.1, *problem.space.mesh)).max())
        widths.append(problem.space.spacing[0])
    assert np.log(errors[0] / errors[1]) / np.log(widths[0] / widths[1]) > 1.8


@pytest.mark.parametrize(
    "scheme", ["crank-nicolson", "strang", "exponential-euler", "sexp", "semi-implicit-euler"]
)
@pytest.mark.parametrize("name", ["value and Robin", "changing Robin", "corners"])
def test_schemes_take_the_walls_data_at_steps_far_beyond_the_explicit_limit(name, scheme):
    problem, exact = known(name, 24)
    final = solve(problem, scheme, t_end=0.25, steps=64).final[0]
    assert abs(final - exact(0.25, *problem.space.mesh)).max() < 1e-2


@pytest.mark.parametrize(
    ("text", "n", "boundary"),
    [
        ("p_t = dx(p_x + (x + 1)*p)", 7, "p_x + (x + 1)*p = 0"),
        ("p_t = dx(p_x + (x + 1)*p*(1 - p))", 7, "p_x + (p - p^2)*(x + 1) = 0"),
        ("p_t = div((1 + x*y + p^2)*grad(p))", (5, 4), "neumann"),
        (
            "mu = p^3 - p - lap(p)/50; p_t = lap(mu)",
            (5, 6),
            {"x": "p_x = 0.3; mu_x = 0", "y": "p_y = 0; mu_y = 0"},
        ),
        ("p_t = dx(sqrt(x)*p_x)", 7, "neumann"),
    ],
)
def test_closed_walls_keep_the_mass(text, n, boundary):
    problem = equation(text, space=FiniteDifference(0, 1, n=n), initial=1.0, boundary=boundary)
    change = drift_of(problem)(np.random.default_rng(0).uniform(size=(1, *problem.space.shape, 3)))
    assert abs(problem.space.integrate(change[0])).max() < 1e-13 * abs(change).max()


def test_a_channel_is_periodic_along_one_axis():
    problem = equation(
        "du = lap(u)*dt + dW",
        space=FiniteDifference(0, (2, 1), n=(4, 3)),
        initial=0.0,
        noise={"W": spdeint.QWiener(1)},
        boundary={"x": "periodic", "y+": "u_y = 0"},
    )
    assert problem.space == FiniteDifference(
        0, (2, 1), n=(4, 3), boundary="periodic, dirichlet/neumann"
    )
    assert problem.space.axes[1] == pytest.approx(np.arange(1, 4) / 3.5)
    fields = (
        problem.noise[0]
        .increment(np.zeros((1, 4, 3, 12)), 0, np.eye(12), problem.space)
        .reshape(12, 12)
    )
    np.testing.assert_allclose(
        fields @ fields.T * problem.space.cell_volume, np.eye(12), atol=1e-13
    )


@pytest.mark.parametrize("scheme", ["crank-nicolson", "exponential-euler", "strang"])
def test_noise_through_a_wall_is_the_mass_that_enters(scheme):
    boundary = {"x-": "u_x = 0", "x+": "u_x = W_t"}
    problem = equation(
        "u_t = 2*u_xx", space=ROD, initial=0.0, noise={"W": Brownian()}, boundary=boundary
    )
    dW = np.random.default_rng(0).normal(size=(1, 16, 1)) / 4
    final = solve(problem, scheme, t_end=1, increments=dW).final
    assert problem.space.integrate(final[0, 0]) == pytest.approx(2 * dW.sum(), abs=1e-9)


def test_white_noise_on_a_wall_is_white_along_it():
    space, boundary = (
        FiniteDifference(0, (3, 1), n=(6, 4)),
        {"x": "periodic", "y-": "u_y = 0", "y+": "u_y = W_t"},
    )
    problem = equation(
        "u_t = lap(u)", space=space, initial=0.0, noise={"W": WhiteNoise()}, boundary=boundary
    )
    kicks = problem.noise[0].increment(np.zeros((1, 6, 4, 6)), 0, np.eye(6), problem.space)
    assert (problem.space.integrate(kicks[0]) ** 2).sum() == pytest.approx(3)


@pytest.mark.parametrize("boundary", ["periodic", "neumann", "dirichlet", "dirichlet/neumann"])
def test_noise_in_a_flux_balances_diffusion(boundary):
    space = FiniteDifference(0, 2, n=6, boundary=boundary)
    noise = spdeint.AdditiveNoise(WhiteNoise(), derivative=spdeint.symbols.I * spdeint.symbols.xi)
    count = noise.count(space)
    kicks = noise.increment(np.zeros((1, 6, count)), 0, np.eye(count), space)[0]
    diffusion = space.operator(spdeint.symbols.laplacian)(np.eye(6)[None])[0]
    np.testing.assert_allclose(kicks @ kicks.T * space.cell_volume, -diffusion, atol=1e-12)


@pytest.mark.parametrize("process", [Brownian(), spdeint.QWiener(1), WhiteNoise()], ids=repr)
@pytest.mark.parametrize("term", ["dx(exp(u + x)*dW)", "dx(u*dW)", "lap(x*dW)"])
def test_no_noise_leaks_through_a_closed_wall(term, process):
    parts = {"noise": {"W": process}, "calculus": "ito", "boundary": "neumann"}
    problem = equation(f"du = u_xx*dt + {term}/100", space=ROD, initial="x", **parts)
    final = solve(problem, "strang", t_end=1e-3, steps=4).final
    assert final.mean() == pytest.approx(0.5, abs=1e-13)


class Exponential(spdeint.Nonlinearity):
    def evaluate(self, u, t, space):
        return np.exp(u)


@pytest.mark.parametrize(
    "inner", [spdeint.Pointwise(spdeint.symbols.u + 1), Exponential()], ids=type
)
def test_a_flux_has_its_own_value_on_the_wall(inner):
    N = spdeint.Differentiated(inner, spdeint.symbols.laplacian)
    assert not N.evaluate(np.zeros((1, 16, 1)), 0, ROD).any()


@pytest.mark.parametrize(
    ("text", "boundary", "message"),
    [
        ("u_t = u_xx", {"x-": "u = 0; u_x = 0"}, "Too many"),
        ("u_t = u_xx", {"x-": "u_xx = 0"}, "too many"),
        ("u_t = -u_xxxx", {"x+": "u = 0"}, r"Too few boundary conditions on x\+"),
        ("u_t = u_xx; v_t = v_xx", "u = 0", "v needs 1"),
        ("u_t = -u_x", "u = 0", "Too many"),
        ("u_t = -u_x", {"x+": "u = 1"}, "enter at x-"),
        ("u_t = -u_xxx", "u = 0", "Too few"),
        ("u_t = -u_xxxx", "u_x = 0; 2*u_x = 1", "cannot all be met"),
        ("u_t = u_xx", {"x-": "periodic"}, "one side is periodic"),
        ("u_t = u_xx", {"y": "u = 0"}, "Unknown side 'y'"),
        ("u_t = u_xx", {"x": "u = 0", "x+": "u = 1"}, "twice"),
        ("u_t = u_xx", "t = 1", "holds no field"),
        ("u_t = u_xx", "x*u = 1", "do not fix"),
        ("u_t = u_xx", "u_x = u*W_t", "additive"),
        ("u_t = u_xx + u_x^2", "u = W_t", "nonlinear term"),
    ],
)
def test_wrong_conditions_are_refused(text, boundary, message):
    noise = {"W": Brownian()} if "W_t" in str(boundary) else {}
    with pytest.raises(InputError, match=message):
        solve(
            equation(text, space=ROD, initial=0.0, boundary=boundary, noise=noise),
            "strang",
            t_end=1,
            steps=1,
        )


@pytest.mark.parametrize(
    ("text", "boundary", "initial", "message"),
    [
        ("u_t = u_xxx", None, 0.0, "needs 3 boundary conditions"),
        ("u_t = u_x", None, 0.0, "first order"),
        ("u_t = u_xx - v; v_t = u", "u = 0; v = 0", 0.0, "has no effect"),
        ("u_t = u_xx", "u_x = 0", ROD.x, "moved the grid's points"),
    ],
)
def test_doubtful_walls_are_mentioned(text, boundary, initial, message):
    with pytest.warns(spdeint.SpdeintWarning, match=message):
        solve(
            equation(text, space=ROD, initial=initial, boundary=boundary),
            "strang",
            t_end=0.1,
            steps=1,
        )


def test_a_fourier_space_has_no_walls():
    with pytest.raises(InputError, match="use FiniteDifference"):
        equation("u_t = u_xx", space=spdeint.Fourier(0, 1, n=4), initial=0.0, boundary="u = 1")


def measured(problem, text):
    solution = solve(problem, "strang", t_end=1e-12, steps=1, observables={"it": text})
    return solution.observables["it"][0, 0]


def test_integrals_count_the_walls():
    plane = FiniteDifference(0, 1, n=(15, 15))
    problem = equation("u_t = lap(u)", space=plane, initial="1 + x*y", boundary="u = 1 + x*y")
    assert measured(problem, "mean(u)") == pytest.approx(1.25)
    assert measured(problem, "integral(u_x^2)") == pytest.approx(1 / 3, abs=1e-3)
    hill = equation("u_t = u_xx", space=FiniteDifference(0, 1, n=99), initial="x*(1 - x)")
    assert measured(hill, "integral(u*log(u))") == pytest.approx(-5 / 18, abs=2e-4)


def test_a_field_without_a_derivative_is_not_held_on_the_walls():
    uniform = equation("u_t = mean(u) - u", space=ROD, initial=3.0)
    assert solve(uniform, "strang", t_end=1, steps=4).final == pytest.approx(3)
    medium = equation("u_t = dx(v*u_x); v_t = 0*v", space=ROD, initial=["x*(1 - x)", "2"])
    assert drift_of(medium)(medium.initial_state[..., None])[0] == pytest.approx(-4)


@pytest.mark.parametrize(("kind", "n"), [("neumann", 16), ("dirichlet", 15)])
@pytest.mark.parametrize(
    "drift", ["dx((1 + u^2)*u_xxx)", "dx((2 + cos(2*pi*x))*u_xxxxx)", "u*u_x*u_xxx - u_xxxx"]
)
def test_the_own_walls_are_mirrors(drift, kind, n):
    initial = "1 + cos(pi*x)" if kind == "neumann" else "sin(pi*x) + sin(2*pi*x)"
    rod = FiniteDifference(0, 1, n=n, boundary=kind)
    ring = FiniteDifference(rod.x[0], rod.x[0] + 2, n=32, boundary="periodic")
    problems = (equation(f"u_t = {drift}", space=space, initial=initial) for space in (rod, ring))
    half, whole = (drift_of(p)(p.initial_state[..., None])[0] for p in problems)
    np.testing.assert_allclose(half, whole[:n], atol=1e-9 * abs(whole).max())


def test_observables_reach_the_walls():
    line = equation("u_t = u_xx", space=ROD, initial="1 + x", boundary="u = 1 + x")
    seen = solve(line, t_end=1, steps=1, observables={"norm": "H1"}).observables
    np.testing.assert_allclose(seen["norm"], np.sqrt(10 / 3), rtol=1e-3)
    arch = equation("u_t = u_xx", space=ROD, initial="sin(pi*x)")
    seen = solve(arch, t_end=1, steps=1, observables={"third": "integral(u_xxx^2)"}).observables
    assert seen["third"][0, 0] == pytest.approx(np.pi**6 / 2, rel=0.03)


@pytest.mark.parametrize("scheme", [None, "implicit-euler"])
@pytest.mark.parametrize("heat", [3, 30])
def test_a_radiating_wall_stays_on_its_positive_root(heat, scheme):
    walls = {"x-": f"u = {heat}", "x+": "u_x = -10*u^4"}
    problem = equation("u_t = u_xx", space=ROD, initial=heat, boundary=walls)
    at_the_wall = max(root.real for root in np.roots([10, 0, 0, 1, -heat]) if not root.imag)
    final = solve(problem, scheme, t_end=5, steps=200).final[0, 0]
    assert final == pytest.approx(heat + (at_the_wall - heat) * problem.space.x)


@pytest.mark.parametrize("scheme", [None, "exponential-euler"])
@pytest.mark.parametrize(
    ("initial", "left", "right", "value", "slope"),
    [
        ("0", "atan(u) = pi/4", "u = 3", 1, 2),
        ("2", "u^3 = 1", "exp(u) = exp(3)", 1, 2),
        ("x/2", "u = 0", "u_x^2 = 1", 0, 1),
        ("-x/2", "u = 0", "u_x^2 = 1", 0, -1),
        ("0", "u = 0", "u_x + u_x^3 + u = 3", 0, 1),
        ("5", "u = 1", "u_x = -30*tanh(20*(u - 1))", 1, 0),
        ("I", "u = 0", "u_x + abs(u)^2*u = 10*I", 0, 2j),
        ("1 + I", "u = 0", "I*u_x + I*conj(u)*u^2 = 10", 0, -2j),
    ],
)
def test_nonlinear_conditions_bring_a_rod_to_its_line(initial, left, right, value, slope, scheme):
    walls = {"x-": left, "x+": right}
    problem = equation("u_t = u_xx", space=ROD, initial=initial, boundary=walls)
    final = solve(problem, scheme, t_end=10, steps=20_000).final[0, 0]
    assert final == pytest.approx(value + slope * problem.space.x)


def test_a_condition_that_is_nonlinear_in_its_own_field_may_hold_another():
    walls = {"x-": "u = 0; v = 0", "x+": "u_x^3 = v; v_x = 8"}
    problem = equation("u_t = u_xx; v_t = v_xx", space=ROD, initial=["x", "x"], boundary=walls)
    final = solve(problem, t_end=10, steps=2000).final[0]
    assert final == pytest.approx(np.outer([2, 8], problem.space.x))


def test_coupled_conditions_may_have_a_factor_that_passes_through_zero():
    walls = {"x-": "u = 0; v = 0", "x+": "t*u + v = t + 2; u - t*v = 1 - 2*t"}
    problem = equation("u_t = u_xx; v_t = v_xx", space=ROD, initial=["x", "2*x"], boundary=walls)
    final = solve(problem, "heun", t_end=0.01, steps=20).final[0]
    assert final == pytest.approx(np.outer([1, 2], problem.space.x))


def test_a_condition_without_a_root_fails_the_sample():
    problem = equation("u_t = u_xx", space=ROD, initial=-3, boundary="u_x = -10*u^4")
    with pytest.raises(spdeint.SampleFailedError):
        solve(problem, "heun", t_end=0.001, steps=2)
