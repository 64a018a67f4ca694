import numpy as np
from numpy.random import BitGenerator
from numpy.typing import NDArray

from vervaat._reals import Floats

def trace(beta: float, x0: float, bit_generator: BitGenerator) -> tuple[float, Floats]: ...
def count_steps(
    T: NDArray[np.int64], beta: float, x0: float, bit_generator: BitGenerator
) -> None: ...
