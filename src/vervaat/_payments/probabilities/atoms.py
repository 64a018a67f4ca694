"""The pdf beside the payments' atoms, whose cusps no series is long enough for.

    x pdf(x) = beta (E sf(x - Q) - sf(x)).

So an atom of mass m at q adds beta m sf(x - q) / x to the pdf, and its cusp is that of sf
at 0. The filter smooths both alike. What it takes from sf is known, and is put back here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vervaat._payments.probabilities.errors import FILTERS
from vervaat._payments.probabilities.transform import Complexes, Part
from vervaat._reals import Floats

# In T / n. Further from a cusp, even the halved filter takes under 1e-4 as much.
REACH = 24
MOST = 128  # atoms for a point, which bounds the work


class Mending(NamedTuple):
    """To add to T times the pdf."""

    rows: Complexes  # as those of Series.sums
    error: Floats
    done: np.ndarray  # False where the atoms are too many


def mending(
    part: Part,
    x: Floats,
    length: float,
    n: int,
    taken: Callable[[Floats], tuple[Complexes, Floats]],
) -> Mending:
    """`taken` gives what the filters take from sf near 0, and the error in that."""
    place, mass = part.curve.atoms
    first, stop = (place.searchsorted(x + way * REACH * length / n) for way in (-1, 1))
    counts = (stop - first) * (done := stop - first <= MOST)
    point = np.arange(x.size).repeat(counts)
    atom = np.arange(point.size) + (stop - counts.cumsum())[point]
    found = Mending(np.zeros((FILTERS, x.size), complex), np.zeros(x.size), done)
    if point.size:
        rows, error = taken(x[point] - place[atom])
        weight = part.beta * mass[atom] * (length / x[point])
        np.add.at(found.rows.T, point, (weight * rows).T)
        np.add.at(found.error, point, weight * error)
    return found
