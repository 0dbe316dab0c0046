"""The prior on the changes: their number, their places, their kinds and their sizes.

A *cost* is −2 log of a prior probability. Each change takes the normal prior of its size from a
table of *shocks*, and a set of changes is an array `shock_ids` that has the index into that table
at each row with a change, and 0 elsewhere. The table has, in this order:

- row 0, for no change;
- the fixed priors of `constants.SIZES`, which have a mean of 0;
- four *learnt* shocks: the usual jump upward and downward, and the usual bend likewise.

Of a few changes nothing is known beforehand. From `constants.LEARN_FROM` changes on, their usual
size and spacing are estimated from the fit, as in empirical Bayes. A square wave or a staircase
then costs less than the correlated noise that mimics it.
"""

from dataclasses import dataclass
from functools import cache
from math import lgamma, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from idetect_core.auto.model import constants
from idetect_core.auto.model.gains import (
    BEND_MEAN,
    BEND_VARIANCE,
    COST,
    FORBIDDEN,
    JUMP_MEAN,
    JUMP_VARIANCE,
    KIND,
    SLOPE_VARIANCE,
    PriorTables,
)
from idetect_core.auto.model.kalman import Belief
from idetect_core.auto.model.moves import RETURN_SAVING
from idetect_core.auto.model.numerics import TINY
from idetect_core.models.base import BOTH, LEVEL, SLOPE

FAINT_JUMP = 1.25
"""A change that does not jump by so many σ may be a false alarm, and pays `ALARM_COST`."""

BREVITY_COST = 12.0
"""A segment of l rows costs BREVITY_COST / l. It was set on pure noise, in the benchmarks of
docs/accuracy.md."""

LONGEST_BRIEF = 100
"""The length, in rows, from which a segment never pays for being brief."""

PRIOR_COUNT = 2.0
"""The concentration of the Dirichlet prior on how often each shock is used. The weights of
`constants.SIZES` count for as much as so many changes."""

LEAST_SCATTER = 0.15
"""The least standard deviation of a learnt size, as a share of that size. With less, the errors of
the sizes would add up along a square wave."""

IRREGULAR_SHARE = 0.05
"""The share of regularly spaced segments that may have any length. Without it a change would be
made up wherever one is missing from the pattern."""

SD_PER_MEAN_DEVIATION = 1.25
"""The standard deviation of a normal distribution over its mean absolute deviation, √(π/2)."""

LEAST_SPACING_SD = 0.5
"""The least standard deviation of regular segments' lengths, in rows."""

SPACING_PRECISION = 20
"""Their usual length is at most so many of their standard deviations."""

SPACING_TABLE_SDS = 6
"""The costs of regular lengths are tabulated to so many standard deviations above the usual one."""

CHI_SQUARED_MEDIAN = 0.455
"""The median of χ²(1), which turns a median of squares into a variance."""

ALTERNATION_COST = 2
"""The cost of coding the signs of learnt changes by where they alternate, instead of one by one."""


_LEARNT_KINDS = (LEVEL, LEVEL, SLOPE, SLOPE)

KIND_OF = np.array([0, *(size.kind for size in constants.SIZES), *_LEARNT_KINDS], np.int8)
"""The kind of each shock of the table: LEVEL, SLOPE or BOTH, and 0 for no change."""

IS_LEARNT = np.arange(len(KIND_OF)) > len(constants.SIZES)
"""A mask of the learnt shocks."""

_LEARNT_PAIRS = {kind: IS_LEARNT & (kind == KIND_OF) for kind in (LEVEL, SLOPE)}
"""For jumps and for bends, a mask of the two learnt shocks."""

WIDEST = np.array([np.flatnonzero(~IS_LEARNT & (kind == KIND_OF))[-1] for kind in range(BOTH + 1)])
"""For each kind, the index of the shock that assumes least about the size of a change."""

_FIXED_WEIGHTS = np.array(
    [0, *(size.weight for size in constants.SIZES), *[0] * len(_LEARNT_KINDS)]
)
"""The prior weight of each shock before anything is learnt."""


def _fixed_shocks() -> np.ndarray:
    """The table of shocks with its kinds and its fixed variances, for a series of one time step."""
    shocks = np.zeros((len(KIND_OF), KIND + 1))
    shocks[:, KIND] = KIND_OF
    for shock_id, size in enumerate(constants.SIZES, start=1):
        shocks[shock_id, JUMP_VARIANCE] = size.jump**2
        shocks[shock_id, BEND_VARIANCE] = size.bend**2
    return shocks


