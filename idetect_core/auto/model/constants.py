"""The main priors of the default, and the numbers that the search and the later steps share.

A number that only one file of the model or the search needs lies in that file.

A *cost* is in units of the score, which is −2 log probability. *Standard units* are standard
deviations of the whole series, and σ is the standard deviation of a forecast one step ahead. T is
the number of values.

`python -m benchmarks.sensitivity NAME VALUE...` shows what other values of a constant do.
"""

from typing import NamedTuple

from idetect_core.auto.model.description import Noise
from idetect_core.models.base import BOTH, LEVEL, SLOPE

# The prior on the trend and its changes


class Size(NamedTuple):
    """One component of the prior on the size of a change: a normal distribution with mean 0."""

    kind: int
    """LEVEL for a jump, SLOPE for a bend, or BOTH."""
    jump: float
    """The standard deviation of the jump, in standard units."""
    bend: float
    """The standard deviation of the change of slope, in standard units per length of the series."""
    weight: float
    """The component's weight in the mixture, before the weights are scaled to add up to 1."""


SIZES = (
    Size(LEVEL, jump=1.5, bend=0, weight=1.0),
    Size(LEVEL, jump=10, bend=0, weight=0.05),
    Size(SLOPE, jump=0, bend=6, weight=1.0),
    Size(SLOPE, jump=0, bend=50, weight=0.3),
    Size(SLOPE, jump=0, bend=500, weight=0.1),
    Size(BOTH, jump=1.5, bend=6, weight=0.3),
    Size(BOTH, jump=4, bend=100, weight=0.05),
)
"""The mixture prior on the size of a change, from narrow to wide within each kind. The narrowest
suits a change that makes up all the variation of a series. The wider ones are for brief excursions
and frequent bends, which are large beside the series' standard deviation."""

FIRST_LEVEL = 3.0
"""The prior standard deviation of the level at the first row, in standard units."""

FIRST_SLOPE = 6.0
"""The prior standard deviation of the slope at the first row, in standard units per length of the
series. It is that of the narrowest bend in `SIZES`."""

COUNT_COST = 2.0
"""The prior cost of having k changes is COUNT_COST × log k, so their prior falls as 1 / k."""

ALARM_COST = 2.5
"""A cost that keeps false alarms rare. It is charged once for having any slope or change at all,
and once more for each further change that is not a clear jump."""

SLOPE_COST = 3.0
"""The cost of having a slope at all, beyond that of its size. It was set on the benchmarks of
docs/accuracy.md with weak steps, which a slope can mimic."""

LEARN_FROM = 4
"""The fewest changes from which a usual size or spacing is estimated. Each of these has two
parameters, which leaves two degrees of freedom."""

LEARNING_COST = 4.0
"""The cost of an estimated size or spacing: 2 for each of its two parameters, as in AIC."""

# The noise

NOISES = (
    # Independent noise.
    Noise(),
    # A random walk seen through independent noise.
    *(Noise(walk=4.0**power) for power in range(-7, 4)),
    # A random walk whose slope wanders too.
    *(Noise(walk=64.0, slope_drift=slope_drift) for slope_drift in (0.5, 4.0, 32.0, 1000.0)),
    # AR(1) noise.
    *(Noise(phi) for phi in (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93)),
    # A random walk seen through AR(1) noise.
    *(Noise(phi, walk=4.0**power) for phi in (0.35, 0.7) for power in (-6, -4, -2, 0)),
)
"""The grid on which φ and the variances of the drifts are chosen."""

AR_COST = 4.0
"""The cost of φ > 0: about 2 log of the number of values of φ in `NOISES`."""

DRIFT_COST = 9.5
"""The cost of any drift. It is more than 2 log of the number of drifts in `NOISES`, since a cheaper
drift would absorb real steps."""

SLOPE_DRIFT_COST = 3.0
"""The further cost of a slope that drifts: about 2 log of the number of those in `NOISES`."""

