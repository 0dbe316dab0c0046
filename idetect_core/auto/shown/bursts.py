"""Brief excursions that recur are one fact about a series, and not so many changes."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.outliers import nth_largest
from idetect_core.models.base import LEVEL


def _beside(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each segment, the nearest before and after it that is not flagged."""
    others = np.flatnonzero(~flags)
    at = np.searchsorted(others, np.arange(len(flags)))
    return others.take(at - 1, mode="clip"), others.take(at, mode="clip")


def _usual(heights: np.ndarray, spikes: np.ndarray) -> np.ndarray:
    """Which of these heights do not stand out from the many that go the same way."""
    every, usual = np.append(heights, spikes), np.zeros(len(heights), bool)
    for sign in (-1, 1):
        bar = nth_largest(sign * every, c.RECURRING)
        usual |= (sign * heights >= 0) & (sign * heights <= c.STANDS_OUT * bar)
    return usual


def without_bursts(fitting: Fitting) -> Description:
    """Where spikes are common, and brief excursions recur among them, these are spikes too."""
    old, trend, length = fitting.description, fitting.trend, len(fitting.sample.values)
    lengths, outliers = np.diff(old.splits, prepend=0, append=length), old.setting.outliers
    hidden = nth_largest(lengths[lengths < c.VISIBLE * length], c.COMMON)
    brief = lengths < max(c.LONGEST_BURST, hidden + 1)
    common = brief.sum() >= max(1, c.COMMON - len(outliers))
    # In clean noise, many brief segments are the story itself, as teeth are.
    wild = old.tails.heavy or len(outliers) >= c.COMMON
    few = lengths[brief].sum() < c.BURST_SHARES[wild] * length
    if fitting.options.noise == "gaussian" or not (common and few):
        return old
    fit, data = trend.fit(old.splits), trend.problem.data
    line = data.values - fit.residuals
    levels = np.add.reduceat(line, fit.edges[:-1]) / lengths
    earlier, later = _beside(brief)
    away = levels - (line[fit.edges[earlier + 1] - 1], line[fit.edges[later]])
    heights = np.take_along_axis(away, np.abs(away).argmin(axis=0)[None], axis=0)[0]
    values = fitting.sample.adjusted(old.setting, old.logarithmic)[outliers]
    spikes = (values - data.centre) / data.scale - line[outliers]
    brief[brief] = _usual(heights[brief], spikes)

    # In case the series does not come back, one change stays where it best divides each run.
    kept = (~brief[:-1] & ~brief[1:]) | np.isin(old.splits, old.held)
    spared, (earlier, later) = np.zeros(len(kept), bool), _beside(brief)
    for first, last in set(zip(earlier[brief], later[brief], strict=True)):
        if first < last:
            inside = slice(first + 1, last)
            sides = np.abs(levels[inside] - levels[first]) < np.abs(levels[inside] - levels[last])
            spared[first + np.append(0, np.cumsum((sides - 0.5) * lengths[inside])).argmax()] = True
    spared &= ~kept
    far = brief & (np.abs(heights) > c.LEAST_OUTLIER * np.median(np.abs(fit.residuals)))
    # So many that they are no exception stay in the level.
    far &= lengths[far].sum() < length / 4
    setting = replace(
        old.setting, outliers=np.union1d(outliers, np.flatnonzero(far.repeat(lengths)))
    )
    kinds = np.where(spared & (old.model == "mixed"), LEVEL, old.kinds).astype(np.int8)
    found = replace(old, kinds=kinds, setting=setting).only(kept | spared)
    calm = replace(fitting, description=found)
    return found.only(
        kept[kept | spared] | (calm.strengths(calm.trend.fit(found.splits).gains) > 1)
    )
