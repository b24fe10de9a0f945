"""The stochastic Allen–Cahn equation."""

from typing import Any

import numpy as np
import sympy

import spdeint
from spdeint.symbols import h, laplacian, u


@spdeint.register_problem("allen-cahn")
def allen_cahn(
    sigma: float = 0.2,
    epsilon: float = 1.0,
    bias: float = 0.0,
    smoothness: float = 2.0,
    space: spdeint.Space | None = None,
    initial: Any = None,
) -> spdeint.Problem:
    """Allen–Cahn: du = (ε²Δu + (u − a)(1 − u²)) dt + σ dW, in one dimension or more.

    The bias is a, and Q = (1 − Δ)^(−smoothness); smoothness 0 is white noise. The start is the
    front tanh(x/(√2 ε)), which without noise travels at the speed √2 ε a. On a periodic box a
    second front closes it.
    """
    if epsilon <= 0:
        raise spdeint.InputError(f"epsilon, the width of a front, must be positive: {epsilon}.")
    space = space or spdeint.FiniteDifference(-16, 16, n=128, boundary="neumann")
    (start, stop), width = space.bounds[0], np.sqrt(2) * epsilon

    def front(t: float, x: spdeint.Array, *others: object) -> spdeint.Array:
        distance = x - (start + stop) / 2
        if space.boundary == "periodic":
            distance = (stop - start) / 4 - abs(distance)
        return np.tanh(distance / width - bias * t)

    flow = u / sympy.sqrt(u**2 + (1 - u**2) * sympy.exp(-2 * h)) if bias == 0 else None
    is_white = smoothness == 0
    process = spdeint.WhiteNoise() if is_white else spdeint.QWiener((1 - laplacian) ** -smoothness)
    return spdeint.Problem(
        space=space,
        initial=(lambda *mesh: front(0, *mesh)) if initial is None else initial,
        linear=spdeint.Linear(epsilon**2 * laplacian),
        nonlinearity=spdeint.Pointwise((u - (bias or 0)) * (1 - u**2), exact_flow=flow),
        noise=spdeint.AdditiveNoise(process, sigma),
        exact=front if sigma == 0 and initial is None and space.boundary != "dirichlet" else None,
        defaults=spdeint.Defaults(t_end=1.0, steps=128, scheme="exponential-euler"),
    )
