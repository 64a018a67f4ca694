"""`Perpetuity`: one beta and one law of payments, examined once."""

from typing import Any, TypeVar, overload

import numpy as np

from vervaat._arguments import Floats, Size, as_workers, check_agreement
from vervaat._core import _as_one_beta, _Staircases
from vervaat._payments.draws import Method, bounds_of, draw
from vervaat._payments.laws import Table, read
from vervaat._rng import Rng

Out = TypeVar("Out")


class Perpetuity:
    r"""A perpetuity with random payments, whose law is examined once.

    .. math:: Y = W_1 Q_1 + W_1 W_2 Q_2 + \cdots, \qquad W_i = U_i^{1/\beta}.

    Threads may share it. It pickles as its arguments, if they do.

    Parameters
    ----------
    beta : float
        From 0 to 1e15.
    payments : distribution, array_like or float
        The law of Q, as for `vervaat.perpetuity`. An array is copied. A distribution is
        not, and must not change afterward.

    Examples
    --------
    >>> import numpy as np, vervaat
    >>> law, rng = vervaat.Perpetuity(2.0, [-1, 0, 4]), np.random.default_rng(1)
    >>> print(f"{np.mean([law.sample(rng=rng) for _ in range(10_000)]):.0f}")
    2
    """

    __module__ = "vervaat"  # pickles name it, so it must outlast any move of this file

    def __init__(self, beta: float, payments: Any) -> None:
        self._beta = _as_one_beta(beta)
        self._law = law = read(payments)
        if isinstance(law, Table) and law.chances is None:
            payments = law.values = law.values.copy()
        self._payments = payments
        law.check(self._beta)
        self._bounds: Any = None
        self._stairs: dict[str, _Staircases] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._beta, self._payments)

    def __repr__(self) -> str:
        return f"Perpetuity({self._beta!r}, {self._payments!r})"

    # fmt: off
    @overload
    def sample(
        self, size: None = ..., *, rng: Rng = ..., out: None = ...,
        method: Method = ..., workers: int = ...,
    ) -> float: ...
    @overload
    def sample(
        self, size: Size, *, rng: Rng = ..., out: None = ...,
        method: Method = ..., workers: int = ...,
    ) -> Floats: ...
    @overload
    def sample(
        self, size: Size | None = ..., *, rng: Rng = ..., out: Out,
        method: Method = ..., workers: int = ...,
    ) -> Out: ...
    # fmt: on
    def sample(
        self,
        size: Size | None = None,
        *,
        rng: Rng = None,
        out: Any = None,
        method: Method = "auto",
        workers: int = 1,
    ) -> Any:
        """The draws of `vervaat.perpetuity`. `out` is as for `vervaat.sample`."""
        try:
            stairs = self._stairs[method]
        except (KeyError, TypeError):
            cells, oracle = self._bounds = self._bounds or bounds_of(self._law, self._beta)
            stairs = self._stairs[method] = _Staircases(cells, self._beta, method, oracle)
        if out is None:
            return draw(stairs, self._beta, size, rng, workers)
        if size is not None:
            check_agreement(out, size, np.float64)
        stairs.fill(out, "out", rng, as_workers(workers))
        return out
