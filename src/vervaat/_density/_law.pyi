import enum

from vervaat._arguments import Floats
from vervaat._density._panels import Panels

PANEL_TERMS: int

class Function(enum.IntEnum):
    PDF = 0
    LOGPDF = 1
    CDF = 2
    LOGCDF = 3
    SF = 4
    LOGSF = 5
    PPF = 6
    ISF = 7
    LOGTAIL = 8
    RHO = 9
    LOGRHO = 10

def evaluate(
    function: Function,
    x: Floats,
    beta: Floats,
    density: Panels | None = None,
    tail: Panels | None = None,
) -> Floats: ...
