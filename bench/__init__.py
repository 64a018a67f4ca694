"""The benchmark (`python -m bench`) and the long validation (`python -m bench.validate`)."""
