"""Working with SciPy, where its generic methods are not good enough."""
