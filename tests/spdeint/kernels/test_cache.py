import os
import subprocess
import sys

import pytest

from spdeint.kernels.code import cache

RUN = """
import spdeint
problem = spdeint.equation(
    "u_t = u_xx - sin(u) + W_t", space=spdeint.Fourier(0, 9, n=32), initial=0,
    noise={"W": spdeint.WhiteNoise()},
)
solution = spdeint.solve(problem, "exponential-euler", t_end=1, steps=500, samples=8, seed=1)
print(solution.final.tobytes().hex())
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPDEINT_CACHE_DIR", str(tmp_path))
    return tmp_path / "machine-code"


def test_a_second_process_compiles_nothing_and_gives_the_same_bits(folder):
    first = subprocess.check_output([sys.executable, "-c", RUN])
    files = {file.name: file.stat().st_ino for file in folder.iterdir()}
    assert files
    assert subprocess.check_output([sys.executable, "-c", RUN]) == first
    assert {file.name: file.stat().st_ino for file in folder.iterdir()} == files


def test_each_key_keeps_its_own_code(folder):
    assert cache.kept("a", lambda: b"one\ntwo") == b"one\ntwo"
    assert cache.kept("b", lambda: b"other") == b"other"
    assert cache.kept("a", lambda: b"again") == b"one\ntwo"


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"!"])
def test_a_damaged_file_is_replaced(folder, damage):
    cache.kept("a", lambda: b"code")
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert cache.kept("a", lambda: b"new") == b"new"
    assert cache.kept("a", lambda: b"newer") == b"new"


def test_a_file_under_another_name_is_not_used(folder):
    cache.kept("a", lambda: b"code")
    (folder / "a.kernel").rename(folder / "b.kernel")
    assert cache.kept("b", lambda: b"new") == b"new"


def test_code_is_built_where_no_folder_can_be_made(folder):
    folder.touch()
    assert [cache.kept("a", lambda k=k: bytes([k])) for k in (1, 2)] == [b"\1", b"\2"]


@pytest.mark.skipif(os.name != "posix", reason="needs permission bits")
def test_a_folder_that_others_can_write_to_is_not_read(folder):
    cache.kept("a", lambda: b"code")
    folder.chmod(0o777)
    assert cache.kept("a", lambda: b"new") == b"new"


def test_a_full_folder_keeps_what_was_used_last_and_what_is_not_ours(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_FILES", 4)
    folder.mkdir(mode=0o700)
    for time, name in enumerate(["notes.txt", *(f"{k}.kernel" for k in range(5))]):
        (folder / name).touch()
        os.utime(folder / name, (time, time))
    cache.kept("new", lambda: b"code")
    assert sorted(file.stem for file in folder.iterdir()) == ["3", "4", "new", "notes"]
