"""Our own law, for SciPy: fit, expect and moments."""
