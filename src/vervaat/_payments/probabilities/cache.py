"""Work that is kept for later points. It changes times, and never values."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from vervaat._threads import ProcessLock

MAX_BYTES = 2**26

Found = TypeVar("Found", bound=tuple[Any, ...])


class Cache:
    """When it is full, the oldest long series goes: short ones serve most points."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._sizes: dict[Hashable, int] = {}
        self._bytes, self._lock = 0, ProcessLock()

    def __call__(self, find: Callable[..., Found], *arguments: Hashable) -> Found:
        """The result of a method of its owner, or of one of its owner's parts."""
        key = find.__name__, id(find.__self__), arguments  # type: ignore[attr-defined]
        if (found := self._kept.get(key)) is None:
            found = find(*arguments)
            size = sum(getattr(part, "nbytes", 0) for part in found)
            with self._lock():
                while self._sizes and self._bytes + size > MAX_BYTES:
                    least = max(self._sizes.values()) / 3  # the lengths go by fours
                    old = next(old for old, own in self._sizes.items() if own >= least)
                    self._bytes -= self._sizes.pop(old)
                    self._kept.pop(old, None)
                self._bytes += size - self._sizes.get(key, 0)
                self._kept[key], self._sizes[key] = found, size
        return found
