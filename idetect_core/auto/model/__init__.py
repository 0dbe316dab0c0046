"""The statistical model behind the default answer, and the score by which fits are compared.

The model
---------
It is a local linear trend with occasional large shocks, seen through AR(1) noise. Row t lies Δ
typical time steps after row t − 1, and g is the identity or the logarithm:

    g(y[t])  = level[t] + cycles[t] + terms[t] + e[t]
    slope[t] = slope[t−1] + bend[t] + ξ[t]                  ξ[t] ~ N(0, slope_drift × Δ × s²)
    level[t] = level[t−1] + Δ slope[t] + jump[t] + η[t]     η[t] ~ N(0, walk × Δ × s²)
    e[t]     = φ^Δ e[t−1] + ε[t]                            ε[t] ~ N(0, s²) when Δ = 1

- `jump` and `bend` are 0 except at a few rows, the *changes*. There they have a normal prior,
  which is one of a small table of *shocks* of different kinds and widths.
- η and ξ are the *drift*. Either variance may be 0. The drift is a part of the trend.
- σ is the standard deviation of a forecast one step ahead. It fixes s, and equals s when there
  is no drift.
- The innovations may have Student-t tails, and their size may differ from row to row.
- `cycles` are sums of harmonics, and `terms` are other regressors, such as the user's controls.
- Outliers and bursts have Cauchy distributions of their own, and are left out of these equations.

The scale g, the cycles, the terms, the outliers and the size of the noise at each row are together
the *nuisance terms*.

The score
---------
Given the nuisance terms, the variances and each change's place and shock, the model is linear and
Gaussian. A Kalman filter then integrates out the first level, the first slope and the sizes of all
the changes. Fits are compared by

    score = −2 log marginal likelihood − 2 log prior

and the lowest wins. The likelihood is that of y itself, so it includes the Jacobian of g. The
constant T log 2π is left out, where T is the number of values. A *cost* is any amount that is added
to the score, and a *gain* is any amount by which the score falls. A change's *contrast* is the root
of what it gains if its size is free: for a jump, its estimate over its standard error.

The files
---------
Plain data:

    sample        the values that are present, with their times
    changes       a table of changes
    description   a fitted model in the data's units, as it is exported
    constants     the main priors, and the numbers that several files share
    numerics      guards against rounding error and overflow

The filter, in compiled code:

    kalman        the forward and backward recursions, and the likelihood
    smoother      the smoothed level
    gains         what a change gains at each row, given the other changes
    moves         local search: add, move, drop, merge or retype changes
    sampler       a Gibbs sweep over the changes

The parts of the model, each with its cost:

    priors        the number, places and sizes of the changes
    noise         φ, the drifts and σ
    tails         Student-t innovations
    spread        stretches in which the noise has another size
    cycles        harmonics, fitted by generalised least squares
    terms         the other regressors
    outliers      single far values
    bursts        brief excursions that recur

Putting them together:

    allowed       the shapes of trend and the noises that the user's options allow
    standardised  a sample with its nuisance terms taken out, ready for the filter
    candidate     changes and a noise on such a series, and their score
    fixed_model   a fitted model held fixed, under which any set of changes can be assessed
    chain         a Markov chain over the changes and the noise

`auto/search` looks for the candidate with the lowest score.
"""
