"""Each source of error, by name, and the warning."""

import math

import numpy as np

from vervaat._payments.probabilities.transform import DAMPING
from vervaat._reals import Floats

CDF_TOLERANCE, PDF_TOLERANCE = 1e-9, 1e-7
CDF_GOAL, PDF_GOAL = 3e-10, 5e-8  # absolute and relative


def truncation(real: Floats, imaginary: Floats) -> Floats:
    """From the change when the filter halves. Its modulus does not pass through 0."""
    return np.asarray(np.hypot(real, imaginary) * [[1], [3]])


def rounding(noise: Floats, s: np.ndarray, stray: float) -> Floats:
    noises = 4 * np.linalg.norm([noise / np.abs(s), noise], axis=1)
    return np.asarray(noises + stray / 100 * np.array([1, DAMPING]))


def aliasing(size: float) -> Floats:
    return 2 * math.exp(-DAMPING) * size * np.array([[1], [0.1]])


def or_one(error: Floats) -> Floats:
    return np.fmax(np.fmin(error, 1), 1e-16)


def complaint(name: str, count: int, error: float, point: float) -> str:
    where = f"{name}({point:.9g})" + (f", the worst of {count}," if count > 1 else "")
    if name == "pdf":
        return f"{where} has an estimated relative error of {error:.1e}"
    if name in ("cdf", "sf") or error > CDF_TOLERANCE:
        return f"{where} has an estimated error of {error:.1e} in probability"
    return f"{where} is far out: its probability has an estimated error of {error:.1e}"
