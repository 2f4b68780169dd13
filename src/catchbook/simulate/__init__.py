"""Seeded simulators that know the truth, for the examples, the tests and the benchmarks."""
