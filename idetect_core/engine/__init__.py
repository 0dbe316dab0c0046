"""The compiled least-squares machinery. Nothing here decides a statistical matter.

signal        a series with its precomputed summaries; start here for the terms
bounds        upper bounds on the gains of all splits in a block
search        the best single split of an interval
fit           the fit with given change-points
chain         a set of change-points that can be edited in constant time
local_search  moving, dropping and adding change-points until nothing improves
walk          the solution path: a set of change-points for each count
pieces        all fits along that path, in a form that a browser can draw
"""
