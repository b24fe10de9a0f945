"""The methods for exponents on grids too large for dense matrices, against such matrices."""

import re

import attrs
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from steps import stepped, stepper_for

import spdeint
from spdeint import Brownian, FiniteDifference, Fourier
from spdeint.model.starts import draw_start
from spdeint.paths.brownian import SeededPaths
from spdeint.stepping.linear import dense
from spdeint.studies.explaining import explain

RING, ROD = Fourier(0, 2 * np.pi, n=96), FiniteDifference(0, 2 * np.pi, n=150)
LOOP = FiniteDifference(0, 2 * np.pi, n=141, boundary="periodic")
PLATE = FiniteDifference(0, 2 * np.pi, n=(18, 17))


@attrs.frozen
class Only(spdeint.Integrator):
    calculus, propagated_noise = "stratonovich", "linear"
    operation: object
    propagator: str = "exact"

    def step(self, u, step):
        return self.operation(u, step)


def problem_of(text, space, **parts):
    fields = text.count("\n") + 1
    start = np.random.default_rng(0).normal(size=(fields, *space.shape))
    noise = {"noise": {"W": Brownian()}, "calculus": "stratonovich"} if "W_t" in text else {}
    return spdeint.equation(text, space=space, **{"initial": start, **noise, **parts})


def exponent_of(problem, h):
    """As a dense matrix, from its product with each unit vector on one sample's noise."""
    stepper = stepper_for(problem, Only(lambda u, step: step.exponent(u)), h, is_reference=True)
    size = problem.initial_state.size
    units = np.eye(size).reshape(*problem.initial_state.shape, size)
    drawn = draw_start(problem, 0, [0])[1]
    chunk = SeededPaths(0, [0] * size, problem.noise_count, h, 1).take(1)
    carry = stepper.advance(stepper.start(units, drawn), np.array([0, h]), chunk).carry
    return stepper.state(carry).reshape(size, size)


def assert_close(problem, operation, h, expected):
    got = stepped(problem, Only(operation), h, cuts=(1,), samples=[0]).ravel()
    assert abs(got - expected).max() < 1e-10 * max(abs(expected).max(), 1)


@pytest.fixture(autouse=True)
def no_dense_matrices(monkeypatch):
    monkeypatch.setattr(dense, "ALWAYS", 0)
    monkeypatch.setattr(dense, "AT_MOST", 0)


MEDIUM = "u_t = div((2 + sin(x))*grad(u))"


@pytest.mark.parametrize(
    ("text", "space", "h", "method"),
    [
        (MEDIUM, RING, 0.01, "terms in E"),
        (MEDIUM + " + 3*u", PLATE, 1.0, "terms in E"),
        (MEDIUM + " + u_x", ROD, 1.0, "a resolvent"),
        (MEDIUM, LOOP, 1.0, "a resolvent"),
        ("u_t = (I + 0.1)*(u_xx - x^2*u)", RING, 0.02, "terms in E"),
        ("u_t = (2 + sin(x))*u_x", RING, 0.3, "terms in E"),
        ("u_t = v\nv_t = dx((2 + sin(x))*u_x)", ROD, 0.3, "terms in E"),
        ("u_t = 0.021*u_xx + u_x", ROD, 1.0, "series"),
        ("u_t = (2 + sin(x))*u_x*W_t", RING, 0.1, "Bessel"),
        ("u_t = 0.1*u_xx + sin(x)*u_x*W_t", ROD, 0.1, "Taylor"),
        ("u_t = dx((2 + sin(x + t))*u_x)", LOOP, 0.003, "Taylor"),
        ("u_t = cos(x + t)*v + u*W_t\nv_t = -u", ROD, 0.5, "2×2 .* at each point"),
    ],
)
def test_the_exponential(text, space, h, method):
    problem = problem_of(text, space)
    assert re.search(method, explain(problem, Only(lambda u, step: step.propagate(u)), dt=h))
    E, u = exponent_of(problem, h), problem.initial_state.ravel()
    size = len(u)
    # The exponential of this matrix has φ₁(E)u and φ₂(E)u in its last columns.
    larger = scipy.linalg.block_diag(E, np.eye(2, k=1))
    larger[:size, size] = u
    larger = scipy.linalg.expm(larger)[:size]
    assert_close(problem, lambda u, step: step.propagate(u), h, larger[:, :size] @ u)
    both = larger[:, :size] @ u + larger[:, size] + larger[:, -1]
    assert_close(problem, lambda u, step: step.propagate(u, source=u) + step.phi(2, u), h, both)


