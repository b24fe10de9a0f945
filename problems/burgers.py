"""The viscous Burgers equation with conservative noise."""

from typing import Any

import numpy as np

import spdeint
from spdeint.symbols import I, laplacian, u, xi


@spdeint.register_problem("burgers")
def burgers(
    sigma: float = 0.2,
    viscosity: float = 0.2,
    smoothness: float = 3.0,
    space: spdeint.Space | None = None,
    initial: Any = None,
) -> spdeint.Problem:
    """Burgers: du = (νΔu − (u²/2)_x) dt + σ (dW)_x, which keeps the mean on a periodic box.

    Q = (1 − Δ)^(−smoothness). The start is −2ν φ_x/φ for φ = 1 + 0.9 cos(kx), with one wave in
    the box; without noise the Cole–Hopf transform gives the solution.
    """
    if viscosity <= 0:
        raise spdeint.InputError(f"viscosity must be positive, not {viscosity}.")
    space = space or spdeint.Fourier(0, 2 * np.pi, n=128, dealias=True)
    start, stop = space.bounds[0]
    k = 2 * np.pi / (stop - start)

    def cole_hopf(t: float, x: spdeint.Array, *others: object) -> spdeint.Array:
        height, angle = 0.9 * np.exp(-viscosity * k**2 * t), k * (x - start)
        return 2 * viscosity * k * height * np.sin(angle) / (1 + height * np.cos(angle))

    process = spdeint.QWiener((1 - laplacian) ** -smoothness)
    is_periodic = space.boundary == "periodic"
    return spdeint.Problem(
        space=space,
        initial=(lambda *mesh: cole_hopf(0, *mesh)) if initial is None else initial,
        linear=spdeint.Linear(viscosity * laplacian),
        nonlinearity=spdeint.Differentiated(spdeint.Pointwise(-(u**2) / 2)),
        noise=spdeint.AdditiveNoise(process, sigma, derivative=I * xi),
        invariants={"mean": lambda u, space: u.mean()} if is_periodic else {},
        exact=cole_hopf if sigma == 0 and initial is None and space.boundary != "neumann" else None,
        defaults=spdeint.Defaults(t_end=1.0, steps=128, scheme="exponential-euler"),
    )
