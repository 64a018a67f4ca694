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
    def zeros(cls, size: int) -> "Values":
        return cls(*np.zeros((5, size)))

    def mirrored(self) -> "Values":
        """Those of -Y, at -x."""
        return Values(self.sf, self.cdf, self.pdf, self.tail_error, self.pdf_error)

    def __getitem__(self, where: Any) -> "Values":
        return Values(*(own[where] for own in vars(self).values()))

    def __setitem__(self, where: Any, other: "Values") -> None:
        for name, own in vars(self).items():
            own[where] = getattr(other, name)

    def __add__(self, other: "Values") -> "Values":
        return Values(*(own + getattr(other, name) for name, own in vars(self).items()))
