"""Solving with A ⊗ I + (σ·b) ⊗ B, for Pauli matrices σ and a real b, as Manakov's equation has it.

In the eigenvectors of σ·b the components decouple. Where A is symmetric and B antisymmetric, the
one's matrix is the other's transpose, so they share their pivots.
"""

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse

from ...arguments import Array
from ...graph import functions as f
from ...graph.node import Fields, Node, summed
from ...spaces.linear_forms import Sparse
from .exponent import Exponent
from .small import table

_TINY = 1e-300  # keeps b = 0 from dividing by zero


@attrs.frozen(eq=False)
class PauliForm:
    """Attributes:
    alike: The A of each term.
    vectors: (term, 3), its b.
    shared: The B of them all.
    """

    alike: list[Sparse]
    vectors: Array
    shared: Sparse


def pauli_form(E: Exponent) -> PauliForm | None:
    def work_out() -> PauliForm | None:
        n, alike, parts = E.grid.points, [], []
        for _, op in E.terms:
            matrix = scipy.sparse.csr_array(op.matrix) + 0j * scipy.sparse.eye_array(2 * n)
            p, q, r, s = matrix[:n, :n], matrix[:n, n:], matrix[n:, :n], matrix[n:, n:]
            alike.append((p + s) / 2)
            parts += [(q + r) / 2, 0.5j * (q - r), (p - s) / 2]
        largest = max(parts, key=lambda part: abs(part).max())
        if not (size := abs(largest).max()):
            return None
        place = np.unravel_index(abs(largest).argmax(), largest.shape)
        shared, vectors = largest / largest[place], np.array([part[place] for part in parts])
        # A common phase of the b belongs to B.
        phase = largest[place] / size
        shared, vectors = shared * phase, (vectors / phase).real
        gaps = (abs(part - b * shared).max() for part, b in zip(parts, vectors, strict=True))
        return (
            PauliForm(alike, vectors.reshape(-1, 3), shared) if max(gaps) <= 1e-15 * size else None
        )

    is_plain = not any(op.is_varying or weight.is_complex for weight, op in E.terms)
    if E.grid.size != 2 or E.grid.is_real or not is_plain:
        return None
    return E.grid.once(("Pauli", *(op for _, op in E.terms)), work_out)


def solve(
    E: Exponent, form: PauliForm, right: Fields, solve_one: Callable[[Node, Node, Node], Node]
) -> Fields:
    """`solve_one(λ, scale, r)` is the x of scale·(I − A − λB) x = r."""
    weights = [weight for weight, _ in E.terms]
    b1, b2, b3 = (
        summed(w * table(np.asarray(b)) for w, b in zip(weights, column, strict=True))
        for column in form.vectors.T
    )
    # The eigenvectors are (1, tilt) and (−conj tilt, 1). Giving the first eigenvalue the sign of
    # b3 keeps |tilt| ≤ 1, also along the −3 axis.
    sign = f.WHERE(f.LESS(b3, 0), -1, 1)
    eigenvalue = sign * f.SQRT(b1 * b1 + b2 * b2 + b3 * b3)
    tilt = (b1 + 1j * b2) * (1 / (eigenvalue + b3 + sign * _TINY))
    untilt, (u, v) = f.CONJUGATE(tilt), right
    squared_length = 1 + f.ABS_SQUARED(tilt)
    p = solve_one(eigenvalue, squared_length, u + untilt * v)
    q = solve_one(-eigenvalue, squared_length, v - tilt * u)
    return p - untilt * q, q + tilt * p