@pytest.mark.parametrize(
    ("text", "space", "h", "method"),
    [
        (MEDIUM, PLATE, 1.0, "sparse factors"),
        ("u_t = I*lap(v)\nv_t = div((2 + sin(x))*grad(u))", PLATE, 1.0, "sparse factors"),
        (MEDIUM, PLATE, 1e-4, "Chebyshev"),
        (MEDIUM, RING, 0.1, "Krylov"),
        ("u_t = I*(u_xx - x*u)", RING, 0.01, "iteration on the potential"),
        ("u_t = I*(u_xx - x^2*u)", RING, 1.0, "iteration on the potential"),
        ("u_t = div((2 + sin(x + t))*grad(u))", PLATE, 0.1, "Krylov"),
        ("u_t = dx((2 + sin(x + t))*u_x) + v_x\nv_t = u", ROD, 0.1, "banded"),
        ("u_t = dx((2 + sin(x + t))*u_x)", LOOP, 0.1, "banded"),
    ],
)
def test_the_resolvent(text, space, h, method):
    problem = problem_of(text, space)
    assert method in explain(problem, Only(lambda u, step: step.resolve(u)), dt=h)
    E = exponent_of(problem, h)
    expected = np.linalg.solve(np.eye(len(E)) - E, problem.initial_state.ravel())
    assert_close(problem, lambda u, step: step.resolve(u), h, expected)


def order_of(problem, scheme, exact, t_end=0.5, steps=(16, 32)):
    finals = (stepped(problem, scheme, t_end / n, cuts=(n,), samples=[0])[0, ..., 0] for n in steps)
    coarse, fine = (abs(final - exact).max() for final in finals)
    return np.log2(coarse / fine)


@pytest.mark.parametrize(
    ("text", "space", "method"),
    [
        ("u_t = I*(u_xx + cos(x)*u)", RING, "splitting, exponential"),
        ("u_t = u_xx + cos(x)*u", LOOP, "splitting, exponential"),
        ("u_t = u_xx + cos(x + t)*u", RING, "splitting, exponential"),
        ("u_t = dx((2 + sin(x + t))*u_x)", LOOP, "L-stable rational"),
        ("u_t = I*dx((2 + sin(x))*u_x)", LOOP, "Cayley"),
    ],
)
def test_a_faster_method_is_recorded_and_has_order_two(text, space, method):
    problem = problem_of(text, space, initial="cos(x)")
    assert stepper_for(problem, "strang").method == method
    exact = spdeint.get_scheme("strang", propagator="exact")
    assert stepper_for(problem, exact).method == "exponential"
    reference = stepped(problem, exact, 0.5 / 512, cuts=(512,), samples=[0])[0, ..., 0]
    assert order_of(problem, "strang", reference) == pytest.approx(2, abs=0.15)


def test_a_run_warns_of_a_large_splitting_error():
    problem = problem_of("u_t = I*(u_xx + 5*cos(x)*u)", RING, initial="cos(x)")
    with pytest.warns(spdeint.SpdeintWarning, match='potential is split.*propagator="exact"'):
        spdeint.solve(problem, "strang", t_end=1, steps=1)


def test_a_barrier_that_a_wave_meets_only_later_is_not_split_off_unasked():
    space, packet = Fourier(-20, 20, n=256), "exp(-(x + 10)^2/4 + 3*I*x)"
    problem = problem_of("u_t = I*(u_xx - 30*exp(-20*x^2)*u)", space, initial=packet)
    exact = scipy.linalg.expm(exponent_of(problem, 3)) @ problem.initial_state[0]
    assert spdeint.solve(problem, t_end=3, steps=50).final[0, 0] == pytest.approx(exact, abs=1e-10)
    with pytest.warns(spdeint.SpdeintWarning, match="potential is split"):
        spdeint.solve(problem, "strang", t_end=3, steps=50)


@pytest.mark.parametrize("steps", [50, 200])
@pytest.mark.parametrize("sink", ["50*delta(x - 0.5)", "5000*(abs(x - 0.5) < 0.1)"])
def test_a_rough_potential_is_not_split_off_unasked(sink, steps):
    space = FiniteDifference(0, 1, n=128, boundary="neumann")
    problem = problem_of(f"u_t = u_xx - {sink}*u", space, initial=1.0)
    exact = scipy.linalg.expm(exponent_of(problem, 0.2)).sum(axis=1)
    assert spdeint.solve(problem, t_end=0.2, steps=steps).final[0, 0] == pytest.approx(exact)


def test_a_large_symmetric_exponent_has_its_exponential_and_its_variance(monkeypatch):
    monkeypatch.undo()  # dense matrices are allowed here
    space, h = FiniteDifference(0, 1, n=260), 0.2
    text, noise = "du = (u_xx + mean(u) - u)*dt", {"W": spdeint.WhiteNoise()}
    z = exponent_of(problem_of(text, space), h)
    problem, U = problem_of(f"{text} + dW", space, noise=noise), scipy.linalg.expm(z)
    kicks = np.sqrt(h) * np.eye(261, 260)[:, None]
    final = spdeint.solve(problem, "exponential-euler", t_end=h, increments=kicks).final[:, 0]
    assert final[-1] == pytest.approx(U @ problem.initial_state[0], abs=1e-11)
    responses = final[:-1] - final[-1]
    covariance = h / space.cell_volume * np.linalg.solve(2 * z, U @ U - np.eye(260))
    assert abs(responses.T @ responses - covariance).max() < 1e-10


