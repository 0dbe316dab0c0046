"""Simulation studies, for the Lab and the benchmarks."""
