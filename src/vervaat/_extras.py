"""The error for an adapter whose optional dependency is not installed."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def needs_extra(name: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this module needs {name}: install the extra vervaat[{name}]", name=error.name
        ) from error
