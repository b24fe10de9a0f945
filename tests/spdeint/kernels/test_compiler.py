import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loops import arrays_of, assert_agrees, assert_function_agrees, random_inputs

from spdeint.graph import arrays
from spdeint.graph import functions as f
from spdeint.graph.compound import Callback, call, iterate
from spdeint.graph.loop import Loop
from spdeint.graph.node import Op, constant, variable
from spdeint.kernels import threads
from spdeint.kernels.code import native
from spdeint.kernels.compiler import Compiled, compiled
from spdeint.paths.brownian import SeededPaths


def shifted(u, axis, by, ghost=None):
    n = u.shape[axis]
    ends = [arrays.sliced(u, axis, n - 1, n), arrays.sliced(u, axis, 0, 1)]
    if ghost is not None:
        ends = [arrays.broadcast(ghost(end), end.shape) for end in ends]
    return arrays.sliced(arrays.concatenate([ends[0], u, ends[1]], axis), axis, 1 + by, n + 1 + by)


def laplacian(u):
    return sum(shifted(u, k, 1) + shifted(u, k, -1) - 2 * u for k, n in enumerate(u.shape) if n > 1)


def random_loop(rng, shape):
    u, v = variable("u", shape), variable("v", shape, True)
    dW, t = variable("dW", shape), variable("t", is_shared=True)
    medium, rate = variable("a", shape, is_shared=True), variable("r")
    row = constant(rng.normal(size=(1,) * (len(shape) - 1) + shape[-1:]))
    pool = [u, v, dW, t, medium, rate, row]

    def axis():
        return int(rng.integers(len(shape)))

    def full(a):
        return arrays.broadcast(a, shape)

    def relaxed(a, b):
        def body(values):
            x, y, k = values
            return (0.5 * y + b, x, k + 1), f.LESS(1 + f.ABS(rate), k)

        return iterate(body, [a, b, 0], 4)[0]

    moves = [
        lambda a, b: a + b,
        lambda a, b: a * b - 0.3,
        lambda a, b: 1j * a - f.CONJUGATE(b),
        lambda a, b: a / (1 + f.ABS_SQUARED(b)),
        lambda a, b: f.EXP(1j * f.REAL(a)) * f.TANH(f.IMAG(b)),
        lambda a, b: f.WHERE(f.LESS(f.REAL(a), 0.1), a, b),
        lambda a, b: shifted(full(a), axis(), 1) - b,
        lambda a, b: shifted(full(a), axis(), -1, lambda end: rate - end) + shifted(full(b), 0, 1),
        lambda a, b: shifted(full(a * b), axis(), 1, lambda end: 0),
        lambda a, b: arrays.SUM(full(a) * b) / np.prod(shape) + arrays.LARGEST(f.REAL(b)),
        lambda a, b: arrays.gather(full(a), rng.integers(np.prod(shape), size=shape)),
        lambda a, b: arrays.reshape(2 * arrays.reshape(full(a), shape[::-1]), shape),
        lambda a, b: arrays.IFFT(full(a), data=axis()),
        relaxed,
    ]
    for _ in range(8):
        a, b = pool[-1 - int(rng.integers(3))], pool[rng.integers(len(pool))]
        pool.append(moves[rng.integers(len(moves))](a, b))
    carried = {u: f.SIN(f.REAL(pool[-1])), v: pool[-2] / (1 + f.ABS(pool[-2]))}
    until = f.LESS(0.5, rate * t) if rng.integers(2) else None
    return Loop(carried, (dW, t), (pool[-3], u), until)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([(3,), (19,), (32,), (5, 9), (2, 3, 16)]))
def test_random_loops(seed, shape):
    loop = random_loop(np.random.default_rng(seed), shape)
    assert_agrees(loop, steps=3, samples=11, lanes=(1, 8, 16), tolerance=1e-9, optimised=2)


@pytest.fixture
def idle_machine(monkeypatch):
    monkeypatch.setattr(threads.crowding, "room_for", lambda count: count)


