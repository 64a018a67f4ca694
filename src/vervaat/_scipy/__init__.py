"""The parts of `vervaat.stats` for which SciPy's generic methods are not good enough."""
