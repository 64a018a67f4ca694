"""Run `python -m bench` for the benchmark, and `python -m bench.validate` for the law."""
