"""Simulation studies, for the Lab and the benchmarks.

`trials` runs methods on samples of a known signal, and `scores` measures their errors. `rivals`
has the methods from ruptures, `tables` the signals of many columns, and `paper_results` the figures
that Anastasiou & Fryzlewicz published.
"""
