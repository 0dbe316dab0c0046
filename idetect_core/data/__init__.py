"""The user's series as arrays and times, checked and ready for detection.

observations                 the checked series; start here
arrays, foreign              numbers from lists, numpy, pandas, polars and Arrow
timeline, calendar           the rows' times, and the cycles that they suggest
locating, lengths, ranges    from the times that a user names to rows
transforms                   logarithms, differences and the like
weighting                    trials, exposures and standard errors
controls, control_columns    other series that explain part of this one
checksums, matching          recognising a saved series in a newer copy of it
examples, simulate           real and simulated series to try
"""
