"""What each method gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vervaat._reals import Floats


@dataclass
class Values:
    """An entry for each point. It is indexed and added as an array is."""

    cdf: Floats
    sf: Floats
    pdf: Floats
    tail_error: Floats  # of the cdf, and of the sf
    pdf_error: Floats

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Values":
        return cls(*(np.zeros(shape) for _ in range(5)))

    def mirrored(self) -> "Values":
        """Those of -Y, at -x."""
        return Values(self.sf, self.cdf, self.pdf, self.tail_error, self.pdf_error)

    def scaled(self, tails: float, pdf: float) -> "Values":
        factors = tails, tails, pdf, tails, pdf
        return Values(
            *(own * f for own, f in zip(vars(self).values(), factors, strict=True))
        )

    def summed(self) -> "Values":
        """Over the rows, one by one: so no point's rounding depends on the others."""
        return Values(*(own.cumsum(axis=0)[-1] for own in vars(self).values()))

    def silenced(self) -> "Values":
        """A tail or pdf that is below its own error becomes 0, and adds to that error."""
        tail = np.minimum(self.cdf, self.sf)
        faint, none = tail < self.tail_error, self.pdf < self.pdf_error
        return Values(
            np.where(faint, self.cdf > self.sf, self.cdf),
            np.where(faint, self.cdf <= self.sf, self.sf),
            np.where(none, 0, self.pdf),
            self.tail_error + faint * tail.clip(0),
            self.pdf_error + none * self.pdf.clip(0),
        )

    def __getitem__(self, where: Any) -> "Values":
        return Values(*(own[where] for own in vars(self).values()))

    def __setitem__(self, where: Any, other: "Values") -> None:
        for name, own in vars(self).items():
            own[where] = getattr(other, name)

    def __add__(self, other: "Values") -> "Values":
        return Values(*(own + getattr(other, name) for name, own in vars(self).items()))
