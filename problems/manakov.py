"""Light in a randomly birefringent fibre."""

import math
from typing import Any

import numpy as np
import sympy

import spdeint
from spdeint.symbols import I, components, laplacian, xi

PAULI = (
    sympy.ImmutableMatrix([[0, 1], [1, 0]]),
    sympy.ImmutableMatrix([[0, -I], [I, 0]]),
    sympy.ImmutableMatrix([[1, 0], [0, -1]]),
)


@spdeint.register_problem("manakov")
def manakov(
    gamma: float = 1.0,
    space: spdeint.Space | None = None,
    cutoff: float | None = None,
    initial: Any = None,
    pulse: str = "article",
    theta: float = math.pi / 4,
    eta: float = 1.0,
    kappa: float = 0.0,
    tau: float = 0.0,
    alpha: float = 0.0,
    phi1: float = 0.0,
    phi2: float = 0.0,
) -> spdeint.Problem:
    """Stochastic Manakov: dX = i(X_xx + |X|²X) dt − √γ Σ σ_k X_x ∘ dW_k, with X in C².

    Both pulses have the polarisation p = (cos(θ/2) e^{iφ₁}, sin(θ/2) e^{iφ₂}). The "article"
    pulse is p η sech(ηx) exp(−iκ(x − τ) + iα). The "soliton" is √2 times that, and is exact at
    γ = 0. `cutoff` is the radius R of F_R.
    """
    if gamma < 0:
        raise spdeint.InputError(f"gamma, the noise intensity, must not be negative: {gamma}.")
    if pulse not in ("article", "soliton"):
        raise spdeint.InputError(f'pulse must be "article" or "soliton", not {pulse!r}.')
    shape = pulse, theta, eta, kappa, tau, alpha, phi1, phi2
    if initial is not None and shape != ("article", math.pi / 4, 1, 0, 0, 0, 0, 0):
        raise spdeint.InputError("Give either initial, or the pulse and its parameters; not both.")
    polarisation = np.array([np.cos(theta / 2), np.sin(theta / 2)]) * np.exp([1j * phi1, 1j * phi2])
    height = eta * (math.sqrt(2) if pulse == "soliton" else 1)

    def wave(t: float, x: spdeint.Array, path: spdeint.BrownianPath | None = None) -> spdeint.Array:
        decay = np.exp(-abs(eta * (x + 2 * kappa * t)))
        phase = np.exp(1j * (alpha - kappa * (x - tau) + (eta**2 - kappa**2) * t))
        return np.multiply.outer(polarisation, height * 2 * decay / (1 + decay**2) * phase)

    field = components(2)
    cubic = spdeint.Pointwise(I * sum(abs(u) ** 2 for u in field) * field)
    transport = [-math.sqrt(gamma) * sigma * I * xi for sigma in PAULI]
    return spdeint.Problem(
        space=space or spdeint.FiniteDifference(-50, 50, dx=0.25),
        initial=(lambda x, *others: wave(0, x)) if initial is None else initial,
        linear=spdeint.Linear(I * laplacian),
        nonlinearity=cubic if cutoff is None else spdeint.CutOff(cubic, cutoff),
        noise=spdeint.LinearNoise(transport, calculus="stratonovich"),
        invariants={"mass": lambda u, space: space.norm(u) ** 2},
        exact=wave if gamma == 0 and pulse == "soliton" and cutoff is None else None,
        defaults=spdeint.Defaults(t_end=1.0, steps=256, scheme="sexp"),
    )
