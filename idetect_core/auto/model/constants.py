"""The numbers that the default depends on, each with its meaning and its origin.

Costs are in units of the score, −2 log probability. Sizes are in standard deviations of the series.
"Tuned" numbers were set together on the benchmarks that docs/accuracy.md lists;
`python -m benchmarks.sensitivity NAME VALUE...` shows what other values do.
"""

from typing import NamedTuple

from idetect_core.auto.model.description import Noise
from idetect_core.models.base import BOTH, LEVEL, SLOPE

# Changes


class Size(NamedTuple):
    """A normal prior on a change: its standard deviations, and how often it is expected."""

    kind: int
    jump: float
    bend: float
    """Over the whole length of the series."""
    weight: float


SIZES = (
    Size(LEVEL, 1.5, 0, 1.0),
    Size(LEVEL, 10, 0, 0.05),
    Size(SLOPE, 0, 6, 1.0),
    Size(SLOPE, 0, 50, 0.3),
    Size(SLOPE, 0, 500, 0.1),
    Size(BOTH, 1.5, 6, 0.3),
    Size(BOTH, 4, 100, 0.05),
)
"""The first of each kind is about the size that makes up a whole series' variation. The wider ones
are for brief excursions and frequent bends."""
FIRST_LEVEL, FIRST_SLOPE = 3.0, 6.0
"""The priors of the level and the slope at the start, as wide as the series and its bends."""
COUNT_COST = 2.0
"""The prior cost of k changes is this times log k, so the prior falls as 1 / k."""
ALARM_COST, FAINT = 2.5, 1.25
"""The score adds the first for any slope or change at all, and for each further change that is no
jump of so many σ. That keeps false alarms rare. Probabilities charge it for a slope only."""
SLOPE_COST = 3.0
"""For having a slope at all, beyond its size. Tuned on weak steps, which a trend mimics."""
BREVITY_COST, LONGEST_BRIEF = 12.0, 100
"""A segment costs the first over its length, up to the second. Tuned on pure noise."""

# Changes that the user gives

KNOWN_JUMP = 10.0
"""The prior of a known event's jump: the widest of `SIZES`, so that it bends no estimate."""
GIVES_WAY = 0.7
"""A detected change is the known one next to it, if that takes half of its squared contrast."""
LEAST_DRIFT, EVENT_FREEDOM = 1 / 1024, 5
"""An event is measured as if the level drifted by at least this share of the noise's variance in
each step, and its interval is Student's with so many degrees of freedom. Real series are calm in
some stretches and restless in others, so the whole tells little of the drift at one date."""

# What is learnt from many changes

LEARN_FROM = 4
"""The fewest changes that have a usual size and spacing: two more than either has parameters."""
LEARNING_COST = 4.0
"""For a learnt size or spacing: 2 for each of its two parameters."""
PRIOR_COUNT = 2.0
"""The weights of `SIZES` count for as much as so many changes."""
LEAST_SCATTER = 0.15
"""Sizes vary by at least this share of the usual one, so that errors do not add up along teeth."""
IRREGULAR_SHARE = 0.05
"""Of regular segments so many may have any length, so that a missing tooth is not made up."""

# Noise

NOISES = (
    Noise(),
    *(Noise(0.0, 4.0**power) for power in range(-7, 4)),
    *(Noise(0.0, 64.0, slope_drift) for slope_drift in (0.5, 4.0, 32.0, 1000.0)),
    *(Noise(phi) for phi in (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93)),
    *(Noise(phi, 4.0**power) for phi in (0.35, 0.7) for power in (-6, -4, -2, 0)),
)
"""Independent; a walk seen through noise; a smooth walk; AR(1); AR(1) on a walk."""
AR_COST, DRIFT_COST, SLOPE_DRIFT_COST = 4.0, 9.5, 3.0
"""About 2 log of the number of choices in `NOISES`. Drift is dearer, or it swallows steps."""
WEAK_DRIFT_COST = 2.5
"""Times −log of a walk's variance below 1: the weaker a drift, the more it mimics steps. Tuned."""
FREEDOMS, TAILS_COST = (1.0, 1.5, 2.0, 3.0, 4.5, 7.0), 6.0
"""The degrees of freedom that Student-t innovations may have, and about 2 log of their number."""
RECURRING, FURTHEST = 5, 30.0
"""What a series does so many times is its noise, and is at most so many σ."""
STANDS_OUT = 2.0
"""What is more than this many times the size that recurs is not noise."""
WANDERING_PHI = 0.75
"""AR(1) noise with a higher φ is allowed only in a series that is long enough to show it return."""
FEWEST_INDEPENDENT = 10
"""A series is long enough for that if it is worth so many independent values."""
LEAST_NOISE = 1e-6
"""Under this a filter's variances lose their digits."""
EXACT = 0.05
"""A fit is exact if it leaves this share of the least variance that it may claim."""
SPREAD_COST = 2.0
"""Beyond BIC's log T for each variance and 2 log T for a place."""
SPREAD_GAIN = 2.5
"""Times log T: what a reported change of spread gains at least. Between BIC with and without a
charge for its place."""
SHORTEST_SPREAD = 12
"""So many values give a standard deviation to within 20%."""
LEAST_SPREAD = 1e-4
"""A stretch's variance is at least this share of the usual one, even where it is constant."""
ALIKE = 0.25
"""Neighbours could share a segment if one is at least this share as far out as the other."""
CLIP = 5.0
"""Errors count for at most so many σ towards a variance."""
SPREAD_KNOTS = 50
"""Noise in proportion to the level follows it through so many points, and through each change."""

# Outliers

