"""Scripts that fit the constants of the kernels. Run each with `python -m`."""