def test_a_solve_in_two_factors_is_recorded_and_has_order_one():
    problem = problem_of("u_t = u_xx + cos(x)*u", RING, initial="cos(x)")
    assert stepper_for(problem, "semi-implicit-euler").method == "implicit, in two factors"
    exact = scipy.linalg.expm(exponent_of(problem, 0.5)) @ problem.initial_state[0]
    assert order_of(problem, "semi-implicit-euler", exact) == pytest.approx(1, abs=0.1)
    twice = Only(lambda u, step: 2 * step.resolve(u) - step.resolve(step.resolve(u)), "auto")
    assert stepper_for(problem, twice).method == "implicit"


def test_a_step_with_stages_is_not_split():
    problem = problem_of("u_t = I*(u_xx + cos(x)*u)", RING)
    halves = Only(
        lambda u, step: step.propagate(step.propagate(u, fraction=0.5), fraction=0.5), "auto"
    )
    assert stepper_for(problem, halves).method == "exponential"


def test_a_stiff_potential_keeps_the_steady_state_of_a_source():
    problem = problem_of("u_t = 1e-6*u_xx - 1000*(2 + cos(x))*u + 1", RING, initial=0.0)
    final = stepped(problem, "exponential-euler", 0.1)[0, :, 0]
    assert final == pytest.approx(1e-3 / (2 + np.cos(RING.x)), rel=1e-4)


@pytest.mark.parametrize("scheme", ["strang", "exponential-euler", "lie-trotter"])
@pytest.mark.parametrize("term", ["u_x", "x*u", "x*u_xx", "u_x*W_t", "cos(t)*u_x"])
def test_a_tiny_term_leaves_stiff_modes_damped(scheme, term):
    start = (abs(ROD.x - 3) < 1) * 1.0
    plain, nudged = (
        stepped(problem_of(text, ROD, initial=start), scheme, 0.1, samples=[0])
        for text in ("u_t = u_xx", f"u_t = u_xx + 1e-9*{term}")
    )
    assert nudged == pytest.approx(plain, abs=2e-3)


def test_a_tiny_term_leaves_the_phases_of_stiff_modes():
    plain, nudged = (
        stepped(problem_of(f"u_t = I*u_xx{term}", ROD), "strang", 0.1)
        for term in ("", " + 1e-9*u_x")
    )
    assert nudged == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize(
    ("scheme", "order"),
    [("strang", 2), ("crank-nicolson", 2), ("exponential-euler", 2), ("semi-implicit-euler", 1)],
)
def test_the_data_on_a_wall_go_through_the_propagator(scheme, order):
    space = FiniteDifference(0, 1, n=63)
    boundary = {"x-": "u = sin(3*t)^3", "x+": "u = 0"}
    problem = spdeint.equation("u_t = u_xx", space=space, initial=0.0, boundary=boundary)
    L = (np.eye(63, k=1) + np.eye(63, k=-1) - 2 * np.eye(63)) * 64**2
    exact = scipy.integrate.solve_ivp(
        lambda t, u: L @ u + 64**2 * np.sin(3 * t) ** 3 * np.eye(63)[0],
        (0, 0.5), np.zeros(63), "BDF", jac=L, rtol=1e-9, atol=1e-10,
    ).y[:, -1]  # fmt: skip
    assert order_of(problem, scheme, exact, steps=(32, 64)) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(
    "operation",
    [
        lambda u, step: step.propagate(0.5 * step.euler(u)) + 0.5 * step.phi(0, u),
        lambda u, step: u + step.phi(1, step.exponent(u) + step.h * step.nonlinearity(u)),
        lambda u, step: step.resolve(u + 0.5 * step.exponent(u), fraction=0.5),
    ],
)
@pytest.mark.parametrize("propagator", ["exact", "cayley"])
def test_a_steady_state_between_warm_walls_stays(operation, propagator):
    boundary = {"x-": "u = 1", "x+": "u = 2"}
    space = FiniteDifference(0, 1, n=15)
    problem = spdeint.equation("u_t = u_xx", space=space, initial="1 + x", boundary=boundary)
    assert stepped(problem, Only(operation, propagator), 0.1)[0, :, 0] == pytest.approx(1 + space.x)


def test_a_step_whose_states_cannot_be_followed_takes_the_walls_data_with_n():
    boundary = {"x-": "u = 1", "x+": "u = 2"}
    space = FiniteDifference(0, 1, n=15)
    problem = spdeint.equation("u_t = u_xx", space=space, initial="1 + x", boundary=boundary)
    scheme = Only(lambda u, step: step.resolve(step.euler(abs(u))))
    assert "stepped with N" in explain(problem, scheme)
    assert stepped(problem, scheme, 0.1)[0, :, 0] == pytest.approx(1 + space.x)
