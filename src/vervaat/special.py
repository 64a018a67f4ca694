"""The distribution functions as NumPy ufuncs, with the habits of `scipy.special`.

They take ``out=`` and ``where=``, and pandas, xarray, Dask and masked arrays treat them
as they do any ufunc. A beta outside ``0 < beta <= 1e15``, or a bad k, gives NaN.
For keywords, a
default beta, errors and Ctrl-C, use the functions of the same names in `vervaat`.

>>> from vervaat import special
>>> special.cdf(1.0, [1, 2, -1]).round(6)
array([0.561459, 0.157618,      nan])
"""

import contextlib as _contextlib

import numpy as _np

from vervaat import _core

__all__ = [
    "buchstab_omega",
    "cdf",
    "dickman_rho",
    "isf",
    "log_dickman_rho",
    "logcdf",
    "logpdf",
    "logsf",
    "pdf",
    "ppf",
    "semismooth",
    "sf",
]


def _ufunc(name: str, summary: str) -> _np.ufunc:
    ufunc = _core._make_ufunc(name, f"{summary}\n\nSee `vervaat.{name}` for more.")
    with _contextlib.suppress(AttributeError):  # before NumPy 2.2, pickle searches for it
        ufunc.__module__ = __name__
    return ufunc


pdf = _ufunc("pdf", "The density at x1, for beta = x2.")
logpdf = _ufunc("logpdf", "The log of the density at x1, for beta = x2.")
cdf = _ufunc("cdf", "P(Y <= x1), for beta = x2.")
logcdf = _ufunc("logcdf", "log P(Y <= x1), for beta = x2.")
sf = _ufunc("sf", "P(Y > x1), for beta = x2.")
logsf = _ufunc("logsf", "log P(Y > x1), for beta = x2.")
ppf = _ufunc("ppf", "The point at which the cdf is x1, for beta = x2.")
isf = _ufunc("isf", "The point at which the sf is x1, for beta = x2.")
dickman_rho = _ufunc("dickman_rho", "Dickman's function.")
log_dickman_rho = _ufunc("log_dickman_rho", "The log of Dickman's function.")
buchstab_omega = _ufunc("buchstab_omega", "Buchstab's function.")
semismooth = _ufunc("semismooth", "The semismooth share at u = x1, v = x2 and k = x3.")
