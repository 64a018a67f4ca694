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
    law = vervaat.Perpetuity(CLAIMS_A_YEAR / INTEREST, CLAIM)
    computed = float(law.ppf(LEVEL))
    print(f"mean present value: {law.mean():,.0f}")
    print(f"value at risk at {LEVEL:.1%}, computed:  {computed:,.0f}")
    print(f"expected shortfall, the mean beyond it: {law.expected_shortfall(LEVEL):,.0f}")

    # The draws are exact, so their only error is that of an order statistic.
    values = np.sort(law.sample(size, rng=1))
    low, high = values[np.int64(stats.binom.interval(0.9999, size, LEVEL))]
    simulated = np.quantile(values, LEVEL)
    print(f"value at risk at {LEVEL:.1%}, simulated: {simulated:,.0f}", end=", ")
    print(f"within {low:,.0f} to {high:,.0f}")
    return low, computed, high


if __name__ == "__main__":
    main()
