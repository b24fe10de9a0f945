"""A step takes no more transforms than a loop written by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from steps import stepper_for

import spdeint
from spdeint import Brownian, Fourier, QWiener, WhiteNoise
from spdeint.graph.evaluation import evaluate
from spdeint.graph.node import constant, variable
from spdeint.spaces.base import basis_of
from spdeint.stepping.hermitian import hermitian_part
from spdeint.stepping.spectra import Spectra, transform_count

SMOOTH = QWiener(lambda k: (1 + k**2) ** -2)
VORTICITY = "psi = inv_lap(u)\nu_t = lap(u) + dy(psi)*u_x - dx(psi)*u_y + W_t"


@pytest.mark.parametrize(
    ("text", "process", "scheme", "count"),
    [
        ("u_t = lap(u) + W_t", SMOOTH, "exponential-euler", 0),
        ("u_t = lap(u) - u^3 + W_t", SMOOTH, "exponential-euler", 2),
        ("u_t = lap(u) - u^3 + cos(x)*W_t", Brownian(), "exponential-euler", 2),
        ("u_t = lap(u) - u^3 + W_t", WhiteNoise(), "exponential-euler", 3),
        ("u_t = lap(u) - u^3 + W_t", WhiteNoise(), "semi-implicit-euler", 2),
        ("u_t = lap(u^3 - u - lap(u)) + dx(W_t)", WhiteNoise(), "exponential-euler", 3),
        ("u_t = I*lap(u) + I*abs(u)^2*u + I*lap(u)*W_t", Brownian(), "strang", 2),
        ("u_t = I*lap(u) + I*abs(u)^2*u + W_t", SMOOTH, "exponential-euler", 2),
        ("u_t = I*(lap(u) - x^2*u) + I*abs(u)^2*u + W_t", WhiteNoise(), "strang", 2),
        ("u_t = lap(u) + sin(pi*(x + y)/3)*u_x*W_t", Brownian(), "strang", 0),
        ("u_t = div((2 + cos(pi*(x + y)/3))*grad(u)) + W_t", SMOOTH, "euler-maruyama", 0),
        (VORTICITY, SMOOTH, "exponential-euler", 5),
    ],
)
def test_transforms_in_a_step(text, process, scheme, count):
    problem = spdeint.equation(
        text,
        space=Fourier(0, 6, n=(18, 16)),
        initial=0,
        noise={"W": process},
        calculus="stratonovich",
    )
    (program,) = stepper_for(problem, scheme).programs()
    assert transform_count(list(program.loop.carried.values())) == 2 * count  # two axes


@pytest.mark.parametrize("shape", [(6,), (5,), (4, 6), (3, 5), (4, 2), (4, 3, 4)])
def test_the_hermitian_part_is_what_a_real_field_shows(shape):
    random = np.random.default_rng(0)
    halved, axes = (shape[0] // 2 + 1, *shape[1:]), range(len(shape))[::-1]
    spectrum = random.normal(size=halved) + 1j * random.normal(size=halved)
    expected = np.fft.rfftn(np.fft.irfftn(spectrum, shape[::-1], axes), axes=axes)
    part = hermitian_part(constant(spectrum), basis_of(Fourier(0, 1, n=shape)))
    np.testing.assert_allclose(evaluate([part])[0][..., 0], expected, atol=1e-14)


def test_transforms_round_a_spectrum_that_no_real_field_has_do_not_cancel():
    basis, u = basis_of(Fourier(0, 1, n=(4, 6))), variable("u", (4, 6))
    there_and_back = basis.forward(basis.backward(1j * basis.forward(u), True))
    values = {u: np.random.default_rng(0).normal(size=(4, 6, 1))}
    fewest = Spectra(basis).fewest([there_and_back])
    np.testing.assert_allclose(*evaluate([there_and_back, *fewest], values), atol=1e-14)


@given(st.lists(st.integers(6, 9), min_size=1, max_size=3), st.booleans(), st.integers(0, 99))
def test_a_few_waves_multiply_by_shifting_the_spectrum(shape, is_real, seed):
    space, random = Fourier(0, 2 * np.pi, n=shape), np.random.default_rng(seed)
    basis, u = basis_of(space), variable("u", shape, not is_real)
    phases = [np.tensordot(random.integers(-2, 3, len(shape)), space.mesh, 1) for _ in range(2)]
    waves = 1 + sum(np.exp(1j * phase + 1j * random.random()) for phase in phases)
    inner = basis.backward(constant(random.random()) * basis.forward(u), is_real)
    product = basis.forward(constant(waves.real if is_real else waves) * inner)
    (fewest,) = Spectra(basis).fewest([product])
    assert transform_count([fewest]) == len(shape)
    field = random.normal(size=(*shape, 2)) * (1 if is_real else np.exp(1j * waves.real[..., None]))
    np.testing.assert_allclose(*evaluate([product, fewest], {u: field}), atol=1e-11)


@pytest.mark.parametrize("unit", [1, 1j])
def test_a_series_in_the_modes_follows_the_characteristics(unit):
    space = Fourier(0, 2 * np.pi, n=(96, 6))
    x, y = space.mesh
    problem = spdeint.equation(
        "du = sin(x)*u_x*dW",
        space=space,
        initial=unit * np.cos(x + y),
        noise={"W": Brownian()},
        calculus="stratonovich",
    )
    increments = np.array([[[0.3], [-0.1], [0.4]]])
    final = spdeint.solve(problem, "strang", t_end=1, increments=increments).final
    origin = 2 * np.arctan2(np.sin(x / 2) * np.exp(increments.sum()), np.cos(x / 2))
    np.testing.assert_allclose(final[0, 0], unit * np.cos(origin + y), atol=1e-12)
