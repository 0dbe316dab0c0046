"""Whether a periodic pattern is a smooth cycle, or like changes that recur.

*Teeth* are a square or a triangular wave: one or two like changes in every period. Harmonics can
describe them too, but whoever looks for changes wants to be told of those changes.

A *power* is an ordinate of the periodogram, scaled to be χ²(2) on standard white noise. A
*candidate* is a set of changes with a noise, and changes are *like* if they are of one kind: all
jumps, all bends, or all both.
"""

import numpy as np

from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.outliers import surprises
from idetect_core.auto.search.periods import harmonic_powers, observed_clock
from idetect_core.models.base import SLOPE

TEETH_HARMONICS = 3
"""The number of harmonics by which teeth are told from a cycle."""

SWINGING_PHI = 0.3
"""AR(1) noise with a higher φ can follow a part of a cycle."""

ALIKE_SHARE = 0.9
"""Changes are alike if over this share of them are of one kind."""

FEWEST_PER_PERIOD = 0.8
"""Teeth have more changes than this in a period: one, less some that may have been missed."""

MOST_PER_PERIOD = 2.2
"""Teeth have fewer changes than this in a period: two, and some that may be false."""

LEFTOVER = 25.0
"""The power that teeth may always leave at a period's first harmonics: χ²(6) at 0.03%."""

LEFTOVER_SHARE = 0.005
"""The share of the values' own power at those harmonics that teeth may leave. It is a third of the
share by which a triangular wave misses a sine."""

SECOND_TO_THIRD = 4
"""As evidence that a wave has corners, the power of its second harmonic is divided by this before
it is compared with that of the third."""


def swings(noise: Noise) -> bool:
    """Whether a noise is correlated enough to follow a part of a cycle."""
    return noise.walks or noise.phi > SWINGING_PHI


def _own_powers(candidate: Candidate, period: float) -> np.ndarray:
    """The periodogram of the values themselves, in σ², at the first harmonics of a period.

    It is taken from their differences, which leave out the trend. Differencing multiplies the power
    of harmonic k by (2 sin(πk / period))², and that is undone.
    """
    steps = np.diff(candidate.series.observed.values / candidate.sigma)
    powers = harmonic_powers(steps, observed_clock(candidate.series)[1:], period, TEETH_HARMONICS)
    harmonics = np.arange(1, len(powers) + 1)
    return np.asarray(powers / (2 * np.sin(np.pi * harmonics / period)) ** 2)


def recurring_changes(rivals: list[Candidate], period: float) -> Candidate | None:
    """The best of the `rivals` whose changes are teeth of this period, if those leave nothing of
    the cycle in the errors; otherwise None.

    The rivals are candidates that were fitted without that cycle, the best first. Only the first
    whose changes are teeth has its errors tested.
    """
    for candidate in rivals:
        series = candidate.series
        clock = observed_clock(series)
        # Its changes have to follow the cycle, and not its noise. Only the winner may drift.
        if swings(candidate.noise) or (candidate.noise.drifts and candidate is not rivals[0]):
            continue
        of_commonest_kind = np.bincount(candidate.kinds, minlength=1).max()
        if of_commonest_kind <= ALIKE_SHARE * candidate.count:
            continue
        if not FEWEST_PER_PERIOD < candidate.count * period / np.ptp(clock) < MOST_PER_PERIOD:
            continue
        errors = surprises(candidate).z_scores[series.rows]
        left = harmonic_powers(errors, clock, period, TEETH_HARMONICS).sum()
        limit = max(LEFTOVER, LEFTOVER_SHARE * _own_powers(candidate, period).sum())
        return candidate if left < limit else None
    return None


def has_corners(candidate: Candidate, period: float) -> bool:
    """Whether the values have the higher harmonics that the candidate's changes imply.

    Bends can also trace a plain sine, which has none. The third harmonic of a triangular wave has
    1/81 of the first's power, and the second of a lopsided one far more. A candidate that has no
    plain bend always passes.
    """
    if SLOPE not in candidate.kinds:
        return True
    # A short period has fewer harmonics, and the missing ones count as 0.
    first, second, third = np.append(_own_powers(candidate, period), (0, 0))[:TEETH_HARMONICS]
    return bool(max(second / SECOND_TO_THIRD, third) > LEFTOVER_SHARE * first)
