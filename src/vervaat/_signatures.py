"""For type checkers: these functions give a number for numbers, and an array for arrays."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar, cast, overload

import numpy as np

from vervaat._reals import Floats, Many, Real, Reals

Signature = TypeVar("Signature")


class typed(Generic[Signature]):
    """``@typed[OfX]()`` gives a function that signature, and leaves it as it is."""

    def __call__(self, function: Callable[..., Any]) -> Signature:
        return cast(Signature, function)


class _Function(Protocol):
    __name__: str


class OfX(_Function, Protocol):
    @overload
    def __call__(self, x: Real) -> np.float64: ...
    @overload
    def __call__(self, x: Many) -> Floats: ...
    @overload
    def __call__(self, x: Reals) -> Any: ...


class OfQ(_Function, Protocol):
    @overload
    def __call__(self, q: Real) -> np.float64: ...
    @overload
    def __call__(self, q: Many) -> Floats: ...
    @overload
    def __call__(self, q: Reals) -> Any: ...


class OfU(_Function, Protocol):
    @overload
    def __call__(self, u: Real) -> np.float64: ...
    @overload
    def __call__(self, u: Many) -> Floats: ...
    @overload
    def __call__(self, u: Reals) -> Any: ...


class OfXAndBeta(_Function, Protocol):
    @overload
    def __call__(self, x: Real, beta: Real = ...) -> np.float64: ...
    @overload
    def __call__(self, x: Many, beta: Reals = ...) -> Floats: ...
    @overload
    def __call__(self, x: Reals, beta: Many) -> Floats: ...
    @overload
    def __call__(self, x: Reals, beta: Reals = ...) -> Any: ...


class OfQAndBeta(_Function, Protocol):
    @overload
    def __call__(self, q: Real, beta: Real = ...) -> np.float64: ...
    @overload
    def __call__(self, q: Many, beta: Reals = ...) -> Floats: ...
    @overload
    def __call__(self, q: Reals, beta: Many) -> Floats: ...
    @overload
    def __call__(self, q: Reals, beta: Reals = ...) -> Any: ...


class Semismooth(_Function, Protocol):
    @overload
    def __call__(self, u: Real, v: Real, k: Real = ...) -> np.float64: ...
    @overload
    def __call__(self, u: Many, v: Reals, k: Reals = ...) -> Floats: ...
    @overload
    def __call__(self, u: Reals, v: Many, k: Reals = ...) -> Floats: ...
    @overload
    def __call__(self, u: Reals, v: Reals, k: Many) -> Floats: ...
    @overload
    def __call__(self, u: Reals, v: Reals, k: Reals = ...) -> Any: ...
