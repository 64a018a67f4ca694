"""Running one task in several threads."""

import threading
from collections.abc import Callable


def run_in_threads(
    work: Callable[[], None], cancel: Callable[[], None], count: int
) -> None:
    """Call `work` in `count` threads, this one included. Any failure cancels them all."""
    errors: list[BaseException] = []

    def helper() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
            cancel()

    threads = [threading.Thread(target=helper) for _ in range(count - 1)]
    try:
        for thread in threads:
            thread.start()
        work()
        _join(threads)
    except BaseException:
        cancel()
        _join(threads)
        raise
    if errors:
        raise errors[0]


def _join(threads: list[threading.Thread]) -> None:
    for thread in threads:
        while thread.is_alive():
            thread.join(0.05)  # on Windows, a wait with no timeout ignores Ctrl-C