_FIXED_SHOCKS = _fixed_shocks()


@dataclass(frozen=True)
class Shape:
    """What a trend may be made of."""

    sloped: bool
    """Whether it has a slope."""
    kinds: tuple[int, ...]
    """The kinds that its changes may have: LEVEL for a jump, SLOPE for a bend, or BOTH."""
    shortest: int
    """The fewest rows in a segment."""

    def start(self, span: float) -> Belief:
        """The prior of the first level and slope, for a series that lasts `span` time steps."""
        slope_variance = (constants.FIRST_SLOPE / span) ** 2 if self.sloped else 0.0
        return 0.0, 0.0, constants.FIRST_LEVEL**2, 0.0, slope_variance


# The number and the places


def count_cost(counts: ArrayLike, length: int) -> np.ndarray:
    """The prior cost of k changes at given rows of a series of T rows, for each k in `counts`.

    It is 2 log C(T − 1, k) for the choice of the rows, plus COUNT_COST × log k; and 0 for k = 0.
    """
    k = np.maximum(counts, 1)
    log_choices = lgamma(length) - gammaln(k + 1) - gammaln(np.maximum(length - k, 1))
    return np.where(counts, 2 * log_choices + constants.COUNT_COST * np.log(k), 0.0)


def _segment_lengths(places: np.ndarray, length: int) -> np.ndarray:
    """The lengths of the segments into which changes at these rows cut `length` rows."""
    edges = np.concatenate(((0,), places, (length,)))
    return edges[1:] - edges[:-1]


def _lengths_cost(table: np.ndarray, lengths: np.ndarray) -> float:
    """The total cost of these segments. The table's last entry holds for all longer ones."""
    return float(table[np.minimum(lengths, len(table) - 1)].sum())


@cache
def irregular_length_costs(shortest: int, longest: int) -> np.ndarray:
    """A table of the cost of a segment by its length l, when changes may fall anywhere.

    It is BREVITY_COST × (1 / l − 1 / longest), and lengths under `shortest` are forbidden. Noise
    offers far more brief excursions than long ones, so brief segments have to cost more.
    """
    longest = max(longest, shortest)
    table = BREVITY_COST / np.maximum(np.arange(longest + 1), 1) - BREVITY_COST / longest
    table[:shortest] = FORBIDDEN
    return table


def _regular_length_costs(shortest: int, lengths: np.ndarray) -> np.ndarray:
    """A table of the cost of a segment by its length, when changes are spaced as `lengths` are.

    Changes that fall anywhere have exponential gaps, and `count_cost` has charged for that. So the
    cost here is −2 log of the ratio of a regular spacing's density to the exponential one. The
    regular density is normal around the median length, with a small share of the exponential.
    """
    # The first and the last segment are cut short by the ends of the series.
    inner = lengths[1:-1]
    usual = float(np.median(inner))
    # A segment that is twice as long, for lack of one change, must not inflate the deviation.
    deviation = float(np.minimum(np.abs(inner - usual), usual / 2).mean())
    sd = max(SD_PER_MEAN_DEVIATION * deviation, LEAST_SPACING_SD, usual / SPACING_PRECISION)
    mean = float(lengths.mean())
    grid = np.arange(max(int(usual + SPACING_TABLE_SDS * sd), shortest) + 2)
    ratio = np.exp(grid / mean - ((grid - usual) / sd) ** 2 / 2) * mean / (sd * sqrt(2 * pi))
    table = -2 * np.log(IRREGULAR_SHARE + (1 - IRREGULAR_SHARE) * ratio)
    table[:shortest] = FORBIDDEN
    return table


def _cost_of_spacing(table: np.ndarray) -> float:
    """The cost of having learnt the regular spacing whose costs by length are in `table`.

    The spacing, and where in it the series begins, are read off the very changes that they then
    make cheap. Any two changes would fit them perfectly. So the savings of two segments of the
    usual length are given back, besides `constants.LEARNING_COST`. Without that, four stairs a year
    apart would cost less than the straight line that they trace.
    """
    best_saving = -float(table.min())
    return constants.LEARNING_COST + 2 * best_saving


# The sizes


