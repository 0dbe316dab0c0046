"""From what is real to what is worth showing: less the minor changes, plus a wanderer's turns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.trend import Trend, anchored
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.walk import ascend, points_at
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE


def without_bursts(trend: Trend) -> Description:
    """Where spikes are common, and brief excursions recur among them, these are spikes too."""
    old, length = trend.description, len(trend.sample.values)
    lengths, outliers = np.diff(old.splits, prepend=0, append=length), old.setting.outliers
    brief = lengths < c.LONGEST_BURST
    begins = brief & ~np.append(False, brief[:-1])
    common = begins.sum() >= max(c.FEWEST_BURSTS, c.COMMON - len(outliers))
    if not common or lengths[brief].sum() > c.BURST_SHARE * length:
        return old
    outliers = np.union1d(outliers, np.flatnonzero(np.repeat(brief, lengths)))
    # One change stays for each burst, at its start, in case the series does not come back.
    kept = ~brief[:-1] & (old.splits < length - brief[::-1].cumprod() @ lengths[::-1])
    kept |= np.isin(old.splits, old.held)
    kinds = np.where(brief[1:], LEVEL if old.model == "mixed" else old.kinds, old.kinds)[kept]
    splits, setting = old.splits[kept], replace(old.setting, outliers=outliers)
    trend = replace(trend, description=replace(old, splits=splits, kinds=kinds, setting=setting))
    fit, problem = trend.fit(splits), trend.problem
    real = ~brief[1:][kept] | (fit.gains > problem.penalty * problem.variance(fit.rss, len(splits)))
    return trend.description.only(real | np.isin(splits, old.held))


def _as_seen(trend: Trend) -> Trend:
    """In the values' own units, if the series wanders."""
    old = trend.description
    if not (old.wanders and old.logarithmic):
        return trend
    return replace(trend, description=replace(old, logarithmic=False))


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


def _thinned(trend: Trend, splits: np.ndarray, shares: Callable[[Fit], np.ndarray]) -> np.ndarray:
    """The splits that go, the last first, until each that is left has a share of at least 1."""
    gone = NO_POINTS
    while len(splits):
        fit = trend.fit(splits)
        low = lowest(np.where(np.isin(splits, trend.description.held), np.inf, shares(fit)))
        if not low.any():
            break
        gone, splits = np.append(splits[low][np.argsort(-fit.gains[low])], gone), splits[~low]
    return gone


def _beside_the_others(fitting: Fitting, fit: Fit) -> np.ndarray:
    heights, reach = _heights(fit)
    if (lasting := fitting.episodes(fit) == 0).any():
        # However tall an episode is, it does not make a lasting change matter less.
        reach = reach * lasting
    usual, noise = np.average(heights, weights=reach), np.sqrt(fit.rss / fit.edges[-1])
    least = min(c.MINOR_OF_CHANGES * usual, c.MINOR_OF_NOISE * noise)
    return heights / least if least > 0 else np.ones(len(heights))


def without_minor(fitting: Fitting) -> Description:
    """Set aside the changes that are small beside both the other changes and the noise."""
    own, old, splits = fitting.trend, fitting.description, fitting.description.splits
    lost = np.zeros(len(splits), bool)
    if old.noise.walks:
        # A walk with heavy tails has many real jumps that are lost in its swings.
        steps, swing = np.diff(own.problem.data.values), own.fit(NO_POINTS).residuals.std()
        lost = (old.kinds == LEVEL) & (
            np.abs(steps[splits - 1] - np.median(steps)) < c.SWING * swing
        )
        if old.logarithmic:
            # And what happens near zero shows only in the logarithm.
            values = own.sample.values
            lost |= np.maximum(values[splits - 1], values[splits]) < c.NEAR_ZERO * values.max()
        lost &= ~np.isin(splits, old.held)
    gone = splits[lost]
    if len(rest := splits[~lost]) > 1:
        seen = replace(fitting, description=_as_seen(own).description)
        gone = np.append(_thinned(seen.trend, rest, partial(_beside_the_others, seen)), gone)
    return replace(_set_aside(old, gone), minor=len(gone))


def without_echoes(fitting: Fitting) -> Description:
    """Set aside a weak change beside an episode, unless it also stands with that passed over.

    The series comes back from an episode. Fitted afresh, the level after it would give a chance
    dip one of its two ends for free.
    """
    old, problem = fitting.description, fitting.trend.problem
    fit = fitting.trend.fit(old.splits)
    numbers = fitting.episodes(fit)
    if not numbers.any():
        return old
    within = np.concatenate(([False], (numbers[1:] == numbers[:-1]) & (numbers[1:] > 0), [False]))
    outliers = np.union1d(old.setting.outliers, np.flatnonzero(within.repeat(np.diff(fit.edges))))
    calm = replace(old.only(numbers == 0), setting=replace(old.setting, outliers=outliers))
    beside = np.convolve(numbers > 0, (1, 0, 1))[1:-1] > 0
    weak = beside & (fitting.strengths(fit.gains) < c.STRONG) & ~np.isin(old.splits, old.held)
    passed = replace(fitting.trend, description=calm)
    gains = passed.fit(calm.splits).gains * (passed.problem.data.scale / problem.data.scale) ** 2
    gone = calm.splits[weak[numbers == 0] & (fitting.strengths(gains) < c.GIVES_WAY)]
    return replace(_set_aside(old, gone), minor=old.minor + len(gone))


