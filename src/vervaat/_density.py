"""The density, tails and quantiles of the Vervaat perpetuity, and Dickman's rho.

These give the values of `vervaat.special`, but check their arguments and answer Ctrl-C.
"""

from typing import Any, TypeAlias

import numpy as np

from vervaat._core import _FUNCTIONS, _as_betas, _evaluate_one, _evaluate_runs
from vervaat._reals import Floats, Reals, as_reals
from vervaat._signatures import OfQAndBeta, OfU, OfXAndBeta, typed

Values: TypeAlias = np.float64 | Floats

_NUMBERS = {name: number for number, name in enumerate(_FUNCTIONS)}


def evaluate(function: str, **inputs: Floats) -> Values:
    """`function` over checked arrays, under the names that errors call them."""
    operands: Any = list(inputs.values())
    try:
        result = np.empty(np.broadcast(*operands).shape)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in operands)
        raise ValueError(
            f"{' and '.join(inputs)} do not broadcast: shapes {shapes}"
        ) from None

    operands.append(result)
    if "beta" in inputs and 1 < inputs["beta"].size < result.size:  # one beta at a time
        spread = [np.broadcast_to(array, result.shape) for array in inputs.values()]
        axes = np.argsort(np.equal(spread[1].strides, 0), kind="stable")
        operands = [array.transpose(axes) for array in (*spread, result)]
    flags: Any = ["external_loop", "buffered", "grow_inner", "zerosize_ok"]
    access: Any = [["readonly", "aligned"]] * len(inputs) + [["writeonly"]]
    with np.nditer(operands, flags, access, order="C") as runs:
        _evaluate_runs(_NUMBERS[function], runs)
    return result[()]


def _apply(function: str, x: Reals, beta: Reals, name: str) -> Values:
    if (value := _evaluate_one(_NUMBERS[function], x, beta)) is not None:
        return value
    inputs = {name: as_reals(x, name), "beta": _as_betas(beta, positive=True)}
    return evaluate(function, **inputs)


def of_u(function: str, u: Reals) -> Values:
    if (value := _evaluate_one(_NUMBERS[function], u, 1.0)) is not None:
        return value
    return evaluate(function, u=as_reals(u, "u"))


@typed[OfXAndBeta]()
def pdf(x: Reals, beta: Reals = 1.0) -> Values:
    r"""The probability density of the Vervaat perpetuity.

    .. math:: f(x) = e^{-\gamma\beta} x^{\beta - 1} / \Gamma(\beta) \quad (0 < x \le 1),
        \qquad x f(x) = \beta \int_{x-1}^x f.

    Parameters
    ----------
    x : array_like of floats
        Below 0, at 0 and at infinity the result is the limit. NaN gives NaN.
    beta : array_like of floats
        ``0 < beta <= 1e15``. It broadcasts against `x`.

    Notes
    -----
    The error of each log function is at most ``1e-12 * max(1, abs(value))``. The plain
    functions have the matching relative error until they underflow.

    Examples
    --------
    >>> import vervaat
    >>> vervaat.pdf([0.5, 2.0]).round(6)
    array([0.561459, 0.172285])
    """
    return _apply("pdf", x, beta, "x")


@typed[OfXAndBeta]()
def logpdf(x: Reals, beta: Reals = 1.0) -> Values:
    """The log of `pdf`, which stays finite far past where that underflows."""
    return _apply("logpdf", x, beta, "x")


@typed[OfXAndBeta]()
def cdf(x: Reals, beta: Reals = 1.0) -> Values:
    """P(Y <= x). Arguments and accuracy are as for `pdf`."""
    return _apply("cdf", x, beta, "x")


@typed[OfXAndBeta]()
def logcdf(x: Reals, beta: Reals = 1.0) -> Values:
    """The log of `cdf`, which stays finite far past where that underflows."""
    return _apply("logcdf", x, beta, "x")


@typed[OfXAndBeta]()
def sf(x: Reals, beta: Reals = 1.0) -> Values:
    """P(Y > x), accurate however small. Arguments and accuracy are as for `pdf`."""
    return _apply("sf", x, beta, "x")


@typed[OfXAndBeta]()
def logsf(x: Reals, beta: Reals = 1.0) -> Values:
    """The log of `sf`, which stays finite far past where that underflows."""
    return _apply("logsf", x, beta, "x")


@typed[OfQAndBeta]()
def ppf(q: Reals, beta: Reals = 1.0) -> Values:
    """The x with ``cdf(x, beta) == q``, or NaN if `q` is outside [0, 1].

    Examples
    --------
    >>> import vervaat
    >>> vervaat.ppf([0, 0.5, 1]).round(6)
    array([0.      , 0.890536,      inf])
    """
    return _apply("ppf", q, beta, "q")


@typed[OfQAndBeta]()
def isf(q: Reals, beta: Reals = 1.0) -> Values:
    """The x with ``sf(x, beta) == q``, or NaN if `q` is outside [0, 1]."""
    return _apply("isf", q, beta, "q")


@typed[OfU]()
def dickman_rho(u: Reals) -> Values:
    r"""Dickman's function: the share of integers up to N with no prime over N^(1/u).

    .. math:: \rho(u) = 1 \quad (0 \le u \le 1), \qquad u \rho'(u) = -\rho(u - 1).

    It is 0 for negative `u`, and underflows beyond about 132.

    Examples
    --------
    >>> import vervaat
    >>> vervaat.dickman_rho([1, 2, 3]).round(6)
    array([1.      , 0.306853, 0.048608])
    """
    return of_u("dickman_rho", u)


@typed[OfU]()
def log_dickman_rho(u: Reals) -> Values:
    """The log of `dickman_rho`, which stays finite far past where that underflows."""
    return of_u("log_dickman_rho", u)
