"""Rotations and shears, which are stepped along one axis at a time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from steps import stepped, stepper_for

import spdeint
from spdeint import Fourier

TORUS, BOX = Fourier(0, 2 * np.pi, n=(12, 9)), Fourier(-8, 8, n=(48, 45))
WHITE = {"W": spdeint.WhiteNoise()}
ALTERNATING = "splitting, alternating directions"
TRAP = "(-lap(u)/2 + (x^2 + y^2)/2*u + 0.8*I*(x*u_y - y*u_x))"


def errors(problem, scheme, exact, steps=(20, 40)):
    finals = (stepped(problem, scheme, 1 / n, cuts=(n,), samples=[0])[..., 0] for n in steps)
    return np.array([abs(final - exact).max() for final in finals])


def assert_order_two(problem, scheme, exact):
    assert stepper_for(problem, scheme).method == ALTERNATING
    coarse, fine = errors(problem, scheme, exact)
    assert np.log2(coarse / fine) == approx(2, abs=0.15)


@pytest.mark.parametrize("factor", [1j, 1j + 0.5])
def test_a_vortex_in_a_rotating_trap(factor):
    """With one quantum of angular momentum, its energy is 2 − Ω."""
    vortex = "(x + I*y)*exp(-(x^2 + y^2)/2)"
    problem = spdeint.equation(
        f"u_t = -c*{TRAP}", space=BOX, initial=vortex, parameters={"c": factor}
    )
    assert_order_two(problem, "strang", np.exp(-1.2 * factor) * problem.initial_state)


def test_a_shear_that_changes_in_time_is_exact_but_for_its_weight():
    space = Fourier(0, 2 * np.pi, n=(8, 32))
    problem = spdeint.equation("u_t = 2*t*sin(y)*u_x", space=space, initial="cos(x)")
    x, y = space.mesh
    assert stepper_for(problem, "strang").method == ALTERNATING
    assert errors(problem, "strang", np.cos(x + np.sin(y)), steps=[2]) < 1e-13


def test_noise_turns_a_field_by_its_brownian_angle():
    text, noise = "u_t = (x*u_y - y*u_x)*W_t", {"W": spdeint.Brownian()}
    space, start = Fourier(-8, 8, n=(64, 64)), "exp(-(x - 2)^2 - y^2)"
    problem = spdeint.equation(
        text, space=space, initial=start, noise=noise, calculus="stratonovich"
    )
    dW, (x, y) = np.random.default_rng(0).normal(0, 0.05, (1, 100, 1)), space.mesh
    final = spdeint.solve(problem, "strang", t_end=0.25, increments=dW).final[0, 0]
    exact = np.exp(-(abs((x + 1j * y) * np.exp(1j * dW.sum()) - 2) ** 2))
    # Three shears are a rotation but for terms of the third order in its angle.
    assert abs(final - exact).max() < (abs(dW) ** 3).sum() / 4


def test_a_flow_in_three_dimensions_with_a_source_and_two_fields():
    text = "u_t = lap(u)/9 + sin(z)*u_x + cos(x)*u_y + v^2\nv_t = (2 + sin(x))*v_zz/9 - v + sin(y)"
    space, start = Fourier(0, 2 * np.pi, n=(8, 6, 7)), {"u": "sin(x + z)", "v": "cos(z)"}
    problem = spdeint.equation(text, space=space, initial=start)
    exact = stepped(problem, "etdrk4", 1 / 100, cuts=(100,), samples=[0])[..., 0]
    assert_order_two(problem, "exponential-heun", exact)


SHEARS = ["sin(y)*u_x", "dy(cos(x)*u)", "(1 + cos(y))*u_xx/9", "cos(t)*x*u_y/4", "y*u_xxx/99"]
OTHERS = ["lap(u)/9", "u_y", "-u", "I*u_xx/9", "cos(x + y)*u", "sin(x - y)", "-u^3"]


@settings(max_examples=6)
@given(
    st.lists(st.sampled_from(SHEARS), min_size=1, max_size=3, unique=True),
    st.lists(st.sampled_from(OTHERS), max_size=4, unique=True),
)
def test_any_sum_of_shears_has_the_limit_of_the_unsplit_equation(shears, others):
    problem = spdeint.equation(
        f"u_t = {' + '.join(shears + others)}", space=TORUS, initial="sin(x + y)"
    )
    unsplit = spdeint.get_scheme("exponential-heun", propagator="exact")
    exact = stepped(problem, unsplit, 1 / 640, cuts=(640,), samples=[0])[..., 0]
    assert stepper_for(problem, "exponential-heun").method == ALTERNATING
    coarse, fine = errors(problem, "exponential-heun", exact)
    assert fine < max(coarse / 3.5, 1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "u_t = sin(x)*u_x + lap(u)",
        "u_t = sin(y)*u_x + u_xy",
        "u_t = sin(y)*u_x - 1e6*u_xxxx + mean(u)/1e6",
        "u_t = sin(y)*u_x + v\nv_t = lap(u)",
        "u_t = sin(y)*v_x\nv_t = lap(v)",
        "u_t = sin(y + t)*u_x",
    ],
)
def test_other_terms_are_not_taken_for_shears(text):
    problem = spdeint.equation(text, space=TORUS, initial=np.ones((text.count("="), 12, 9)))
    assert "alternating" not in stepper_for(problem, "strang").method


@pytest.mark.parametrize(("damping", "most"), [(0, 1 + 1e-12), (1, 1)])
def test_long_steps_on_a_fine_grid_amplify_nothing(damping, most):
    space = Fourier(-4, 4, n=(128, 128))
    rough = np.random.default_rng(0).normal(size=space.shape)
    problem = spdeint.equation(f"u_t = -(I + {damping})*{TRAP}", space=space, initial=rough)
    final = stepped(problem, "strang", 0.25, cuts=(20,), samples=[0])
    assert np.linalg.norm(final) <= most * np.linalg.norm(rough)


def variance_after_a_step(text, h):
    """The mean over the grid, from the response to each motion."""
    problem = spdeint.equation(text, space=TORUS, initial=0, noise=WHITE)
    assert stepper_for(problem, "exponential-euler").method == ALTERNATING
    kicks = np.sqrt(h) * np.eye(problem.noise_count)[:, None]
    final = spdeint.solve(problem, "exponential-euler", t_end=h, increments=kicks).final
    return (abs(final) ** 2).sum(axis=0).mean()


@pytest.mark.parametrize("h", [0.01, 2.0])
def test_white_noise_puts_in_its_energy_whatever_the_flow(h):
    flow = "sin(y)*u_x + cos(x)*u_y + W_t"
    assert variance_after_a_step(f"u_t = I*lap(u) + {flow}", h) == approx(h / TORUS.cell_volume)


def test_white_noise_has_the_variance_of_each_line_of_a_layered_medium():
    h, y = 0.5, TORUS.mesh[1][0]
    rates = 1 + np.outer(np.fft.fftfreq(12, 1 / 12) ** 2, 2 + np.sin(y))
    exact = (-np.expm1(-2 * h * rates) / (2 * rates)).mean() / TORUS.cell_volume
    assert variance_after_a_step("u_t = (2 + sin(y))*u_xx - u + W_t", h) == approx(exact)


def test_a_steady_state_at_stiff_steps_is_not_split_unasked():
    space = Fourier(0, 2 * np.pi, n=(8, 24))
    x = space.mesh[0]
    text = "u_t = lap(u) + 3*sin(y)*u_x + cos(x) + 3*sin(y)*sin(x)"
    problem = spdeint.equation(text, space=space, initial=0)
    assert spdeint.solve(problem, t_end=40, steps=4).final[0, 0] == approx(np.cos(x), abs=1e-9)
    with pytest.warns(spdeint.SpdeintWarning, match='split by axis.*propagator="exact"'):
        spdeint.solve(problem, "exponential-euler", t_end=40, steps=4)


def test_small_errors_that_add_up_over_many_turns_are_not_made_unasked():
    space = Fourier(-8, 8, n=(64, 64))
    problem = spdeint.equation("u_t = x*u_y - y*u_x", space=space, initial="exp(-(x - 3)^2 - y^2)")
    final = spdeint.solve(problem, t_end=6 * np.pi, steps=100).final[0]
    assert final == approx(problem.initial_state, abs=1e-8)