def _episode_savings(jumps: np.ndarray, lengths: np.ndarray) -> float:
    """What is saved by the jumps that the next jump undoes, given the lengths of all the segments.

    Each such pair saves RETURN_SAVING × log(calm / length), if that is positive. The length is that
    of the segment between the two, and the calm is that of the shorter segment beside them.
    """
    # A jump is undone if what the next one leaves of it is a small share of that one's size.
    undone = np.abs(jumps[1:] + jumps[:-1]) < constants.RETURN_SHARES.never * np.abs(jumps[1:])
    ratios = np.minimum(lengths[:-2], lengths[2:]) / lengths[1:-1]
    return RETURN_SAVING * float(np.log(np.maximum(ratios[undone], 1)).sum())


def cost_by_sizes(shock_ids: np.ndarray, places: np.ndarray, jumps: np.ndarray) -> float:
    """The part of the changes' cost that depends on their estimated sizes.

    `places` are the rows of the changes, and `jumps` the sizes of their jumps in σ. The cost is
    ALARM_COST for having any change and again for each faint one, though never more than once a
    change, less the savings of the jumps that are undone.
    """
    used = shock_ids[places]
    # A tall jump is no false alarm, and nor is a bend of the learnt size.
    faint = (np.abs(jumps) < FAINT_JUMP) & ~_LEARNT_PAIRS[SLOPE][used]
    alarms = min(1 + int(faint.sum()), len(used))
    # A jump of the learnt size is cheap already, and saves nothing more by being undone.
    plain_jumps = np.where((KIND_OF[used] == LEVEL) & ~IS_LEARNT[used], jumps, 0.0)
    savings = _episode_savings(plain_jumps, _segment_lengths(places, len(shock_ids)))
    return constants.ALARM_COST * alarms - savings


def _usual_size(effects: np.ndarray, kind: int) -> tuple[float, float]:
    """The median absolute size of some jumps or bends, and the variance of their true sizes.

    `effects` has a row (p, q, a, b, c) for each. A jump's estimate is p / a with precision a, and a
    bend's is q / c with precision c. The variance is that of the estimates less their errors'.
    """
    p, q, a, _, c = effects.T
    precisions = np.maximum(a if kind == LEVEL else c, TINY)
    sizes = np.abs(p if kind == LEVEL else q) / precisions
    usual = float(np.median(sizes))
    of_estimates = np.median((sizes - usual) ** 2) / CHI_SQUARED_MEDIAN
    variance = float(of_estimates - np.median(1 / precisions))
    return usual, max(variance, (LEAST_SCATTER * usual) ** 2)


def _learn_size(
    kind: int, effects: np.ndarray, shocks: np.ndarray, weights: np.ndarray, counts: np.ndarray
) -> None:
    """Set up the two learnt shocks of one kind, from the `effects` of the changes of that kind.

    It edits three arrays that have an entry for each shock: the table itself, the prior weights,
    and the number of changes that use the shock.
    """
    pair = _LEARNT_PAIRS[kind]
    usual, variance = _usual_size(effects, kind)
    shocks[pair, JUMP_MEAN if kind == LEVEL else BEND_MEAN] = usual, -usual
    shocks[pair, JUMP_VARIANCE if kind == LEVEL else BEND_VARIANCE] = variance
    weights[pair] = 1.0
    if not counts[pair].any():
        # No change has had the chance to use them yet. Suppose that half will, half each way.
        counts[pair] = len(effects) / 4
        counts[~IS_LEARNT & (kind == KIND_OF)] /= 2


def _coin_cost(successes: int, failures: int) -> float:
    """−2 log probability of one sequence of tosses, with a uniform prior on the coin's bias."""
    return 2 * (lgamma(successes + failures + 2) - lgamma(successes + 1) - lgamma(failures + 1))


def _alternation_saving(signs: np.ndarray, ups: int, downs: int) -> float:
    """By how much the prior cost of the learnt changes' signs falls if they tend to alternate.

    The signs can be modelled as tosses of a coin for "up or down", or of one for "reverses the last
    change or not". The second is far likelier for a square wave, and is used if it saves more than
    `ALTERNATION_COST`. `signs` has one of two values for each change, in time order, and `ups` and
    `downs` count the two.
    """
    turns = int(np.count_nonzero(np.diff(signs)))
    saving = _coin_cost(ups, downs) - _coin_cost(turns, len(signs) - turns)
    return max(saving - ALTERNATION_COST, 0.0)


