"""All that was found in a table, and is the same at every count of changes.

A *place* is the number of the table's analysed rows before a change. The *solution path* lists the
changes in the order in which the slider adds them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Earlier
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.data.observations import Observations
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together.columns import Columns
from idetect_core.together.moves import Support, changes_at
from idetect_core.together.panel import Panel
from idetect_core.together.path import further_splits


@dataclass(frozen=True, eq=False)
class TableAnalysis:
    """A table's columns, their fitted models, and the changes that they share."""

    columns: Columns
    options: Options
    panel: Panel
    """The columns' fitted models."""
    found: Changes
    """The changes that are reported, by importance, and after them the minor ones."""
    support: dict[int, Support]
    """The strength and the columns of each of those, by its place."""
    restless: tuple[int, ...] = ()
    """The numbers of the columns whose frequent steps were taken for their usual behaviour."""
    earlier: Earlier | None = None
    """After an update to more rows, what the saved analysis had found."""
    _column_answers: dict[tuple[int, bytes], Answer] = field(default_factory=dict, init=False)
    """What `column` has given. Most columns have the same changes at neighbouring counts."""

    @property
    def data(self) -> Observations:
        """The table's rows: their times and their order."""
        return self.columns.data

    @property
    def minor_count(self) -> int:
        """The number of changes that are real, but too small to report."""
        return len(self.found.places_of(Origin.MINOR))

    @property
    def chosen_count(self) -> int:
        """The number of changes that are reported until the user asks for another count."""
        return int(np.isin(self.found.origins, (Origin.FOUND, Origin.GRADUAL)).sum())

    @lazy
    def _further(self) -> dict[int, Support]:
        """The splits that follow the found changes on the path. They take a search."""
        return further_splits(self.panel, self.support)

    @lazy
    def path(self) -> Changes:
        """The whole solution path."""
        return self.found.followed_by(changes_at(self._further, self._further, Origin.CANDIDATE))

    def first(self, count: int) -> Changes:
        """The first `count` changes of the path. Further splits are sought only if needed."""
        return (self.found if count <= len(self.found) else self.path)[:count]

    def support_of(self, changes: Changes) -> dict[int, Support]:
        """The support of these changes of the path, by their places and in their order."""
        return {
            place: self.support.get(place) or self._further[place]
            for place in changes.places.tolist()
        }

    def column(self, column: int, changes: Changes) -> Answer:
        """One column as a series under its fitted model, with a line through these changes.

        Their places count the column's own values.
        """
        key = column, changes.places.tobytes() + changes.kinds.tobytes()
        if key not in self._column_answers:
            description = replace(self.panel.models[column].description, changes=changes)
            if np.any(changes.kinds != LEVEL):
                logarithmic = description.nuisance.scale == "log"
                description = replace(description, model="mixed", logarithmic=logarithmic)
            alone = Analysis(self.columns.series(column), Options(), description)
            self._column_answers[key] = Answer(alone, changes.places)
        return self._column_answers[key]
