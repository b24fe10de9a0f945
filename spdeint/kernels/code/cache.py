"""Machine code kept on disk between processes. It saves time and changes no result."""

import contextlib
import functools
import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path

import platformdirs

MOST_FILES = 5000


def kept(key: str, build: Callable[[], bytes]) -> bytes:
    """What `build` gave for this key before, or gives now if that is missing or damaged."""
    folder = _own_folder()
    if folder is None:
        return build()
    file = folder / f"{key}.kernel"
    with contextlib.suppress(OSError):
        seal, _, code = file.read_bytes().partition(b"\n")
        if seal == _seal(key, code):
            file.touch()
            return code
    code = build()
    with contextlib.suppress(OSError):
        _make_room(folder)
        draft = folder / f"draft-{uuid.uuid4().hex}.kernel"
        draft.write_bytes(_seal(key, code) + b"\n" + code)
        draft.replace(file)
    return code


def _seal(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).hexdigest().encode()


def _own_folder() -> Path | None:
    """None if there is no folder, or if another user could put code in it for us to run."""
    root = os.environ.get("SPDEINT_CACHE_DIR") or platformdirs.user_cache_dir("spdeint")
    folder = Path(root, "machine-code")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    is_shared = os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if is_shared else folder


@functools.cache
def _make_room(folder: Path) -> None:
    """Once in a process: if the folder is full, keep the half that was used last."""
    files = list(folder.glob("*.kernel"))
    if len(files) > MOST_FILES:
        for file in sorted(files, key=os.path.getmtime)[: -MOST_FILES // 2]:
            file.unlink(missing_ok=True)
