"""The default method: one model for the trend, and one summary that picks the changes to report.

The model is a local linear trend with rare jumps and bends. A *description* is one fit of it, as
plain data: the scale, the cycles, the outliers, the noise and a table of changes. Descriptions are
compared by one *score*, −2 log of the marginal likelihood times the prior.

*The paper* is Anastasiou & Fryzlewicz (2022), whose Isolate-Detect scan gives the search its
starts. *The slider* is the dashboard's control for the number of changes that are drawn.

    model/           the model, its Kalman filter, its priors and its score
    search/          the search for the descriptions with the lowest scores
    summary/         from a fitted trend to the few changes that draw it
    fit/             least-squares lines at any set of changes; sizes, episodes and predictions
    choosing         from the user's options to a search, and to the reported changes
    selecting        the paper's rules for the number of changes, if the user asks for one
    posterior        the probabilities of changes, by sampling
    errors           the sizes of the forecast errors, as a series of their own
    spread_changes   the changes of spread in that series
    held_out         leaving the rows of known events out of the search
    latest           whether the newest values are unusual

docs/method.md gives the equations.
"""