Sizes = Callable[[Fit], tuple[np.ndarray, np.ndarray]]
"""What a series would have been without each change of a fit, and what it is with it."""


def reaches(fitting: Fitting) -> Sizes:
    """In the data's units. A bend counts by how far it takes the series in its segment."""

    def sizes(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
        left, jumps = np.arange(len(fit.points)), fitting.trend.kinds(fit.points) == LEVEL
        start, end = (
            np.array([fitting.in_data_units(fitting.levels(fit, s, t)) for s in (left, left + 1)])
            for t in (fit.time(fit.points), fit.time(fit.edges[2:] - 1))
        )
        before, after = np.where(jumps | (np.ptp(start, axis=0) > np.ptp(end, axis=0)), start, end)
        return before, after

    return sizes


def without_small(trend: Trend, least: float | str, sizes: Sizes) -> Description:
    """Set aside the changes under the user's smallest size, which may be a percentage."""

    def shares(fit: Fit) -> np.ndarray:
        before, after = sizes(fit)
        needed = np.abs(before) * float(least[:-1]) / 100 if isinstance(least, str) else least
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.abs(after - before) / needed * (1 + 1e-9), nan=1.0)

    gone = _thinned(trend, trend.description.splits, shares)
    return replace(_set_aside(trend.description, gone), small=len(gone))


def _turns(trend: Trend, least: float) -> tuple[float, Description]:
    """The description with the turns that pay, after how poorly it then fits for its size.

    A turn pays if it lowers the squared errors by `least`, and by a share of what is left.
    """
    old, problem = trend.description, trend.problem
    signal, terms = anchored(problem.signal, old.splits, old.kinds), problem.model.coefficients
    shortest = max(signal.min_segment, min(c.SHORTEST_TURN, problem.length // 5))
    walk = ascend(signal._replace(min_segment=shortest), old.splits, NO_POINTS, c.MOST_TURNS, True)
    rss = np.maximum(Fit(signal, old.splits, terms).rss - np.append(0, np.cumsum(walk.gains)), 0)
    count, left = 0, 1 - c.TURN_OF_REST
    for more in range(1, len(rss)):
        # A bump pays only as a whole. And a fit with no turn must not plainly miss.
        steps, gain = more - count, rss[count] - rss[more]
        pays = steps <= 3 and gain > steps * least and rss[more] < rss[count] * left**steps
        if pays or (not count and gain > max(least, c.PLAIN_MISS * rss[0])):
            count = more
    edits = np.vstack((np.outer(old.splits, (0, 0, 1)).astype(np.int32), walk.edits))
    splits = points_at(edits, len(old.splits) + count)
    kinds = np.where(signal.joins[splits], signal.joins[splits], problem.model.kind)
    # A jump that is drawn at another size than it has would mislead more than a loose fit does.
    jumps = old.splits[old.kinds != SLOPE]
    errors = Fit(signal, splits, terms).residuals
    wrong = (errors[jumps] - errors[jumps - 1]) ** 2 * (
        problem.weights[jumps] if len(problem.weights) else 1
    )
    misfit = rss[count] + c.JUMP_WEIGHT * len(errors) * wrong.sum() / max(len(jumps), 1)
    parameters = count + terms + np.count_nonzero(old.kinds == BOTH)
    return misfit / left**parameters, replace(old, splits=splits, kinds=kinds)


def with_turns(trend: Trend, any_model: bool) -> Description:
    """A drift is noise to the score, but the eye sees its turns. Add the few that it would.

    The eye judges in the values' own units, so levels, lines and growth curves compete in those.
    """
    old, plain = trend.description, _as_seen(trend)
    rivals = [plain]
    if (
        old.model == "constant"
        and any_model
        and plain.problem.length >= MODELS["linear"].min_length
    ):
        lines = replace(old, model="mixed" if len(old.splits) + len(old.spare) else "linear")
        rivals.append(replace(trend, description=lines))
    if old.logarithmic:
        rivals.append(trend)
    if any_model and LEVEL in old.kinds and rivals[-1].description.model == "mixed":
        free = np.where(old.kinds == LEVEL, BOTH, old.kinds)
        rivals.append(replace(trend, description=replace(rivals[-1].description, kinds=free)))
    tested, values = plain.fit(old.splits).gains.max(initial=0.0), plain.problem.data.values
    least = max(c.TURN_OF_WHOLE * len(values) * values.var(), c.TURN_OF_CHANGE * tested)
    finalists = []
    for each in rivals:
        unit = (each.unit / plain.unit) ** 2
        misfit, found = _turns(each, least / unit)
        finalists.append((misfit * unit, found))
    return min(finalists, key=lambda each: each[0])[1]
