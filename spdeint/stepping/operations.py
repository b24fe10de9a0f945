"""The graphs of the operations of `Step` on what the propagator leaves out: N and the noise."""

from ..errors import InputError
from ..graph.node import ZERO, Fields, number
from ..model.discrete import DiscreteNoise
from ..terms.leaves import SPAN
from .fixed_point import fixed_point, quick_fixed_point
from .linear.exponent import added, scaled
from .setting import Flow, Setting, Value

# The rounds that a pointwise midpoint iteration usually needs, each with the longest such step.
_MIDPOINT_ROUNDS = (3, 2.0**-13), (4, 2.0**-11)
_ROUNDS_AT_ONCE = 6


def nonlinearity(setting: Setting, u: Value, *, at: float) -> Value:
    return Value(_drift(setting, u.rows, at), 0.0)


def rate(setting: Setting, u: Value, *, at: float) -> Value:
    if not setting.has_rate:
        raise InputError('N has no conservative form. Declare needs = ("rate",) in the scheme.')
    return Value(setting.at(setting.system.discrete.rate or (ZERO,), u.rows, at), 0.0)


def euler(setting: Setting, u: Value, *, at: float) -> Value:
    drift = scaled(setting.h, _drift(setting, u.rows, at))
    return Value(added(u.rows, drift, noise(setting, u, at=at).rows), u.weight)


def flow(setting: Setting, u: Value, *, start: float, stop: float) -> Value:
    span, middle = (stop - start) * setting.h, (start + stop) / 2
    if setting.nonlinearity is None:
        return u
    if setting.flow is not None:
        rows = setting.at(setting.flow, u.rows, start, {SPAN: span})
        setting.flows[rows] = Flow(u.rows, start, stop)
        return Value(rows, u.weight)
    k1 = _drift(setting, u.rows, start)
    k2 = _drift(setting, added(u.rows, scaled(span / 2, k1)), middle)
    k3 = _drift(setting, added(u.rows, scaled(span / 2, k2)), middle)
    k4 = _drift(setting, added(u.rows, scaled(span, k3)), stop)
    slope = added(k1, scaled(2, added(k2, k3)), k4)
    return Value(added(u.rows, scaled(span / 6, slope)), u.weight)


def implicit_midpoint(setting: Setting, u: Value) -> Value:
    if setting.nonlinearity is None:
        return u

    def update(middle: Fields) -> Fields:
        return added(u.rows, scaled(setting.h / 2, _drift(setting, middle, 0.5)))

    is_pointwise = setting.grid.is_local(setting.nonlinearity)
    rounds = next((count for count, longest in _MIDPOINT_ROUNDS if setting.h <= longest), None)
    guess = setting.grid.filled(u.rows)
    if is_pointwise and rounds:
        middle = quick_fixed_point(setting, update, guess, rounds)
    else:
        middle = fixed_point(setting, update, guess, _ROUNDS_AT_ONCE if is_pointwise else 1)
    return Value(added(scaled(2, middle), scaled(-1, u.rows)), u.weight)


def noise(setting: Setting, u: Value, *, at: float) -> Value:
    system, parts = setting.system, [(ZERO,) * setting.grid.size]
    for term in system.explicit_noise:
        is_converted = term.calculus != system.calculus and not (term.operators or term.is_additive)
        if is_converted and term.calculus == "ito" and not term.is_smooth:
            parts.append(_increment(setting, term, setting.start, 0.0))
            continue
        parts.append(_increment(setting, term, u.rows, at))
        if is_converted:
            correction = term.correction()
            weight = setting.h if system.calculus == "ito" else -setting.h
            parts.append(scaled(weight, setting.at(correction, u.rows, at)))
    return Value(added(*parts), 0.0)


def noise_flow(setting: Setting, u: Value) -> Value:
    system, rows = setting.system, u.rows
    for term in system.explicit_noise:
        # Linear noise was converted to the scheme's calculus in L.
        calculus = system.calculus if term.operators else term.calculus
        if term.flow is not None and calculus == term.calculus:
            setting.uses.add("noise")
            given = {term.dW: system.increments_of(term), SPAN: number(setting.h)}
            rows = setting.at(term.flow, rows, 0.0, given)
            continue
        kick = _increment(setting, term, rows, 0.0)
        if calculus == "stratonovich":
            kick = scaled(0.5, added(kick, _increment(setting, term, added(rows, kick), 1.0)))
        rows = added(rows, kick)
    return Value(rows, u.weight)


def _drift(setting: Setting, u: Fields, at: float) -> Fields:
    return setting.at(setting.nonlinearity or (ZERO,) * len(u), u, at)


def _increment(setting: Setting, term: DiscreteNoise, u: Fields, at: float) -> Fields:
    setting.uses.add("noise")
    return setting.at(term.increment, u, at, {term.dW: setting.system.increments_of(term)})
