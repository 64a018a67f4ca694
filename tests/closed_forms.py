"""The cdf and pdf of some perpetuities, by roads that the package does not take."""

import itertools

import numpy as np
from scipy import integrate, special, stats

import vervaat


def quad(function, edges):
    options = {"epsabs": 1e-13, "epsrel": 1e-11, "limit": 200, "full_output": True}
    pieces = itertools.pairwise(np.unique(edges))
    return sum(integrate.quad(function, *ends, **options)[0] for ends in pieces)


def below_two_payments(beta, values, chances, x):
    """Below twice the least payment, at most one jump is missing from beta / x."""
    z = (1 - values / x[:, None]).clip(0)
    log_scale = np.euler_gamma + chances @ np.log(values)
    power = np.exp(beta * (np.log(x) - log_scale) - special.gammaln(1 + beta))

    def missing(b):
        return beta / b * (z**b * special.hyp2f1(1, b, b + 1, z)) @ chances

    return power * (1 - missing(beta + 1)), beta * power / x * (1 - missing(beta))


def gain_less_loss(beta, gain, loss, x):
    """Of the payments `gain` and `-loss`, equally likely."""
    b = beta / 2

    def one(function, x):
        cusps = np.append(np.arange(1, 12), (gain * np.arange(12) - x) / loss)
        cusps = np.append(cusps, np.geomspace(x / loss, 1, 12))
        edges = vervaat.cdf(cusps.clip(0, 12), b)
        return quad(
            lambda u: function((x + loss * vervaat.ppf(u, b)) / gain, b), [0, *edges, 1]
        )

    if x < 0:  # so that the pole of the pdf is never crossed
        cdf, pdf = gain_less_loss(beta, loss, gain, -x)
        return 1 - cdf, pdf
    return one(vervaat.cdf, x), one(vervaat.pdf, x) / gain


def gamma_less_gamma(shape, x):
    law, size = stats.gamma(shape), abs(x)
    edges = np.append([0, 1], law.cdf(size * np.array([1e-9, 1e-6, 1e-3, 1, 1e3])))

    def partner(u):
        return size + special.gammaincinv(shape, u)

    beyond = quad(lambda u: special.gammaincc(shape, partner(u)), edges)
    if shape > 30:
        pdf = quad(lambda u: np.exp(law.logpdf(partner(u))), edges)
    else:
        order = shape - 0.5
        pdf = (
            (size / 2) ** order
            * special.kv(order, size)
            / np.sqrt(np.pi)
            / special.gamma(shape)
        )
    return (1 - beyond if x > 0 else beyond), pdf


def capped_exponential(beta, rate, x):
    """The Vervaat density, tilted."""
    log_factor = beta * (np.euler_gamma + np.log(rate) + special.exp1(rate))

    def pdf(y):
        return np.exp(vervaat.logpdf(y, beta) - rate * y + log_factor)

    far = x + 60
    return 1 - quad(
        pdf, np.append(np.geomspace(x, far, 20), np.arange(1, 12).clip(x))
    ), pdf(x)


def pareto(beta, index, x):
    """By Gil-Pelaez's integral, with psi as a power series: for a large beta."""
    k = np.arange(1, 40)
    series = np.append(0, (-1.0) ** k / special.factorial(k) * (1 / (k - index) - 1 / k))

    def psi(s):
        return (
            np.polynomial.polynomial.polyval(s, series) - special.gamma(-index) * s**index
        )

    reach = 1e-30
    while beta * psi(-1j * reach).real < 40:
        reach *= 1.1
    edges = reach * np.append(np.geomspace(1e-30, 1e-4, 90), np.linspace(1e-4, 1, 20_000))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    radius = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + radius * (1 + nodes)
    terms = radius * weights * np.exp(-beta * psi(-1j * t) - 1j * t * x) / np.pi
    return 0.5 - (terms.imag / t).sum(), terms.real.sum()
