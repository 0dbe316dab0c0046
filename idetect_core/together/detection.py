"""From a table to the changes that are worth showing, and the path through them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Column
from idetect_core.engine.fit import NO_POINTS, edges_of
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together import refitting, search
from idetect_core.together.column_models import LAG, ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.panel import Panel
from idetect_core.together.shared import Shared
from idetect_core.together.turns import WINDOW, Turn, shared_turns

REFITS = 2
"""The columns' models and the shared changes improve each other so many times."""
SETTLING = 6
"""A move may take so many rows, if twice as many on each side are calm."""


@dataclass(frozen=True, eq=False)
class Detection:
    columns: Columns
    options: Options
    chosen: Shared
    minor: np.ndarray
    """Places of changes that are real, but too small to show."""

    @lazy
    def ranking(self) -> np.ndarray:
        """The chosen places by importance. Turns come between the strong and the marginal."""
        chosen = self.chosen
        tested = search.ranked(chosen.panel, chosen.places[~chosen.descriptive])
        turns = [each.place for each in chosen.turns if each.place not in tested]
        strong = np.count_nonzero(chosen.strengths >= STRONG)
        return np.insert(tested, strong, np.array(turns, np.int64))

    @lazy
    def path(self) -> np.ndarray:
        """The order in which the slider takes them, and then others."""
        spare = search.spare(self.chosen.panel, np.union1d(self.ranking, self.minor))
        return np.concatenate((self.ranking, self.minor, spare))

    def at(self, count: int) -> Shared:
        if count == len(self.chosen.places):
            return self.chosen
        return replace(self.chosen, places=np.sort(self.path[:count]))


def without_halfway(shared: Shared) -> Shared:
    """A column that takes a few rows to reach its new level, by steps or a ramp, changed once."""
    panel, places = shared.panel, shared.places
    lengths, gone = np.diff(edges_of(places, panel.length)), []
    calm = np.minimum(lengths[:-2], lengths[2:])
    for k in np.flatnonzero(lengths[1:-1] <= np.minimum(SETTLING, calm / 2)).tolist():
        weak = min(k, k + 1, key=shared.strengths.__getitem__)
        leader = shared.movers(weak)[0]
        contrasts, kinds = (each[k : k + 2] for each in panel.models[leader].contrasts(places))
        if any(kinds != LEVEL) or (shared.marks[k : k + 2, leader].all() and contrasts.prod() > 0):
            gone.append(weak)
    return Shared(panel, search.relocated(panel, np.delete(places, gone))) if gone else shared


def minor_changes(shared: Shared, aside: list[np.ndarray]) -> np.ndarray:
    """Which changes every column that moved had found alone, and put `aside` as too small."""
    unshown = [
        all(np.any(np.abs(aside[j] - place) <= refitting.NEAR) for j in shared.movers(k))
        for k, place in enumerate(shared.places)
    ]
    return np.array(unshown, bool)


def with_turns(shared: Shared, turns: list[Turn]) -> Shared:
    """A turn joins a change that lies among its columns' own, or too near to stand beside it."""
    panel, places, kept = shared.panel, shared.places, dict[int, Turn]()
    for turn in turns:
        gaps = np.abs(places - turn.place)
        if len(places) and gaps.min() < max(WINDOW * panel.length / 2, panel.shortest):
            turn = turn._replace(place=int(places[gaps.argmin()]))
        if panel.shortest <= turn.place <= panel.length - panel.shortest:
            kept.setdefault(turn.place, turn)
            places = np.union1d(places, [turn.place])
    return Shared(panel, places, tuple(kept.values()))


def behind_slopes(panel: Panel) -> Shared:
    """The place of a faint step that columns may share, if alone they each took it for a slope."""
    sloped = [m for m in panel.models if m.sloped and not m.description.noise.drifts]
    if len(sloped) < 2:
        return Shared(panel, NO_POINTS)
    flat = Panel(
        tuple(m.refitted(False, (m.description.noise,))[1] for m in sloped), panel.shortest
    )
    heights = flat.openings(NO_POINTS)
    return Shared(flat, np.flatnonzero(heights == heights.max())[: int(heights.max() > 1)])


def each_alone(columns: Columns, options: Options) -> Iterator[tuple[Analysis, np.ndarray]]:
    """The default's analysis of each column, and the table's rows in which it has values."""
    for j in range(len(columns.names)):
        data = columns.series(j)
        series = Column(data.values, data.name, data.timeline, {})
        try:
            alone = Analysis.run(series, Options(period=options.period))
        except InputError:
            # The table is long enough for the period, but this column is not.
            alone = Analysis.run(series, Options(period=None))
        yield alone, columns.rows(j)


def panel_of(models: tuple[ColumnModel, ...], options: Options) -> Panel:
    return Panel(models, max(options.min_segment or 1, min(LAG + 1, models[0].length // 3)))


def detected(columns: Columns, options: Options) -> Detection:
    length, models, aside, wanderers = len(columns.values), [], [], {}
    for j, (alone, rows) in enumerate(each_alone(columns, options)):
        models.append(ColumnModel.of(alone, rows, length))
        aside.append(rows[np.setdiff1d(alone.rivals[0].splits, alone.description.splits)])
        if alone.description.wanders:
            wanderers[j] = Answer.of(alone), rows
    panel = panel_of(refitting.calmed(tuple(models)), options)
    shared = Shared(panel, search.searched(panel))
    for done in range(REFITS * (panel.width > 1)):
        hints = shared if done or len(shared.places) else behind_slopes(panel)
        if len(hints.places):
            panel = panel_of(refitting.refitted(panel.models, hints.places, hints.marks), options)
            shared = Shared(panel, search.searched(panel))
    shared = without_halfway(shared)
    minor = minor_changes(shared, aside)
    chosen = with_turns(Shared(panel, shared.places[~minor]), shared_turns(wanderers, length))
    return Detection(columns, options, chosen, np.setdiff1d(shared.places[minor], chosen.places))
