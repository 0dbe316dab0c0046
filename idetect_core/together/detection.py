"""From a table's columns to the changes that they share, step by step.

A *place* is the number of the table's rows before a change. The *panel* holds the fitted models of
all columns. A column's *background* is what it does between its changes: its slope and its noise.
"""

from collections.abc import Iterator

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Column
from idetect_core.errors import InputError
from idetect_core.options import Options
from idetect_core.together import backgrounds, summary
from idetect_core.together.analysis import TableAnalysis
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.common_drift import shared_turns
from idetect_core.together.moves import changes_at, measured
from idetect_core.together.panel import Panel
from idetect_core.together.path import ranked
from idetect_core.together.search import searched

POOLING_ROUNDS = 2
"""The columns' backgrounds and the shared changes are fitted in turn up to this many times."""


def each_alone(columns: Columns, options: Options) -> Iterator[Analysis]:
    """The default analysis of each column as one series, with the period of these options."""
    for column in range(len(columns.names)):
        data = columns.series(column)
        series = Column(data.values, data.name, data.timeline, {})
        try:
            alone = Analysis.run(series, Options(period=options.period))
        except InputError:
            # The table is long enough for the period, but this column is not.
            alone = Analysis.run(series, Options(period=None))
        yield alone


def _fitted(panel: Panel, gradual_steps: np.ndarray) -> tuple[Panel, np.ndarray]:
    """The panel with the backgrounds that suit its changes, and the places of those changes.

    Each depends on the other, so they are fitted in turn. `gradual_steps` has the places at which
    the columns' own analyses draw a drift as a step.
    """
    places = searched(panel)
    for _ in range(POOLING_ROUNDS):
        # Alone, a column that moves between a few levels may pass for a random walk, which hides
        # its steps from the search. The columns' own changes then say where to try them.
        any_walks = any(model.description.noise.walks for model in panel.models)
        tried = places
        if any_walks and not len(places):
            tried = np.union1d(panel.own_places, gradual_steps)
        if panel.width == 1 or not len(tried):
            break
        models = backgrounds.pooled(panel, tried)
        if models == panel.models:
            break
        panel = Panel(models, panel.shortest)
        places = searched(panel)
    return panel, places


def detected(columns: Columns, options: Options) -> TableAnalysis:
    """Fit each column, search for shared changes, name their columns, and rank what to report.

    The order is: strong changes, gradual turns, marginal changes, and last the minor ones, which
    are not reported.
    """
    models = []
    summaries = []
    for column, alone in enumerate(each_alone(columns, options)):
        model = ColumnModel.of(alone, columns.rows(column), len(columns.values))
        models.append(model)
        summaries.append(summary.OwnSummary.of(alone, model))
    gradual_steps = np.concatenate([own.gradual_steps for own in summaries])
    panel, places = _fitted(Panel.of(tuple(models), options), gradual_steps)
    moved = summary.movers(panel, places, summaries)
    support = measured(panel, places, moved)

    restless = summary.restless_columns(summaries)
    is_minor = summary.are_minor(panel, places, moved, summaries, restless)
    tested = changes_at(ranked(panel, places[~is_minor], moved[~is_minor]), support, Origin.FOUND)
    minor = sorted(places[is_minor].tolist(), key=lambda place: -support[place].strength)
    turns = shared_turns(panel, places, moved & ~is_minor[:, None])

    strong_count = sum(support[place].strength >= STRONG for place in tested.places.tolist())
    found = (
        tested[:strong_count]
        .followed_by(changes_at(turns, turns, Origin.GRADUAL))
        .followed_by(tested[strong_count:])
        .followed_by(changes_at(minor, support, Origin.MINOR))
    )
    return TableAnalysis(columns, options, panel, found, support | turns, restless)
