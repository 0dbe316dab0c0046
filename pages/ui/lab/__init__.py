"""The parts of the Lab page, which compares methods on simulated series.

- `controls`: the choice of methods and of the number of replications.
- `results`: the verdict, the table, the charts and the downloads of a finished study.
"""
