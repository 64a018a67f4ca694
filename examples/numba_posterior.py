"""A sampler for beta given data, in Numba. Needs the extra vervaat[numba].

It is Metropolis's algorithm on log beta, under a flat prior there. Each step evaluates
the likelihood at a new beta, and draws a new observation for the predictive law.
"""

import numba
import numpy as np

import vervaat
from vervaat import special
from vervaat.numba import sample


@numba.njit
def posterior(
    data: np.ndarray, steps: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A chain of betas, and a draw at each."""
    beta = data.mean()
    likelihood = special.logpdf(data, beta).sum()
    stride = 2 / np.sqrt(data.size * (1 + 2 * beta))
    betas, predictions = np.empty(steps), np.empty(steps)
    for i in range(steps):
        proposal = beta * np.exp(stride * rng.standard_normal())
        proposed = special.logpdf(data, proposal).sum()  # NaN, and so refused, above 1e15
        if proposed - likelihood > -rng.standard_exponential():
            beta, likelihood = proposal, proposed
        betas[i], predictions[i] = beta, sample(beta, rng)
    return betas, predictions


def main() -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    data = vervaat.sample(2.5, 50, rng=rng)
    betas, predictions = posterior(data, 50_000, rng)
    for name, values in [("beta (really 2.5)", betas), ("the next value", predictions)]:
        low, high = np.quantile(values, [0.025, 0.975])
        print(f"95% interval for {name}: {low:.2f} to {high:.2f}")
    return data, betas


if __name__ == "__main__":
    main()
