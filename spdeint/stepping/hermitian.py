"""The part of a halved spectrum that a real field shows."""

import math
from collections.abc import Mapping

import numpy as np

from ..graph.arrays import IRFFT, broadcast, gather, sliced
from ..graph.evaluation import value_of
from ..graph.functions import CONJUGATE, IMAG, REAL
from ..graph.node import ONE, ZERO, Node, constant, summed, walk
from ..graph.tangent import tangent
from ..spaces.bases import Basis


def hermitian_part(spectrum: Node, basis: Basis) -> Node:
    """What a backward and a forward transform would leave of it."""
    return spectrum - _unseen_part(spectrum, basis)


def _unseen_part(spectrum: Node, basis: Basis) -> Node:
    """Only the planes of the zero and the Nyquist mode of the halved axis hold both ξ and −ξ."""
    halved, *others = basis.waving_axes
    n = basis.shape[halved]
    shape = (*basis.shape[:halved], n // 2 + 1, *basis.shape[halved + 1 :])
    modes = np.arange(shape[halved]).reshape([-1 if k == halved else 1 for k in range(len(shape))])
    planes = (0, n // 2) if n % 2 == 0 else (0,)
    if not others:
        return 1j * (constant(np.isin(modes, planes)) * IMAG(spectrum))
    index = np.arange(math.prod(shape) // shape[halved])
    mirrored = basis.mirrored(index.reshape(*shape[:halved], 1, *shape[halved + 1 :]))

    def in_plane(j: int) -> Node:
        plane = sliced(broadcast(spectrum, shape), halved, j, j + 1)
        return constant((modes == j) / 2) * (plane - CONJUGATE(gather(plane, mirrored)))

    return summed(map(in_plane, planes))


def unfolded(spectrum: Node, basis: Basis) -> Node:
    """All the modes of a real field, from its halved spectrum."""
    own = np.arange(math.prod(spectrum.shape)).reshape(spectrum.shape)
    index = np.full(basis.shape, -1)
    basis.kept_modes(index, True)[...] = own
    modes = gather(spectrum, np.where(index < 0, basis.mirrored(index), index))
    return REAL(modes) + 1j * (constant(np.where(index < 0, -1, 1)) * IMAG(modes))


def without_growth(updates: Mapping[Node, Node], basis: Basis) -> dict[Node, Node]:
    """The updates of real fields' spectra, less their unseen part if a step could amplify it.

    Rounding makes that part, and N, which sees the fields, never damps it.
    """
    new = list(updates.values())
    fields = {node: ZERO for node in walk(new) if node.op is IRFFT}
    slopes = [slope for old in updates for slope in tangent(new, {**fields, old: ONE})]
    linear = walk(tangent(new, {**fields, **{old: old for old in updates}}), fields.__contains__)
    is_diagonal = all(n.op.is_pointwise for n in linear if n.args and n.depends_on(updates))
    is_fixed = is_diagonal and not any(slope.inputs for slope in slopes)
    if not basis.waving_axes or (is_fixed and np.max(sum(abs(value_of(s)) for s in slopes)) <= 1):
        return dict(updates)
    if any(slope.depends_on(updates) for slope in slopes):
        return {old: hermitian_part(node, basis) for old, node in updates.items()}
    # Taken from the old spectra, it costs no pass of its own.
    images = tangent(new, {**fields, **{old: _unseen_part(old, basis) for old in updates}})
    return {old: node - image for (old, node), image in zip(updates.items(), images, strict=True)}
