"""The code of the benchmark scripts."""
