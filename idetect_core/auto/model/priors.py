"""What changes cost: their places, their kinds and their sizes.

Of a few changes nothing is known beforehand. From `LEARN_FROM` on, their usual size and spacing
are learnt from the fit, so that teeth and stairs cost less than the correlation that mimics them.
"""

from dataclasses import dataclass
from functools import cache
from math import lgamma, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.gains import COST, FORBIDDEN, KIND, PriorTables
from idetect_core.auto.model.kalman import Belief
from idetect_core.auto.model.moves import RETURN
from idetect_core.models.base import BOTH, LEVEL, SLOPE

KIND_OF = np.array([0, *(size.kind for size in c.SIZES), LEVEL, LEVEL, SLOPE, SLOPE], np.int8)
"""The kind of each mark. The last four are the usual jump and bend, up and down."""
IS_LEARNT = np.arange(len(KIND_OF)) > len(c.SIZES)
_LEARNT = {kind: IS_LEARNT & (kind == KIND_OF) for kind in (LEVEL, SLOPE)}
WIDEST = np.array([np.flatnonzero(~IS_LEARNT & (kind == KIND_OF))[-1] for kind in range(BOTH + 1)])
"""For each kind, the mark that assumes least about its size."""

_SHOCKS = np.zeros((len(KIND_OF), 6))
_SHOCKS[1 : len(c.SIZES) + 1, [1, 3]] = [(size.jump**2, size.bend**2) for size in c.SIZES]
_SHOCKS[:, KIND] = KIND_OF
_WEIGHTS = np.array([0, *(size.weight for size in c.SIZES), 0, 0, 0, 0])


def count_cost(counts: ArrayLike, length: int) -> np.ndarray:
    """Of so many changes at given rows. Their number has a prior with a long tail."""
    some = np.maximum(counts, 1)
    places = lgamma(length) - gammaln(some + 1) - gammaln(np.maximum(length - some, 1))
    return np.sign(counts) * (2 * places + c.COUNT_COST * np.log(some))


@dataclass(frozen=True)
class Shape:
    """What a description may be made of."""

    sloped: bool
    kinds: tuple[int, ...]
    shortest: int

    def start(self, span: float) -> Belief:
        return 0.0, 0.0, c.FIRST_LEVEL**2, 0.0, self.sloped * (c.FIRST_SLOPE / span) ** 2


