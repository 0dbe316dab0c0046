"""Brief excursions that recur, and so are told all at once: "bursts to about 80, 72 times".

An *excursion* is a run of values that lie in an episode of the line, or that are tall outliers. Its
*height* is its furthest signed distance from the usual level, which is the line carried straight
through its episodes. Its *area* is its absolute height times its number of values.

An *episode* is several changes that lead away from the line and soon back to it. `RECURRING` is the
number of occasions from which something counts as usual for a series.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.constants import RECURRING
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.output.words.drawn_line import Line, in_episodes, runs
from idetect_core.output.words.quantities import (
    amount_between,
    is_multiple,
    level,
    rounded,
    unsigned,
)

ALIKE_FACTOR = 2.5
"""Two excursions are alike if they go the same way, with heights within this factor."""
TALL_OUTLIER = 6.0
"""An outlier counts as an excursion beyond this many robust standard deviations of the errors."""
OVERSHOOT_SHARE = 0.1
"""The typical peak may lie outside the range of the data by this share of its height."""
SAME_BASE_SHARE = 0.25
"""Bursts start from one level if their usual levels span less than this share of their height."""


class Bursts(NamedTuple):
    """A set of like excursions. Levels are in the data's units."""

    how_many: int
    """The number of excursions."""
    base: float
    """The median of the usual levels from which they start."""
    peak: float
    """The base plus their median height."""
    reach_one_level: bool
    """Whether they start from about the same level, and so all reach about `peak`."""


def _departures(line: Line) -> tuple[np.ndarray, np.ndarray]:
    """For each value, its distance from the usual level, and whether it is in an excursion."""
    in_excursion = in_episodes(line.answer)
    departures = line.levels - line.baseline
    outliers = line.answer.analysis.description.nuisance.outliers
    if len(outliers):
        tall = np.abs(line.errors[outliers]) > TALL_OUTLIER * robust_sd(line.errors)
        added = outliers[tall & ~in_excursion[outliers]]
        departures[added] = line.errors[added]
        in_excursion[added] = True
    return departures, in_excursion


def _typical(heights: np.ndarray, areas: np.ndarray) -> int:
    """The index of the excursion with the median absolute height, if each is weighted by its area.

    The weights are capped at the `RECURRING`-th largest, or a single huge spike would be typical.
    """
    order = np.argsort(np.abs(heights))
    capped = np.minimum(areas, np.sort(areas)[-RECURRING])
    cumulative = capped[order].cumsum()
    return int(order[np.searchsorted(cumulative, cumulative[-1] / 2)])


def find_bursts(line: Line, like: int | None = None) -> Bursts | None:
    """The excursions that are like the one at the position `like`, or else like the typical one.

    The result is None if fewer than `RECURRING` are alike, if that one has more area than the other
    like ones together, or if their typical peak lies well outside the range of the data.
    """
    departures, in_excursion = _departures(line)
    excursions = runs(in_excursion)
    if len(excursions) < RECURRING:
        return None
    tops = np.array([start + np.abs(departures[start:end]).argmax() for start, end in excursions])
    heights = departures[tops]
    starts, ends = excursions.T
    areas = np.abs(heights) * (ends - starts)
    if like is None:
        example = _typical(heights, areas)
    else:
        example = int(np.searchsorted(starts, like, "right")) - 1
    heights_its_way = heights * np.sign(heights[example])
    its_height = abs(heights[example])
    alike = heights_its_way > its_height / ALIKE_FACTOR
    alike &= heights_its_way < its_height * ALIKE_FACTOR
    area_of_the_rest = areas[alike].sum() - areas[example]
    outweighs_the_rest = areas[example] > area_of_the_rest
    if alike.sum() < RECURRING or outweighs_the_rest:
        return None

    bases = line.baseline[tops[alike]]
    base = float(np.median(bases))
    height = float(np.median(heights[alike]))
    margin = OVERSHOOT_SHARE * abs(height)
    if not line.values.min() - margin <= base + height <= line.values.max() + margin:
        # The data never get there. Such errors are those of a cycle whose size varies.
        return None
    same_base = bool(np.ptp(bases) < SAME_BASE_SHARE * abs(height))
    has_regressors = line.answer.analysis.description.nuisance.regressed
    return Bursts(len(bases), base, base + height, same_base and not has_regressors)


def bursts_clause(line: Line, bursts: Bursts) -> str:
    """The bursts in words: "bursts to about 80, 72 times", or "dips of about 30%, 6 times"."""
    data = line.answer.analysis.data
    height = bursts.peak - bursts.base
    if bursts.reach_one_level:
        # The peak is rounded at the second significant digit of the height.
        peak = round(bursts.peak, 1 - int(np.floor(np.log10(abs(height)))))
        size = f"to about {level(data, peak, peak - bursts.base)}"
    else:
        change = amount_between(data, bursts.base, bursts.peak)
        size = f"of about {rounded(height) if is_multiple(change) else unsigned(change)}"
    noun = "bursts" if bursts.peak > bursts.base else "dips"
    return f"{noun} {size}, {bursts.how_many:,} times"