WEAK_DRIFT_COST = 2.5
"""A random walk whose variance w is under that of the noise costs a further WEAK_DRIFT_COST ×
log(1 / w), since a weak walk mimics steps. It was set on the benchmarks of docs/accuracy.md."""

RECURRING = 5
"""The number of separate occasions from which something counts as usual for a series. An error of a
size that is reached this often is noise, and not a change."""

STANDS_OUT = 2.0
"""An error is not noise if it exceeds this multiple of the size that recurs."""

LEAST_NOISE = 1e-6
"""The smallest σ, in standard units. Below it the filter's variances lose their digits."""

CLIP = 5.0
"""The size, in σ, at which errors are clipped before a variance is estimated from them."""

# Outliers

LONGEST_SPIKE = 2
"""The longest run of far values, in rows, that counts as outliers. A longer run is a segment."""

LONGEST_BURST = 10
"""The longest run of far values, in rows, that counts as outliers if it is still far out once the
changes have been placed."""

# Scales

SCALE_COST = 4.0
"""The cost of any scale other than the raw one, which is easier to read."""

MOST_ZEROS = 1 / 3
"""The share of zeros from which a series is not logged. Its logarithm would show little but which
values are zero."""

LEAST_SHIFT = 1e-3
"""Before a series with zeros is logged, its smallest positive value is added to it. This is the
least that is added, as a share of the median positive value."""

# Cycles and other regressors

LEAST_PERIODS = 3
"""The fewest periods of a cycle that a series must cover. With fewer, the cycle cannot be told from
a trend that bends."""

MOST_HARMONICS = 12
"""The most harmonics of an ordinary cycle: enough to give each hour of a day its own value."""

FINE_HARMONICS = 84
"""The most harmonics of the hours of the week, and of a cycle that the user asks for: enough to
give each of 168 hours its own value."""

LEAST_CYCLE_GAIN = 0.05
"""The least gain, per value, of a cycle or a new pattern that no calendar suggests. It keeps a very
long series from being given faint ones."""

MOST_DATES = 45
"""The most days in a run of dates that has an effect of its own every year, as a holiday does."""

# The search. These decide where it looks, and not which fit wins.

NEGLIGIBLE = 0.5
"""A gain that is too small to be worth another round of the search."""

CLOSE = 3.0
"""A difference of score that a further round of the search seldom overturns."""

FAR = 30.0
"""A difference of score that a further round of the search hardly ever overturns."""

EACH_VALUE = 0.05
"""The score per value that is added to `CLOSE` and `FAR` where two fits have different nuisance
terms, since those bear on every value."""

TRACING = 4.0
"""A score for each change. If a fit's score exceeds that of a fit with correlated noise by more
than this times its number of changes, its changes are taken to be only tracing that noise."""

MOST_ROUNDS = 8
"""The most rounds of a loop that refits until the score stops falling."""

NEARLY = 1.2
"""Two values of σ count as the same if their ratio is under this."""

# What is reported

STRONG = 1.5
"""Without probabilities, a change is called strong if its size in standard errors is at least this
multiple of the threshold for detecting it."""

SURE = 0.95
"""With probabilities, a change is called strong from this probability."""

SPREAD_GAIN = 2.5
"""A reported change of spread gains at least SPREAD_GAIN × log T. That lies between BIC's charges
with and without one for the change's place."""

CLEAR_RATIO = 1.75
"""The least ratio of standard deviations at a change of spread that the default reports."""

# Episodes: runs of changes after which the series returns to where it was

EPISODE_OF_SERIES = 0.25
"""The longest episode, as a share of the series."""


class ReturnShares(NamedTuple):
    """Limits on the gap between the levels before and after an episode, as shares of its height."""

    always: float
    """With a smaller gap the series has returned, however small the standard errors are."""
    never: float
    """With a larger gap it has not, however large they are."""


RETURN_SHARES = ReturnShares(always=0.1, never=1 / 3)
"""Between these limits, the standard errors decide whether the series has returned."""
