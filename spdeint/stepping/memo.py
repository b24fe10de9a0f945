"""What has been worked out once."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

Kept = TypeVar("Kept")


class Memo:
    """With `most`, it keeps only so many, and drops the one that has been unused for longest."""

    def __init__(self, most: int | None = None) -> None:
        self._most, self._kept = most, dict[Hashable, object]()

    def __call__(self, key: Hashable, work_out: Callable[[], Kept]) -> Kept:
        value = self._kept[key] if key in self._kept else work_out()
        if self._most:
            self._kept.pop(key, None)
            if len(self._kept) >= self._most:
                del self._kept[next(iter(self._kept))]
        return cast(Kept, self._kept.setdefault(key, value))