def diffusion(shape, rate=0.1):
    u, dW = variable("u", shape), variable("dW", shape)
    smooth = arrays.IRFFT(arrays.RFFT(u, data=1), data=(1, shape[1]))
    new = u + constant(rate) * laplacian(smooth) - 1e-6 * arrays.SUM(u * u) + dW
    (new,) = iterate(lambda x: ([0.5 * x[0]], f.LESS(arrays.LARGEST(x[0]), 3)), [new], 5)
    return Loop({u: new}, (dW,), (arrays.SUM(u),))


@pytest.mark.parametrize(("shape", "samples"), [((130, 256), 1), ((1, 40000), 1), ((30, 32), 70)])
def test_threads_change_no_bit(shape, samples, idle_machine):
    loop = diffusion(shape)
    inputs, runner = random_inputs(loop, 40, samples), compiled(loop)
    alone = runner.run(inputs, 40, samples)
    with threads.limit(3):
        shared = runner.run(inputs, 40, samples)
    np.testing.assert_equal(arrays_of(shared), arrays_of(alone))
    assert_agrees(loop, inputs, steps=2, samples=samples, lanes=[None])


def test_the_cut_into_calls_and_the_batch_change_no_bit():
    loop = diffusion((30, 32))
    (u,), (dW,), runner = loop.carried, loop.streamed, compiled(loop)
    inputs = random_inputs(loop, 5, 9)
    whole = runner.run(inputs, 5, 9).carried[u]
    start = runner.run(inputs, 2, 9).carried[u]
    end = runner.run({u: start[..., 4:5], dW: inputs[dW][2:, ..., 4:5]}, 3, 1).carried[u]
    np.testing.assert_array_equal(end, whole[..., 4:5])


def test_a_new_value_compiles_nothing():
    for rate in (0.1, 0.0, 1.0):
        before, loop = native.compiled_count(), diffusion((30, 32), rate)
        compiled(loop).run(random_inputs(loop, 1, 1), 1, 1)
        assert rate == 0.1 or native.compiled_count() == before


def test_variables_may_trade_places():
    a, b, c, d = (variable(name, (9,)) for name in "abcd")
    assert_agrees(Loop({a: b, b: a + c, c: b, d: constant(2.0)}), steps=4)


@pytest.mark.parametrize("is_recorded", [False, True])
def test_the_opening_of_a_step_is_done_as_the_one_before_closes(is_recorded):
    u, v, dW = variable("u", (19,), True), variable("v", (19,)), variable("dW")
    kicked, pulled = u + 0.1j * f.ABS_SQUARED(u) * u, f.TANH(v) * f.REAL(u)
    carried = {u: dW * arrays.IFFT(kicked, data=0) - kicked, v: shifted(pulled, 0, 1) + dW}
    recorded = (carried[u],) * is_recorded
    plain, watched = (Loop(carried, (dW,), recorded, until) for until in (None, f.LESS(1e9, dW)))
    inputs = random_inputs(plain, 4, 3)
    assert_agrees(plain, inputs, steps=4, optimised=2)
    runners = Compiled(plain, 8), Compiled(watched, 8)
    np.testing.assert_equal(*(arrays_of(runner.run(inputs, 4, 3)) for runner in runners))
    if not is_recorded:
        assert "1 × pointwise loop" in runners[0].report()


def test_a_counter_looks_up_coefficients():
    u = variable("u", (9,), True)

    def body(values):
        total, k = values
        return (total * u + arrays.look_up(np.array([1, 2j, 3.0]), k), k + 1), 0

    assert_function_agrees(*iterate(body, [0, -1], 5))


def test_numpy_code_gets_all_the_samples_at_once():
    u, shapes = variable("u", (5,), True), []

    def square(value):
        shapes.append(value.shape)
        return [np.abs(value), value**2]

    _, squared = call(Callback(square, "square"), [u], [((5,), False), ((5,), True)])
    loop = Loop({u: f.TANH(squared) / 9})
    runner = compiled(loop)
    runner.run(random_inputs(loop, 2, 21), 2, 21)
    assert shapes == [(5, 21)] * 2
    assert_agrees(loop, steps=2, samples=11)
    assert "square, which is Python code" in runner.report()
    assert "tanh of complex numbers" in runner.report()


