"""The least-squares lines of a fitted model, at its own changes or at any others.

trend        the values and the weights to which every line is fitted
fitting      the lines at each count of the slider, with their strengths and ranks
given        putting the user's changes into a model
sizes        the intervals of the changes' sizes
episodes     the runs of changes from which the series comes back
covariance   the covariance of a line's levels, for slopes and growth
prediction   predicting rows that were left out of the fit
lifts        known events against such predictions
"""
