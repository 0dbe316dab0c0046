"""Our additions to the published method, applied after its scan.

selectors  the paper's selectors, with change-points moved to better places and pruned
location   the posterior of each change-point's place
path       the solution path that the dashboard's slider moves along
"""
