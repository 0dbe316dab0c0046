"""The search for the fit with the lowest score, which is −2 log of likelihood times prior.

A *candidate* is a set of changes with a noise. It is fitted to a series whose *nuisance terms* have
been taken out: the scale, the cycles and other regressors, the outliers, and the size of the noise
at each row. `auto/model` states the model. The search is local, so it can miss the best fit.

From the outside in:

    search      the whole search: each likely scale, then further cycles, then a new pattern
    scope       what the user's options leave open
    pilots      a first fit on each scale, with a drift in place of changes
    contest     climbs from several starts, and keeps the best candidate of each sort
    climb       alternates between the changes, the noise and the prior until the score rests
    starts      the changes that Isolate-Detect finds, as a start for a climb
    nuisance    refits the nuisance terms, given a candidate's changes

Proposals, which the score then accepts or rejects:

    excursions  both edges of an episode at once, and brief segments as bursts
    periods     cycles whose length no calendar suggests
    teeth       whether such a cycle is rather one or two like changes in every period
    proposals   yearly dates, two groups, and a cycle's new pattern

`passing` lets the search pass over excursions that are briefer than the user's shortest segment.
"""