def test_an_error_in_numpy_code_reaches_the_caller():
    u = variable("u", (5,))
    broken = Op("broken", lambda data, value: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        compiled(Loop({u: broken(u)})).run({u: np.ones((5, 1))}, 1, 2)


def test_inputs_may_lie_in_memory_in_any_way():
    u, dW = variable("u", (4, 8), True), variable("dW", (4, 8))
    rows = np.random.default_rng(0).normal(size=(3, 9, 4, 8))
    inputs = {u: np.ones((4, 8, 1), int), dW: np.moveaxis(rows, 1, -1)[::-1]}
    assert_agrees(Loop({u: u * dW}, (dW,)), inputs, steps=3, samples=9)
    with pytest.raises(ValueError, match="broadcast"):
        Compiled(Loop({u: u * dW}, (dW,))).run(inputs, 4, 9)


def test_a_runner_can_be_pickled():
    u = variable("u", (3,))
    runner = pickle.loads(pickle.dumps(compiled(Loop({u: 3 * u}))))
    assert runner.run({u: np.ones((3, 1))}, 2, 1).carried[u].tolist() == [[9]] * 3


def test_each_sample_stops_for_itself():
    u, limit = variable("u", (3,)), variable("limit")
    loop = Loop({u: u + 1}, recorded=(u * u,), until=f.LESS(limit, arrays.SUM(u)))
    inputs = {u: np.zeros((3, 1)), limit: np.array([-1, 4, 99, 10, 1, 7, 1, 1, 4, 7])}
    assert_agrees(loop, inputs, steps=6, samples=10, lanes=(1, 8, 16))


def test_a_rescue_is_called_only_when_a_sample_needs_it():
    u, calls = variable("u", (3,)), []

    def rescue(is_well, value):
        calls.append(1)
        return [np.where(is_well != 0, value, 0)]

    callback = Callback(rescue, "rescue", is_a_rescue=True)
    (new,) = call(callback, [f.LESS(arrays.LARGEST(u), 20), 3 * u], [((3,), False)])
    runner, start = compiled(Loop({u: new + 1})), {u: np.ones((3, 1)) * [0, 0.1, 1]}
    assert runner.run(start, 3, 3).carried[u][0, 2] == 40
    assert not calls
    assert runner.run(start, 4, 3).carried[u][0].tolist() == pytest.approx([40, 48.1, 1])
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("rows", "samples", "lanes"), [(3, 11, 8), (41, 2, 1), (3, 20, 16), (40001, 1, 1)]
)
def test_noise_that_is_drawn_in_the_loop_is_the_same(rows, samples, lanes, idle_machine):
    u, dW = variable("u", (rows,)), variable("dW", (rows,))
    runner = Compiled(Loop({u: 0.5 * u + dW}, (dW,), (arrays.SUM(dW),)), lanes)
    paths = SeededPaths(3, range(5, 6 + samples), rows, 2.0, 768, first_step=250)
    undrawn, start = paths.promise(200).increments[3:][..., 1:], np.zeros((rows, 1))
    with threads.limit(2):
        inside = runner.run({u: start, dW: undrawn}, 150, samples)
    paths = SeededPaths(3, range(6, 6 + samples), rows, 2.0, 768, first_step=253)
    before = runner.run({u: start, dW: paths.take(150).increments}, 150, samples)
    np.testing.assert_equal(arrays_of(inside), arrays_of(before))


def test_loops_with_little_in_them():
    u, none, t = variable("u", (2, 3), True), variable("none", (0,)), variable("t", is_shared=True)
    zeros = arrays.broadcast(0, (2, 3))
    assert_agrees(Loop(), steps=2)
    assert_agrees(Loop({u: u}, (t,), (t, constant([1j, 2]), zeros, f.IMAG(1j * t)), t), steps=3)
    assert_agrees(Loop({u: t * zeros}, (t,), until=constant(0.0)), steps=2)
    assert_agrees(Loop({none: none * t}, (), (arrays.SUM(none),)), steps=2)
    assert_function_agrees(arrays.concatenate([zeros, u, arrays.broadcast(t, (2, 9))], 1))
