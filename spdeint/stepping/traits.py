"""What the choice of a scheme asks of an equation at a step size. Each is worked out on demand."""

from functools import cached_property

import numpy as np

from ..graph.node import ZERO, Fields, constant
from ..model.discrete import DiscreteNoise
from ..model.problem import Problem
from .jacobian import is_pointwise
from .linear import dense, estimates, factors
from .linear.directions import directions
from .linear.exponent import added, scaled
from .noise_flows import has_root, vanishes_at_zero
from .probes import Probe, Probes, extreme
from .system import plain_system

_SOFTENING = 0.6  # of the stiffness when the state is halved: for a power of u, at most a half
_STIFF_DIFFUSION = 2500  # a series takes about six terms for each unit of the root
_FAST_WAVES = 200  # and one for each radian


class Traits:
    """Attributes:
    E: hL.
    multiplying: The noise terms that depend on the state.
    """

    def __init__(self, problem: Problem, t_start: float, duration: float, steps: int) -> None:
        self._system = system = plain_system(problem)
        self._probes = Probes(system, t_start, duration, steps)
        self.discrete, self.grid, self.h = system.discrete, system.grid, duration / steps
        self.E, self._N, self.noise = self._probes.E, self._probes.N, self.discrete.noise
        self.multiplying = [term for term in self.noise if not term.is_additive]

    # The linear part

    @cached_property
    def diffuses(self) -> bool:
        """Whether L damps short waves more than long ones. A wave's friction does not count."""
        if self.E.is_pointwise or not estimates.is_damped(self.E):
            return False
        spectrum = self._probes.spectrum
        return bool(-spectrum.real.min() > 0.2 * min(1, abs(spectrum.imag).max()))

    @property
    def has_waves(self) -> bool:
        return not (self.E.is_pointwise or self.diffuses)

    @property
    def has_long_series(self) -> bool:
        """Whether its diffusion takes a series of hundreds of terms, for want of factors."""
        is_large = self.diffuses and self.grid.unknowns > dense.AT_MOST
        return is_large and self._series_radius > _STIFF_DIFFUSION and factors.cost(self.E) is None

    @property
    def has_fast_waves(self) -> bool:
        """Whether its undamped waves take a series of hundreds of terms."""
        is_large = self.has_waves and self.grid.unknowns > dense.MOST_FOR_SQUARING
        return is_large and self._series_radius > _FAST_WAVES and not estimates.is_damped(self.E)

    @property
    def _series_radius(self) -> float:
        """The spectral radius of a fixed hL; 0 if its exponential needs no series."""
        derivatives = self.E.potential_part()[1]
        if derivatives.is_modal or not self.E.is_fixed or directions(derivatives):
            return 0.0
        return float(abs(self._probes.spectrum).max())

    @cached_property
    def linear_rate(self) -> float:
        """How much L amplifies or damps the slowest fields in a step, as an exponent.

        If this is large, L balances the other terms, and a splitting would miss the balance.
        """
        rates = self._probes.spectrum.real
        if not (self.E.is_modal or self.E.is_pointwise):  # the outline has no slow end
            potential = self.E.potential_part()[0]
            if not potential.terms:
                return float(max(rates.max(), 0))
            rates = estimates.eigenvalues(self.grid, estimates.as_at(potential)).real
            return float(abs(rates).max())
        return float(abs(rates.max()) if self.diffuses else abs(rates).max())

    # The nonlinearity

    @cached_property
    def is_local(self) -> bool:
        """Whether N has neither derivatives nor integrals."""
        return self.is_pointwise(self._N)

    @property
    def is_nonlinear(self) -> bool:
        return any(row.depends_on(self.grid.inputs) for row in self._N)

    @property
    def is_force(self) -> bool:
        """Whether N changes only components that it does not depend on."""
        moved = [u for u, row in zip(self.grid.inputs, self._N, strict=True) if row is not ZERO]
        return self.is_nonlinear and not any(row.depends_on(moved) for row in self._N)

    @property
    def is_direct(self) -> bool:
        """Whether Newton's method would solve its systems by elimination."""
        return self._probes.jacobian(self._drift).is_direct

    @property
    def is_symmetric(self) -> bool:
        """Whether the drift's Jacobian is so at a uniform state, which rules out advection."""
        probes, (u, t) = self._probes, self._probes.far
        uniform = np.ones_like(u) * u.mean(axis=tuple(range(1, u.ndim)), keepdims=True)
        J, fields = probes.jacobian(self._drift), [probes.random_field(seed) for seed in (0, 1)]
        graphs = (J.times(self.grid.inputs, map(constant, field[..., 0])) for field in fields)
        first, second = (probes.values(graph, (uniform, t)) for graph in graphs)
        gap = np.vdot(fields[1], first).real - np.vdot(fields[0], second).real
        return bool(abs(gap) < 0.01 * np.sqrt(u.size))

    @cached_property
    def expands(self) -> bool:
        """Whether N drives the state outwards anywhere, so that its flow may end within a step."""
        probes = self._probes
        rates = (p[0].conj() * probes.values(self._N, p) for p in (probes.first, probes.far))
        return any((rate.real.sum(axis=0) > 1e-9 * abs(rate).max()).any() for rate in rates)

    @property
    def stiffness(self) -> complex:
        """The largest eigenvalue of (I − hL)⁻¹hN′."""
        return max(self._stiffnesses, key=abs)

    @property
    def initial_stiffness(self) -> complex:
        return self._stiffnesses[0]

    @property
    def whole_stiffness(self) -> complex:
        """The largest eigenvalue of h(L + N′)."""
        probes = self._probes
        spectra = (probes.eigenvalues(self._drift, p) for p in (probes.first, probes.far))
        return max(map(extreme, spectra), key=abs)

    @cached_property
    def _stiffnesses(self) -> list[complex]:
        if not self.is_nonlinear:
            return [0j]
        probes = self._probes
        found = [self._stiffness_at(probe) for probe in (probes.first, probes.far)]
        before = found[0]
        for probe in probes.falling():  # an N that saturates is stiffest at a smaller state
            found.append(z := self._stiffness_at(probe))
            if abs(z) < _SOFTENING * abs(before):
                break
            before = z
        return found

    def _stiffness_at(self, probe: Probe) -> complex:
        """N′ may seem to amplify, as at a wall, and yet damp the smooth fields that L leaves."""
        values = self._probes.eigenvalues(self._N, probe)
        if abs(values).max(initial=0) > 0.25 and not self.E.is_pointwise:
            values = self._probes.eigenvalues(self._N, probe, resolves=True)
        return extreme(values)

    @property
    def _drift(self) -> Fields:
        return added(self.E(self.grid.inputs), self._N)

    # The noise

    def is_pointwise(self, rows: Fields) -> bool:
        return is_pointwise(rows, self.grid.inputs)

    def is_rough(self, term: DiscreteNoise) -> bool:
        """Whether it has motions enough to drive about every mode."""
        return term.dW.shape[0] >= max(self.grid.points // 2, 2) and not term.has_jumps

    @cached_property
    def has_noise_in_stiff_modes(self) -> bool:
        """Whether L damps away much of a kick within the step."""
        if not (self.noise and self.diffuses):
            return False
        probes, kick = self._probes, added(*(term.increment for term in self.noise))
        sizes = [
            np.linalg.norm(probes.values(k, probes.far)) for k in (kick, probes.resolved(kick))
        ]
        return bool(sizes[1] < 0.9 * sizes[0])

    @cached_property
    def noise_gain(self) -> float:
        """The largest eigenvalue of G′ΔW, for a common increment."""
        probes, kick = self._probes, added(*(term.increment for term in self.multiplying))
        spectra = (probes.eigenvalues(kick, probe) for probe in (probes.first, probes.far))
        return max(abs(values).max(initial=0) for values in spectra)

    @property
    def stays_positive(self) -> bool:
        """Whether it starts so, and has noise that an Euler step would carry past zero."""
        is_harsh = any(self.is_rough(g) or (has_root(g) and g.is_smooth) for g in self.multiplying)
        if not (is_harsh and self.grid.is_real and self._system.initial.min() >= 0):
            return False
        return not any(g.has_jumps for g in self.noise) and vanishes_at_zero(self._system)

    @property
    def keeps_norm(self) -> bool:
        """Whether every path keeps the L² norm on this grid, as a rough state shows."""
        if self.discrete.forcing or any(g.is_additive or not g.is_smooth for g in self.noise):
            return False
        probes = self._probes
        u, t = probes.far
        u = u + 0.05 * abs(u).max() * probes.random_field()

        def is_tangent(*graphs: Fields) -> bool:
            parts = [probes.values(graph, (u, t)) for graph in graphs]
            rounding = 1e-12 * np.linalg.norm(u) * sum(map(np.linalg.norm, parts))
            return bool(abs(np.vdot(u, sum(parts)).real) <= rounding)

        corrections = (scaled(-self.h, g.correction()) for g in self.noise if g.calculus == "ito")
        return all(is_tangent(g.increment) for g in self.noise) and is_tangent(
            self.E(self.grid.inputs), self._N, *corrections
        )
