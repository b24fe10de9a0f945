"""A batch under way goes on from its saved state, to the bits of an unbroken run."""

import os
import shutil
import subprocess

import attrs
import numpy as np
import psutil
import pytest
from commands import PROGRAM, output_of, wait_until
from measures import ROOT

import spdeint
from spdeint.running import savepoints
from spdeint.stepping import chunking

SPACE = spdeint.Fourier(0, 8, n=8)
TYPED = spdeint.equation(
    "du = (lap(u) + u - u^3)*dt + dW", space=SPACE, initial=0.1, noise={"W": spdeint.WhiteNoise()}
)
STEPS = 5 * 4096


def setting(name):
    return float(os.getenv(name, 1))


class Pulse(spdeint.Nonlinearity):
    def evaluate(self, u, t, space):
        return -u + (0.3 < t < 0.35) * setting("PULSE")


class Stepwise(spdeint.Integrator):
    """It branches on the state, so it cannot be compiled."""

    calculus = "ito"

    def step(self, u, step):
        return step.euler(step.propagate(u)) * (setting("GAIN") if u.max() < 1e9 else 0)


def with_code(**options):
    problem = attrs.evolve(TYPED, nonlinearity=Pulse())
    observables = {"top": lambda u, space: setting("SCALE") * u.max()}
    request = {"t_end": 1, "steps": 640, "observables": observables, "observe_every": 16}
    return spdeint.solve(problem, Stepwise(), **request, **options)


LONG = {"t_end": 1, "samples": 2}
CALLS = {
    "path": lambda **k: spdeint.solve(
        TYPED, "strang", steps=STEPS, snapshots=10, observables=["L2"], **LONG, **k
    ),
    "moments": lambda **k: spdeint.solve(
        TYPED, "strang", steps=STEPS, snapshots=10, keep_paths=False, **LONG, **k
    ),
    "stopped": lambda **k: spdeint.solve(
        TYPED, "strang", t_end=1, steps=4096, samples=8, stop_when="max(u) > 1", **k
    ),
    "memory": lambda **k: spdeint.solve(
        spdeint.get_problem("nls", space=SPACE), "relaxation", steps=STEPS, **LONG, **k
    ),
    "code": with_code,
    "convergence": lambda **k: spdeint.convergence(
        TYPED, "strang", steps=[40, 80], reference_steps=STEPS, over="max", **LONG, **k
    ),
}


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """Runs a call to past its middle, saving at every chance."""
    monkeypatch.setattr(chunking, "_NUMBERS_WORTH_SAVING", 0)
    monkeypatch.setattr(savepoints, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(savepoints, "_SHARE_AT_RISK", 0)
    monkeypatch.setattr(savepoints, "_SHARE_FOR_SAVING", np.inf)

    def interrupt(done):
        if done > 0.7:
            raise KeyboardInterrupt

    def run(call):
        with pytest.raises(KeyboardInterrupt):
            call(out=tmp_path / "a.nc", progress=interrupt)
        return tmp_path / "a.nc"

    return run


@pytest.mark.parametrize("call", CALLS)
def test_it_goes_on_from_the_middle(interrupted, call):
    path, done = interrupted(CALLS[call]), []
    resumed = CALLS[call](out=path, progress=done.append)
    assert done[0] > 0.5
    assert resumed.to_xarray().identical(CALLS[call]().to_xarray())
    assert os.listdir(path.parent) == ["a.nc"]


@pytest.mark.parametrize("name", ["PULSE", "GAIN", "SCALE"])
def test_a_state_does_not_serve_other_code(interrupted, monkeypatch, name):
    path = interrupted(with_code)
    monkeypatch.setenv(name, "0.999")
    with pytest.raises(ValueError, match=r"computed again.*overwrite=True"):
        with_code(out=path)
    assert with_code(out=path, overwrite=True).to_xarray().identical(with_code().to_xarray())


def test_a_damaged_state_is_not_used(interrupted):
    path = interrupted(CALLS["path"])
    (state,) = path.parent.glob("*/*.state")
    content = state.read_bytes()
    state.write_bytes(content[:5000] + b"\xff" * 8 + content[5008:])
    assert CALLS["path"](out=path).to_xarray().identical(CALLS["path"]().to_xarray())


def test_a_path_survives_a_kill(tmp_path, monkeypatch):
    shutil.copy(ROOT / "tests" / "support" / "users_equation.py", tmp_path / "mine.py")
    monkeypatch.chdir(tmp_path)
    command = "run mine.py:MyProblem --samples 2 --steps 512 --workers 1 --out"
    slowed = os.environ | {"STEP_PAUSE": "0.001"}
    with psutil.Popen(
        [*PROGRAM, *command.split(), "a.nc"], env=slowed, stderr=subprocess.PIPE
    ) as run:
        wait_until(lambda: list(tmp_path.glob("*/*.state")) or run.poll() is not None)
        run.kill()
    assert list(tmp_path.glob("*/*.state"))
    output_of(command, "a.nc")
    output_of(command, "unbroken.nc")
    assert spdeint.load("a.nc").to_xarray().identical(spdeint.load("unbroken.nc").to_xarray())
    assert not list(tmp_path.glob("*a.nc.*"))
