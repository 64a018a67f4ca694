"""The density, tails and quantiles of the Vervaat perpetuity, and Dickman's rho."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vervaat._arguments import Floats
from vervaat._density._broadcast import apply
from vervaat._density._law import Function

Values: TypeAlias = np.float64 | Floats


def pdf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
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
    return apply(Function.PDF, x, beta, "x")


def logpdf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """The log of `pdf`, which stays finite far past where that underflows."""
    return apply(Function.LOGPDF, x, beta, "x")


def cdf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """P(Y <= x). Arguments and accuracy are as for `pdf`."""
    return apply(Function.CDF, x, beta, "x")


def logcdf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """The log of `cdf`, which stays finite far past where that underflows."""
    return apply(Function.LOGCDF, x, beta, "x")


def sf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """P(Y > x), accurate however small. Arguments and accuracy are as for `pdf`."""
    return apply(Function.SF, x, beta, "x")


def logsf(x: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """The log of `sf`, which stays finite far past where that underflows."""
    return apply(Function.LOGSF, x, beta, "x")


def ppf(q: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """The x with ``cdf(x, beta) == q``, or NaN if `q` is outside [0, 1].

    Examples
    --------
    >>> import vervaat
    >>> vervaat.ppf([0, 0.5, 1]).round(6)
    array([0.      , 0.890536,      inf])
    """
    return apply(Function.PPF, q, beta, "q")


def isf(q: ArrayLike, beta: ArrayLike = 1.0) -> Values:
    """The x with ``sf(x, beta) == q``, or NaN if `q` is outside [0, 1]."""
    return apply(Function.ISF, q, beta, "q")


def dickman_rho(u: ArrayLike) -> Values:
    r"""Dickman's function: the share of integers up to N with no prime over N^(1/u).

    .. math:: \rho(u) = 1 \quad (0 \le u \le 1), \qquad u \rho'(u) = -\rho(u - 1).

    It is 0 for negative `u`, and underflows beyond about 132.

    Examples
    --------
    >>> import vervaat
    >>> vervaat.dickman_rho([1, 2, 3]).round(6)
    array([1.      , 0.306853, 0.048608])
    """
    return apply(Function.RHO, u, 1.0, "u")


def log_dickman_rho(u: ArrayLike) -> Values:
    """The log of `dickman_rho`, which stays finite far past where that underflows."""
    return apply(Function.LOGRHO, u, 1.0, "u")
