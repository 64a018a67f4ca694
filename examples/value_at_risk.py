"""The value at risk of discounted lognormal claims. Needs the extra vervaat[scipy].

Claims arrive as a Poisson process for ever, and are discounted at a constant force of
interest. Their present value is a perpetuity, with beta = claims a year / interest.
"""

import numpy as np
from scipy import stats

import vervaat

CLAIMS_A_YEAR, INTEREST = 1000, 0.04
CLAIM = stats.lognorm(1.2, scale=10_000)
LEVEL = 0.995


def main(size: int = 10**5) -> tuple[float, float, float]:
    values = np.sort(vervaat.perpetuity(CLAIMS_A_YEAR / INTEREST, CLAIM, size, rng=1))
    # The draws are exact, so the only error is that of an order statistic.
    low, high = values[np.int64(stats.binom.interval(0.9999, size, LEVEL))]
    at_risk = np.quantile(values, LEVEL)
    print(f"mean present value: {values.mean():,.0f}")
    print(f"value at risk at {LEVEL:.1%}: {at_risk:,.0f}, within {low:,.0f} to {high:,.0f}")
    print(f"expected shortfall: {values[values > at_risk].mean():,.0f}")
    return low, at_risk, high


if __name__ == "__main__":
    main()