OUTLIER_WIDTH = 4.0
"""The scale of their Cauchy distribution, in σ: about where they begin."""
ANY_OUTLIER_COST = 3.0
"""For having any. With it, under 1% of Gaussian series have one."""
LEAST_OUTLIER = 3.0
"""In σ. Below it an outlier would not pay even if every tenth value were one."""
LONGEST_SPIKE = 2
"""A longer run is a segment, and a segment is longer."""
LONGEST_BURST = 10
"""A run of up to so many far values that no segment fits counts as outliers."""
WILD, USUAL_STEP = 4.0, 0.8
"""Values this many steps from their neighbours start as outliers. The usual step is this quantile,
which a weekend's two steps in seven pass."""

# Rounded and repeated values

FLICKERS = 4
"""With no more runs of one or two values than this, a signal is exact and not rounded."""
LEAST_RUNS, RETURN_SHARE = 20, 0.25
"""Values are filled forward if there are so many runs and few return to the run before last.
Independent counts return in about a third of runs or more."""

# Scales

SCALE_COST = 4.0
"""For a scale other than the raw one, which is easier to read."""
LEAST_VARIATION = 0.05
"""Under this coefficient of variation the logarithm is as good as straight."""
MOST_ZEROS = 1 / 3
"""With more of them, the logarithm shows little but which values are zero."""
LEAST_SHIFT = 1e-3
"""Zeros are shifted by the smallest other value, and by at least this share of the median."""

# Cycles

LEAST_PERIODS = 3
"""With fewer, a cycle cannot be told from a trend that bends."""
LEAST_YEARS = 2
"""The year is the one cycle that most dated series have, so seeing it twice is enough."""
CYCLE_COST, HARMONIC_COST = 5.0, 2.0
"""For a calendar's cycle, and each harmonic. The first must then gain about 14: χ²(2) at 0.1%."""
FEW_PERIODS_COST = 45.0
"""Over the number of periods: a few slow swings repeat by chance more often than the noise says."""
MOST_HARMONICS, FINE_HARMONICS = 12, 84
"""Enough for each hour of a day; and for each hour of a week, or a cycle that is asked for."""
VALUES_PER_HARMONIC = 6
"""Three for each coefficient, as `LEAST_PERIODS` gives."""
PERIOD_COST, LEAST_CYCLE_GAIN = 10.0, 0.05
"""A cycle of any other length pays 2 log T for its period, the first, and the second per value."""
MOST_OTHER_CYCLES = 2
PEAK = 10.0
"""A peak is so many times the median of the spectrum around it: chance gives that in 1 of 1,000."""
IN_STEP = 0.1
"""Periods that drift apart by under this share of a cycle over the whole series are the same."""
LEFTOVER, LEFTOVER_SHARE = 25.0, 0.005
"""What changes may leave of a cycle that they explain: χ²(6) at 0.03%, or a third of the share by
which a triangle misses a sine."""

# Other terms of the regression

MOST_DATES, PLAIN_DATES = 45, 1.5
"""A yearly run of dates has at most so many days, which stray by at least so many of their σ."""
GROUPS_APART = 4.0
"""In σ. Nearer than this, more than one value in fifty would fall into the wrong group."""
ABRUPT_PATTERN = 6.0
"""A cycle's new pattern gains so many times what further ones would."""
PLAIN_PATTERN = 0.3
"""And it differs from the old by this share of the larger, as one half as large again does."""

# The search. These decide where it looks, and not what wins.

PILOT_NOISE = Noise(0.0, 1 / 16)
PILOT_NOISES = tuple(Noise(0.0, 4.0**power) for power in (-7, -5, -4, -3, -2, -1, 1, 3))
PILOT_NOISES += (Noise(0.0, 64.0, 32.0),)
"""Drifts for a first look, which follow any changes."""
FIRST_NOISES, FIRST_SIGMA = (Noise(0.6), Noise(0.0, 0.25)), 1.25
"""Noises under which a fit is tried with fewer changes; their σ over the one from differences."""
CANDIDATE_GAIN, STANDING = 1.1, 4.0
"""Times log T: the squared contrasts at which a start keeps a change, and a start with fewer."""
NEGLIGIBLE, NEGLIGIBLE_EACH = 0.5, 0.02
"""A climb ends when a round gains less than the first, plus the second for each change and for
each ten values."""
CLOSE, FAR = 3.0, 30.0
"""Differences of score that a further round seldom, and hardly ever, overturns."""
EACH_VALUE = 0.05
"""And more for each value, where settings differ: they bear on every value."""
TRACING = 4.0
"""A start that is this far behind a noise for each of its changes only traces that noise."""
MOST_ROUNDS = 8
MOST_RIVALS = 4
NEARLY = 1.2
"""Two noise levels within this factor count as the same."""

# What is reported

STRONG = 1.5
"""A change whose contrast is this many times the threshold is called strong."""
SURE = 0.95
"""Where there are probabilities, one that is at least this likely is."""
NEAR_ZERO = 0.01
"""An error in percent is taken of at least this share of the largest level."""
EPISODE_OF_SERIES, EPISODE_OF_CALM = 0.25, 0.5
"""An episode lasts at most these shares of the series and of the longer segment beside it."""
RETURN_WINDOW, RETURN_ERRORS, RETURN_SHARES = 28, 4.0, (0.1, 1 / 3)
"""The means of so many values on either side of it agree to so many standard errors. The first
share of its height is always near enough, and the second never."""
CLEAR_RATIO, CLEAR_LENGTH, CLEAR_SHARE = 1.75, 30, 0.1
"""The default reports a spread that changes by the first factor, if on both sides it lasts for so
many values and this share of the series, with no other change."""
