"""Work that is kept for later points. It changes times, and never values."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from vervaat._threads import ProcessLock

MAX_BYTES = 2**26

Found = TypeVar("Found", bound=tuple[Any, ...])


class Cache:
    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._bytes, self._lock = 0, ProcessLock()

    def __call__(self, find: Callable[..., Found], *arguments: Hashable) -> Found:
        if (found := self._kept.get(key := (find, arguments))) is None:
            found = find(*arguments)
            with self._lock():
                self._kept[key] = found
                self._bytes += 2 * found[0].nbytes
                if self._bytes > MAX_BYTES:
                    self._kept, self._bytes = {}, 0
        return found