@dataclass(frozen=True)
class ChangePrior:
    """The prior on the changes of one series.

    `cost` gives the exact cost of a whole set of changes. The `tables` approximate it by the cost
    of adding one change to a set like the present one, which is what local search needs.
    """

    tables: PriorTables
    weights: np.ndarray
    """The prior probability of each shock, before any change is seen."""
    spacing_cost: float
    """The cost of having learnt a regular spacing; 0 if none was learnt."""

    @classmethod
    def of(
        cls,
        shape: Shape,
        span: float,
        shock_ids: np.ndarray,
        places: np.ndarray,
        effects: np.ndarray | None = None,
    ) -> "ChangePrior":
        """The prior for sets of changes like the one that `shock_ids` has at the rows `places`.

        `span` is the series' length in time steps. If the changes' `effects` are given, which hold
        the estimates of their sizes, it learns their usual size, their spacing, and how often each
        shock is used.
        """
        length = len(shock_ids)
        used = shock_ids[places]
        lengths = _segment_lengths(places, length)
        shocks = _FIXED_SHOCKS.copy()
        shocks[:, BEND_VARIANCE] /= span**2
        is_allowed = np.zeros(BOTH + 1, bool)
        is_allowed[list(shape.kinds)] = True
        weights = np.where(is_allowed[KIND_OF], _FIXED_WEIGHTS, 0.0)
        counts = np.zeros(len(weights))
        # A segment is brief only if it is under half of the mean length.
        longest_brief = min(length // (2 * len(lengths)), LONGEST_BRIEF)
        length_costs = irregular_length_costs(shape.shortest, longest_brief)
        spacing_cost = 0.0

        if effects is not None:
            counts += np.bincount(used, minlength=len(weights))
            for kind in (LEVEL, SLOPE):
                of_kind = effects[KIND_OF[used] == kind]
                if len(of_kind) >= constants.LEARN_FROM and is_allowed[kind]:
                    _learn_size(kind, of_kind, shocks, weights, counts)
            regular = _regular_length_costs(shape.shortest, lengths)
            cost_of_learning = _cost_of_spacing(regular)
            if_regular = _lengths_cost(regular, lengths) + cost_of_learning
            if if_regular < _lengths_cost(length_costs, lengths):
                length_costs = regular
                spacing_cost = cost_of_learning

        # One more change pays for its place, for perhaps being a false alarm, and for its shock.
        weights /= weights.sum()
        shares = (counts + PRIOR_COUNT * weights) / (counts.sum() + PRIOR_COUNT)
        count = max(len(used), 1)
        cost_now, cost_with_one_more = count_cost((count, count + 1), length)
        alarm_costs = np.where(IS_LEARNT, 0.0, constants.ALARM_COST)
        costs = cost_with_one_more - cost_now + alarm_costs - 2 * np.log(shares + TINY)
        shocks[:, COST] = np.where(weights > 0, costs, FORBIDDEN)
        tables = PriorTables(shocks, length_costs, shape.start(span), occam=1.0)
        return cls(tables, weights, spacing_cost)

    def cost(self, shock_ids: np.ndarray, places: np.ndarray, jumps: np.ndarray) -> float:
        """−2 log prior of the slope and of the changes that `shock_ids` has at the rows `places`.

        `jumps` are the estimated sizes of their jumps, in σ. The normal priors of the sizes are not
        charged here, since the filter's likelihood includes them.
        """
        used = shock_ids[places]
        count = len(used)
        sloped = self.tables.start[SLOPE_VARIANCE] > 0
        if not count:
            # A slope that comes alone may be a false alarm, as a first change may.
            return constants.SLOPE_COST + constants.ALARM_COST if sloped else 0.0
        total = constants.SLOPE_COST if sloped else 0.0
        total += float(count_cost(count, len(shock_ids))) + cost_by_sizes(shock_ids, places, jumps)

        # The choice of shocks is Dirichlet-multinomial, so a shock that recurs gets cheaper.
        counts = np.bincount(used, minlength=len(KIND_OF))
        expected = PRIOR_COUNT * self.weights[counts > 0]
        total += 2 * (lgamma(count + PRIOR_COUNT) - lgamma(PRIOR_COUNT))
        total -= 2 * float(np.sum(gammaln(counts[counts > 0] + expected) - gammaln(expected)))

        for pair in _LEARNT_PAIRS.values():
            ups, downs = counts[pair]
            if ups or downs:
                total += constants.LEARNING_COST - _alternation_saving(used[pair[used]], ups, downs)
        lengths = _segment_lengths(places, len(shock_ids))
        return total + self.spacing_cost + _lengths_cost(self.tables.lengths, lengths)