def _segments(shock_ids: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The marks of the changes, and the lengths between them."""
    edges = np.concatenate(((0,), places, (len(shock_ids),)))
    return shock_ids[places], edges[1:] - edges[:-1]


def _coin_cost(heads: int, tails: int) -> float:
    """Of these tosses in their order, with a flat prior on the coin."""
    return 2 * (lgamma(heads + tails + 2) - lgamma(heads + 1) - lgamma(tails + 1))


def _lengths_cost(table: np.ndarray, lengths: np.ndarray) -> float:
    return float(table[np.minimum(lengths, len(table) - 1)].sum())


def _returns(sizes: np.ndarray, lengths: np.ndarray) -> float:
    """What the jumps save that are undone by the next. Learnt sizes save as much already."""
    undone = np.abs(sizes[1:] + sizes[:-1]) < c.RETURN_SHARES[1] * np.abs(sizes[1:])
    calm = np.minimum(lengths[:-2], lengths[2:]) / lengths[1:-1]
    return RETURN * float(np.log(np.maximum(calm[undone], 1)).sum())


def cost_by_sizes(shock_ids: np.ndarray, places: np.ndarray, jumps: np.ndarray) -> float:
    """The part of the changes' cost that depends on their `jumps`, in σ: the charges for false
    alarms, less what episodes save."""
    used, lengths = _segments(shock_ids, places)
    unlearnt = (KIND_OF[used] == LEVEL) & ~IS_LEARNT[used]
    # A tall jump is no false alarm, and nor is one of many like bends.
    faint = (np.abs(jumps) < c.FAINT) & ~_LEARNT[SLOPE][used]
    alarms = min(1 + int(faint.sum()), len(used))
    return c.ALARM_COST * alarms - _returns(jumps * unlearnt, lengths)


@cache
def irregular(shortest: int, longest: int) -> np.ndarray:
    """Noise offers far more brief excursions than long ones, so brief segments cost extra."""
    longest = max(longest, shortest)
    table = c.BREVITY_COST / np.maximum(np.arange(longest + 1), 1) - c.BREVITY_COST / longest
    table[:shortest] = FORBIDDEN
    return table


def _regular(shortest: int, lengths: np.ndarray) -> np.ndarray:
    """−2 log of the ratio of a normal density about the usual length to an exponential one."""
    inner = lengths[1:-1]
    mean, usual = float(lengths.mean()), float(np.median(inner))
    scatter = max(
        1.25 * float(np.minimum(np.abs(inner - usual), usual / 2).mean()), 0.5, usual / 20
    )
    grid = np.arange(max(int(usual + 6 * scatter), shortest) + 2)
    ratio = (
        np.exp(grid / mean - ((grid - usual) / scatter) ** 2 / 2) * mean / (scatter * sqrt(2 * pi))
    )
    table = -2 * np.log(c.IRREGULAR_SHARE + (1 - c.IRREGULAR_SHARE) * ratio)
    table[:shortest] = FORBIDDEN
    return table


def _usual_size(effects: np.ndarray, kind: int) -> tuple[float, float]:
    """Of jumps or bends, up or down: its median, and its variance beyond the errors'."""
    precisions = np.maximum(effects[:, 2 * kind], 1e-300)
    sizes = np.abs(effects[:, kind - 1]) / precisions
    usual = float(np.median(sizes))
    # χ²(1) has its median at 0.455.
    scatter = float(np.median((sizes - usual) ** 2) / 0.455 - np.median(1 / precisions))
    return usual, max(scatter, (c.LEAST_SCATTER * usual) ** 2)


@dataclass(frozen=True)
class ChangePrior:
    tables: PriorTables
    weights: np.ndarray
    """How often each mark is expected, before any is seen."""
    learning: float
    """The cost of the learnt spacing."""

    @classmethod
    def of(
        cls,
        shape: Shape,
        span: float,
        shock_ids: np.ndarray,
        places: np.ndarray,
        effects: np.ndarray | None = None,
    ) -> "ChangePrior":
        """For changes like the `marks` at `places`. With their `effects`, it learns from them."""
        shocks, (used, lengths) = _SHOCKS.copy(), _segments(shock_ids, places)
        shocks[:, 3] /= span**2
        allowed = np.zeros(BOTH + 1)
        allowed[list(shape.kinds)] = 1
        weights = _WEIGHTS * allowed[KIND_OF]
        table = irregular(
            shape.shortest, min(len(shock_ids) // (2 * len(lengths)), c.LONGEST_BRIEF)
        )
        learning = 0.0
        counts = np.zeros(len(weights))
        if effects is not None:
            counts += np.bincount(used, minlength=len(weights))
            for kind, pair in _LEARNT.items():
                own = effects[KIND_OF[used] == kind]
                if len(own) >= c.LEARN_FROM and allowed[kind]:
                    usual, variance = _usual_size(own, kind)
                    shocks[pair, 2 * kind - 2] = usual, -usual
                    shocks[pair, 2 * kind - 1] = variance
                    weights[pair] = 1.0
                    if not counts[pair].any():
                        counts[pair] = len(own) / 4
                        counts[~IS_LEARNT & (kind == KIND_OF)] /= 2
            regular = _regular(shape.shortest, lengths)
            if _lengths_cost(regular, lengths) + c.LEARNING_COST < _lengths_cost(table, lengths):
                table, learning = regular, c.LEARNING_COST
        weights /= weights.sum()
        shares = (counts + c.PRIOR_COUNT * weights) / (counts.sum() + c.PRIOR_COUNT)
        count = max(len(used), 1)
        now, then = count_cost((count, count + 1), len(shock_ids))
        place = then - now + c.ALARM_COST * ~IS_LEARNT
        shocks[:, COST] = np.where(weights > 0, place - 2 * np.log(shares + 1e-300), FORBIDDEN)
        return cls(PriorTables(shocks, table, shape.start(span), 1.0), weights, learning)

    def cost(self, shock_ids: np.ndarray, places: np.ndarray, jumps: np.ndarray) -> float:
        """All that the changes cost, but for their sizes, which the likelihood charges.

        `jumps` are their sizes in σ.
        """
        used, lengths = _segments(shock_ids, places)
        count, sloped = len(used), self.tables.start[4] > 0
        # A slope that comes alone is the first thing to happen, and costs as a first change does.
        total = sloped * (c.SLOPE_COST + c.ALARM_COST * (not count))
        if not count:
            return total
        counts = np.bincount(used, minlength=len(KIND_OF))
        total += float(count_cost(count, len(shock_ids))) + cost_by_sizes(shock_ids, places, jumps)
        # Marks that recur get cheaper: a Dirichlet prior on their frequencies.
        total += 2 * (lgamma(count + c.PRIOR_COUNT) - lgamma(c.PRIOR_COUNT))
        expected = c.PRIOR_COUNT * self.weights[counts > 0]
        total -= 2 * float(np.sum(gammaln(counts[counts > 0] + expected) - gammaln(expected)))
        for pair in _LEARNT.values():
            if counts[pair].any():
                # Ups and downs that take turns are told more briefly by when they do.
                signs = used[pair[used]]
                turns = int(np.count_nonzero(np.diff(signs)))
                saving = _coin_cost(*counts[pair]) - _coin_cost(turns, len(signs) - turns)
                total += c.LEARNING_COST - max(saving - 2, 0.0)
        return total + self.learning + _lengths_cost(self.tables.lengths, lengths)
