"""Changes that are real, but too small to be worth showing."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.outliers import nth_largest
from idetect_core.engine.fit import NO_POINTS, Fit, edges_of
from idetect_core.models.base import LEVEL, SLOPE


def _heights(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """How large each change looks: its jump, or how far its bend leaves a straight line, and
    less if it is very brief. Also for how long it shows."""
    left, times = np.arange(len(fit.points)), fit.time(fit.points)
    jumps, bends = (fit.evaluate(left + 1, times, d) - fit.evaluate(left, times, d) for d in (0, 1))
    lengths = np.diff(fit.time(np.minimum(fit.edges, fit.edges[-1] - 1))) + 1e-9
    reach = 1 / (1 / lengths[:-1] + 1 / lengths[1:])
    shown = np.minimum(reach / (c.VISIBLE * lengths.sum()), 1)
    return np.maximum(np.abs(jumps), np.abs(bends) * reach) * shown, reach


def _set_aside(old: Description, gone: np.ndarray) -> Description:
    """With these splits first among the spare ones."""
    kinds = old.kinds[np.searchsorted(old.splits, gone)]
    spare, spare_kinds = np.append(gone, old.spare), np.append(kinds, old.spare_kinds)
    return replace(old.only(~np.isin(old.splits, gone)), spare=spare, spare_kinds=spare_kinds)


def lowest(shares: np.ndarray) -> np.ndarray:
    """Those under 1, but not two neighbours at once: together they may be large."""
    padded = np.concatenate(([np.inf], shares, [np.inf]))
    return (shares < 1) & (shares <= padded[:-2]) & (shares < padded[2:])


def _beside_the_others(fitting: Fitting, fit: Fit) -> np.ndarray:
    heights, reach = _heights(fit)
    if (lasting := fitting.episodes(fit) == 0).any():
        # However tall an episode is, it does not make a lasting change matter less.
        reach = reach * lasting
    others = reach.sum() - reach
    usual = (reach @ heights - reach * heights) / np.where(others > 0, others, np.inf)
    least = np.minimum(
        c.MINOR_OF_CHANGES * usual, c.MINOR_OF_NOISE * np.sqrt(fit.rss / fit.edges[-1])
    )
    return np.divide(heights, least, out=np.ones(len(heights)), where=least > 0)


def _stand_out(values: np.ndarray, splits: np.ndarray, widest: int) -> np.ndarray:
    """Each change's shift of the median, over the shifts that recur where there is no change.

    Medians are of as many values as the shorter side has, up to `widest`, in powers of two.
    """
    lengths, shares = np.diff(edges_of(splits, len(values))), np.empty(len(splits))
    widths = 2 ** np.log2(np.minimum(np.minimum(lengths[1:], lengths[:-1]), widest)).astype(int)
    for width in np.unique(widths):
        blocks = values[: len(values) // width * width].reshape(-1, width)
        shifts, starts = np.diff(np.median(blocks, axis=1)), width * np.arange(len(blocks) - 1)
        ends = starts + 2 * width
        calm = np.searchsorted(splits, starts, "right") == np.searchsorted(splits, ends)
        slope = np.median(shifts)
        bar = nth_largest(np.abs(shifts[calm] - slope), c.RECURRING)
        sides = values[splits[widths == width, None] + np.arange(-width, width)]
        own = np.diff(np.median(sides.reshape(-1, 2, width), axis=2))[:, 0]
        shares[widths == width] = np.abs(own - slope) / bar if bar else np.inf
    return shares


def without_usual(fitting: Fitting) -> Description:
    """In drifting or heavy-tailed noise, set aside the jumps that are no more than the series does
    all the time. A walk goes anywhere in the end, so it is judged at a glance."""
    old, raw = fitting.description, fitting.sample.values
    if not (old.noise.drifts or old.tails.heavy):
        return old
    values, found = fitting.sample.adjusted(old.setting, old.setting.scale == "log"), old
    widest = max(int(len(raw) * (c.GLANCE if old.noise.walks else c.LONG_LOOK)), 1)
    while (free := (found.kinds != SLOPE) & ~np.isin(found.splits, old.held)).any():
        splits = found.splits
        shares = _stand_out(values, splits, widest) / c.BEYOND_USUAL
        if old.setting.scale == "log" and old.noise.walks:
            # What happens near zero shows only in the logarithm.
            shares[np.maximum(raw[splits - 1], raw[splits]) < c.NEAR_ZERO * raw.max()] = 0
        if not (low := lowest(np.where(free, shares, np.inf))).any():
            break
        found = replace(_set_aside(found, splits[low]), minor=found.minor + int(low.sum()))
    return found


def without_minor(fitting: Fitting) -> Description:
    """Set aside the changes that are small beside both the other changes and the noise."""
    old, splits, gone = fitting.description, fitting.description.splits, NO_POINTS
    seen = replace(fitting, description=fitting.trend.as_seen.description)
    # Least squares says little of the size of a walk's jumps.
    held = np.append(old.held, splits[(old.kinds != SLOPE) & old.noise.walks])
    while len(splits) > 1:
        fit = seen.trend.fit(splits)
        low = lowest(np.where(np.isin(splits, held), np.inf, _beside_the_others(seen, fit)))
        if not low.any():
            break
        gone, splits = np.append(splits[low][np.argsort(-fit.gains[low])], gone), splits[~low]
    return replace(_set_aside(old, gone), minor=old.minor + len(gone)) if len(gone) else old


def _reaches(fitting: Fitting, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """In the data's units. A bend counts by how far it takes the series in its segment."""
    left, jumps = np.arange(len(fit.points)), fitting.trend.kinds(fit.points) == LEVEL
    start, end = (
        np.array([fitting.in_data_units(fitting.levels(fit, s, t)) for s in (left, left + 1)])
        for t in (fit.time(fit.points), fit.time(fit.edges[2:] - 1))
    )
    before, after = np.where(jumps | (np.ptp(start, axis=0) > np.ptp(end, axis=0)), start, end)
    return before, after


