"""The pdf, tails, quantiles and moments of a perpetuity with random payments."""
