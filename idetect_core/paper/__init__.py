"""Isolate-Detect as Anastasiou & Fryzlewicz (2022) published it, without our additions.

problem       a series under a model
sigma         the estimate of the noise level
scan          the search in expanding intervals, which finds change-points or candidates
elimination   the ranking of candidates by Part 4 of the solution path algorithm
path          the ranking by all four parts
criteria      rules that choose how many candidates to keep
selectors     these steps put together; start here
preaveraging  the remedy for heavy tails
"""
