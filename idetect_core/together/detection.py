"""From a table to the changes that are worth showing."""

from dataclasses import replace
from functools import cache

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as single
from idetect_core.auto.model.cycles import calendar_offers
from idetect_core.auto.shown import without_minor
from idetect_core.data.calendar import Calendar
from idetect_core.engine.fit import edges_of
from idetect_core.options import Options
from idetect_core.together import constants as c
from idetect_core.together import habits
from idetect_core.together.columns import Columns
from idetect_core.together.filtering import Filter
from idetect_core.together.limits import fluctuations, limits_of
from idetect_core.together.panel import Panel
from idetect_core.together.plain import first_look
from idetect_core.together.search import settled
from idetect_core.together.shared import Shared


def _most_steps(columns: Columns, options: Options) -> float:
    """Of a plain column. As many as a cycle has periods could be that cycle."""
    if isinstance(options.period, int):
        return 0
    length, calendar = len(columns.values), Calendar.of(columns.data.timeline)
    offers = calendar_offers(calendar, length) if options.period == "auto" else ()
    periods = (np.ptp(calendar.clock) / each.cycle.period for each in offers)
    return min([max(length / c.ROWS_PER_STEP, single.LEARN_FROM), *periods])


def _without_halfway(shared: Shared) -> Shared:
    """A column that takes a row or two to reach its new level has changed once."""
    places, marks, gone = shared.places, shared.marks, []
    signs = np.sign(shared.own_contrasts) * marks
    for k in np.flatnonzero(np.diff(places) <= single.LONGEST_SPIKE).tolist():
        weak, strong = sorted((k, k + 1), key=shared.strengths.__getitem__)
        if signs[strong, leader := shared.movers(weak)[0]] == signs[weak, leader]:
            gone.append(weak)
    return replace(shared, places=np.delete(places, gone)) if gone else shared


def _overshadowed(shared: Shared) -> np.ndarray:
    """The marginal changes that, over all their columns, are minor beside the usual largest move.

    Sizes are in units of the noise, and the shares are those for one series.
    """
    lengths = np.diff(edges_of(shared.places, shared.panel.length))
    reach = 1 / (1 / lengths[:-1] + 1 / lengths[1:])
    sizes = np.abs(shared.contrasts) * shared.marks / np.sqrt(reach)[:, None]
    usual = np.average(sizes.max(axis=1), weights=reach)
    least = min(single.MINOR_OF_CHANGES * usual, single.MINOR_OF_NOISE)
    return np.asarray((np.linalg.norm(sizes, axis=1) < least) & (shared.strengths < single.STRONG))


def _without_minor(shared: Shared) -> Shared:
    """Set aside those, and the changes that are minor in each column that moved.

    In a plain column every step is worth showing.
    """
    places, marks = shared.places, shared.marks
    if not len(places):
        return shared

    @cache
    def shown(j: int) -> np.ndarray:
        if j not in shared.panel.filters:
            return np.ones(len(places), bool)
        column = shared.filter(j)
        fitting = Fitting(column.sample, column.fitted_at(places[marks[:, j]]), Options())
        return np.isin(column.splits_at(places), without_minor(fitting).splits)

    kept = np.array([any(shown(j)[k] for j in shared.movers(k)) for k in range(len(places))], bool)
    kept &= ~_overshadowed(shared)
    return shared if kept.all() else replace(shared, places=places[kept], minor=places[~kept])


def detected(columns: Columns, options: Options) -> Shared:
    plain, sigmas, sums, errors = first_look(
        columns.values, columns.steps, _most_steps(columns, options)
    )

    def searched(filters: dict[int, Filter], new: dict[int, Filter]) -> Shared:
        for j, each in new.items():
            errors[:, j] = own = each.errors()
            sums[1:, j] = np.cumsum(own)
        rows, shortest = fluctuations(errors), options.min_segment or 1
        panel = Panel(sums, filters | new, limits_of(errors, rows), rows, shortest)
        return Shared(columns, options, panel, sigmas, settled(panel, panel.candidates()))

    others = np.flatnonzero(~plain).tolist()
    shared = searched({}, {j: habits.described(columns, j, options) for j in others})
    for reconsidered in (habits.restless, habits.levelled):
        if len(shared.places) and (better := reconsidered(shared)):
            shared = searched(shared.panel.filters, better)
    for _ in range(single.MOST_ROUNDS):
        if not len(shared.places) or not (better := habits.sloping(shared)):
            break
        shared = searched(shared.panel.filters, better)
    if len(shared.places) and (better := habits.drifting(shared)):
        shared = searched(shared.panel.filters, better)
    return _without_minor(_without_halfway(shared))
