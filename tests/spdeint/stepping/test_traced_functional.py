"""Functions of one field, as graphs and called for each sample."""

import numpy as np
import pytest
from pytest import approx

import spdeint
from spdeint.stepping.traced_functional import traced_functional
from spdeint.symbols import I, xi

NOISE = {"W": spdeint.WhiteNoise()}
LINE = spdeint.equation(
    "u_t = u_xx + W_t", space=spdeint.FiniteDifference(0, 3, n=9), initial="x", noise=NOISE
)
PLANE = spdeint.equation(
    "u_t = I*lap(u) + v + W_t\nv_t = -u",
    space=spdeint.Fourier(0, 3, n=(4, 6)),
    initial={"u": "cos(x)", "v": "I*y"},
    noise=NOISE,
)
TRACED = {
    "integral": lambda u, space: space.integrate(abs(u[0]) ** 2),
    "moment": lambda u, space: np.sum(space.mesh[-1] * u.real) / u.imag.var().clip(1),
    "norms": lambda u, space: space.norm(u, "H1") + space.norm(u, "max") * space.norm(u),
    "slope": lambda u, space: space.operator(I * xi)(u),
    "point": lambda u, space: u[0, 2] * u[-1][-1],
    "points": lambda u, space: u[:, [0, -1]],
    "every other": lambda u, space: u[0][::2].mean(keepdims=True) - u[0],
    "share": lambda u, space: np.mean(u.real > 0.5) / len(u[0]),
    "truth": lambda u, space: (abs(u) > 1).any() & ~np.all(u.real > 0),
    "by component": lambda u, space: u.std(axis=tuple(range(1, u.ndim))) * np.arange(len(u)),
    "converted": lambda u, space: float(u.real.mean()) + u[:1].imag.max(keepdims=True).item(),
    "several": lambda u, space: (np.ptp(u.real), np.linalg.norm(u) / u.size),
    "products": lambda u, space: np.vdot(u, u**2) + u[0].ravel() @ np.ravel(u[-1]),
    "differences": lambda u, space: np.diff(np.roll(u, 2, axis=-1) - u, 2, axis=1),
    "centre": lambda u, space: np.average(space.mesh[-1] + 0 * u[0].real, weights=abs(u[0]) ** 2),
    "trapezoid": lambda u, space: np.trapezoid(u[0].flatten(), dx=0.3),
    "count": lambda u, space: np.count_nonzero(u.real > 0.5),
    "spectrum": lambda u, space: np.fft.fft(u) * np.fft.rfft(u[0].real).mean(),
}


def doubled_behind_a_view(u, space):
    first = u[0, :2]
    u *= 2
    return first


CALLED = {
    "branch": lambda u, space: u.real.max() if u.real.mean() > 0.9 else 0.0,
    "padded transform": lambda u, space: abs(np.fft.fft(u[0], 16)),
    "another norm": lambda u, space: np.linalg.norm(u[0], 1),
    "type": lambda u, space: float(u.real.max()) * isinstance(1.0, float),
    "part of the grid": lambda u, space: np.cumsum(u, axis=-1),
    "view": doubled_behind_a_view,
}


def solve(problem, **keywords):
    return spdeint.solve(problem, "exponential-euler", t_end=1, steps=12, samples=3, **keywords)


@pytest.mark.parametrize("problem", [LINE, PLANE], ids=["line", "plane"])
def test_functions_give_what_they_give_on_the_snapshots(problem):
    solution = solve(problem, observables=TRACED | CALLED, snapshots=12)
    for name, function in (TRACED | CALLED).items():
        assert (traced_functional(function, problem) is not None) == (name in TRACED), name
        expected = [
            [function(u.copy(), problem.space) for u in path] for path in solution.snapshots
        ]
        found = solution.observables[name].squeeze()
        assert found == approx(np.squeeze(expected) + 0.0, abs=1e-12), name


def test_a_function_with_an_effect_sees_only_real_fields():
    seen = []

    def noting(u, space):
        seen.append(u)
        return u.max()

    solve(LINE, observables=[noting])
    assert len(seen) >= 3 * 13 and {type(u) for u in seen} == {np.ndarray}


def test_a_function_stops_samples_as_its_text_does():
    def is_low(u, space):
        return u[0] < -0.3

    assert traced_functional(is_low, LINE).is_condition
    by_function, by_text = (solve(LINE, stop_when=rule) for rule in (is_low, "u < -0.3"))
    assert np.isfinite(by_text.stop_times).any()
    np.testing.assert_array_equal(by_function.stop_times, by_text.stop_times)