def at_least(
    fitting: Fitting, least: float | str, before: np.ndarray, after: np.ndarray
) -> Description:
    """Without the changes under this size, which may be a percentage. An episode stays whole."""
    old, fit = fitting.description, fitting.trend.fit(fitting.description.splits)
    needed = np.abs(before) * float(least[:-1]) / 100 if isinstance(least, str) else least
    small, numbers = np.abs(after - before) * (1 + 1e-9) < needed, fitting.episodes(fit)
    small &= ~np.isin(numbers, numbers[~small & (numbers > 0)]) & ~np.isin(old.splits, old.held)
    gone = old.splits[small][np.argsort(-fit.gains[small])]
    return replace(_set_aside(old, gone), small=len(gone))


def without_small(fitting: Fitting) -> Description:
    """Judge each change by the user's smallest size, among all the others. The jumps that stay are
    pinned, or the line would spread the small ones over them."""
    old, least = fitting.description, fitting.options.min_size
    if least is None or not len(old.splits):
        return old
    fit = fitting.trend.fit(old.splits)
    found = at_least(fitting, least, *_reaches(fitting, fit))
    own = np.flatnonzero(np.isin(old.splits, found.splits) & (old.kinds != SLOPE))
    if not found.small or not len(own):
        return found
    places = old.splits[own]
    sides = [fitting.levels(fit, own + side, fit.time(places + side - 1)) for side in (0, 1)]
    found = found.pinned(places, np.transpose(sides))
    # Between two pins, only a slope of its own can make up for a change that is left out.
    between = np.searchsorted(found.splits, found.spare[: found.small])
    between = between[(between > 0) & (between < len(found.splits))]
    if fitting.options.model in ("auto", "mixed") and len(between):
        kinds = found.kinds.copy()
        kinds[between - 1] |= SLOPE
        kinds[between] |= SLOPE
        found = replace(found, model="mixed", kinds=kinds)
    return found
