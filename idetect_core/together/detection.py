"""From a table's columns to the changes that they share, step by step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Column
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.options import Options
from idetect_core.together import backgrounds, summary
from idetect_core.together.changes import SharedChanges
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.panel import Panel
from idetect_core.together.path import ranked, with_further_splits
from idetect_core.together.search import searched

POOLING_ROUNDS = 2
"""The columns' backgrounds and the shared changes are fitted in turn up to this many times."""


@dataclass(frozen=True, eq=False)
class Detection:
    """All that the answers at different counts have in common."""

    columns: Columns
    options: Options
    panel: Panel
    found: SharedChanges
    """The changes that are reported, by importance, and after them the minor ones."""
    restless: tuple[int, ...] = ()
    """The columns whose frequent steps were taken for their usual behaviour."""

    @property
    def minor_count(self) -> int:
        """The number of changes that are real, but too small to report."""
        return int(np.count_nonzero(self.found.origins == Origin.MINOR))

    @property
    def chosen_count(self) -> int:
        """The number of changes that are reported until the user asks for another count."""
        return int(np.isin(self.found.origins, (Origin.FOUND, Origin.GRADUAL)).sum())

    @lazy
    def path(self) -> SharedChanges:
        """The changes in the order in which the slider adds them."""
        return with_further_splits(self.panel, self.found)

    def first(self, count: int) -> SharedChanges:
        """The first `count` changes of the path. Further splits are sought only if needed."""
        return (self.found if count <= len(self.found) else self.path)[:count]


def each_alone(columns: Columns, options: Options) -> Iterator[Analysis]:
    """The default analysis of each column as one series."""
    for j in range(len(columns.names)):
        data = columns.series(j)
        series = Column(data.values, data.name, data.timeline, {})
        try:
            alone = Analysis.run(series, Options(period=options.period))
        except InputError:
            # The table is long enough for the period, but this column is not.
            alone = Analysis.run(series, Options(period=None))
        yield alone


def _fitted(panel: Panel, gradual_steps: np.ndarray) -> tuple[Panel, np.ndarray]:
    """The panel with the backgrounds that suit its changes, and the places of those changes.

    `gradual_steps` has the places at which the columns' own summaries draw a drift as a step.
    """
    places = searched(panel)
    for _ in range(POOLING_ROUNDS):
        # Alone, a column that moves between a few levels may pass for a walk, which hides its
        # steps from the search. The columns' own changes then say where to try them.
        walking = any(model.description.noise.walks for model in panel.models)
        tried = places
        if walking and not len(places):
            tried = np.union1d(panel.own_places, gradual_steps)
        if panel.width == 1 or not len(tried):
            break
        models = backgrounds.pooled(panel, tried)
        if models == panel.models:
            break
        panel = Panel(models, panel.shortest)
        places = searched(panel)
    return panel, places


def detected(columns: Columns, options: Options) -> Detection:
    """Fit each column, search for shared changes, name their columns, and rank what to report."""
    models, summaries = [], []
    for j, alone in enumerate(each_alone(columns, options)):
        model = ColumnModel.of(alone, columns.rows(j), len(columns.values))
        models.append(model)
        summaries.append(summary.OwnSummary.of(alone, model))
    gradual_steps = np.concatenate([own.gradual_steps for own in summaries])
    panel, places = _fitted(Panel.of(tuple(models), options), gradual_steps)
    changes = SharedChanges.at(panel, places, summary.movers(panel, places, summaries))

    restless = summary.restless_columns(summaries)
    is_minor = summary.are_minor(panel, changes, summaries, restless)
    tested = ranked(panel, changes[~is_minor])
    minor = changes[is_minor].with_origin(Origin.MINOR)
    minor = minor[np.argsort(-minor.strengths, kind="stable")]
    turns = summary.shared_turns(panel, tested, minor.places)
    # Turns rank after the strong changes and before the marginal ones.
    strong = int(np.count_nonzero(tested.strengths >= STRONG))
    found = tested[:strong].followed_by(turns).followed_by(tested[strong:]).followed_by(minor)
    return Detection(columns, options, panel, found, restless)
