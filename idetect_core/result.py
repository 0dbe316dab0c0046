"""What `detect` returns: an answer in the input's own order, with its tables, words and charts."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import split_among
from idetect_core.analysis.editing import edited
from idetect_core.errors import InputError
from idetect_core.options import positive_number, whole_number
from idetect_core.output import tables
from idetect_core.output.words import analysis_notes
from idetect_core.output.words.headline import headline
from idetect_core.output.words.newest import latest_sentence
from idetect_core.paper.scan import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as PrintFigure
    from plotly.graph_objects import Figure


class Result:
    """One fit of a series. Make it with `detect`; its parts are computed when first used.

    It lies on the *solution path*, which has a fit for each number of change-points; see `at`.

    Arrays and tables are copies, so changing one changes nothing else.

    Notes
    -----
    A change-point ``r`` is the number of input rows up to the change, missing ones included, so
    ``x[:r]`` and ``x[r:]`` lie on either side. That holds for rows that run newest first too. If
    the dates were shuffled, ``r`` counts the rows of ``x.sort_index(kind="stable")``.

    Examples
    --------
    >>> from idetect_core import detect
    >>> result = detect([100] * 10 + [50] * 10)
    >>> result.headline
    '1 change-point: the level fell 50% (−50) from 100 to 50 after row 10'
    >>> result.changes()["kind"].tolist()
    ['level']
    """

    def __init__(self, answer: Answer, chosen: "Result | None" = None) -> None:
        """The public face of `answer`. `chosen` is the result that `at` started from, if any."""
        self._answer = answer
        # A result must not refer to itself: a long series would then stay in memory until the next
        # garbage collection. So this stays None for the chosen result.
        self._chosen = chosen
        self._data = answer.analysis.data

    def __repr__(self) -> str:
        """The headline, in angle brackets."""
        return f"<Result: {self.headline}>"

    def _repr_html_(self) -> str:
        """What a notebook shows for the result."""
        from idetect_core.output.rounded_tables import notebook_view

        return notebook_view(self._answer)

    @property
    def change_points(self) -> np.ndarray:
        """The change-points, as a sorted integer array."""
        return np.sort(self._data.counted_as_given(self._answer.change_points))

    @property
    def model(self) -> str:
        """The model that was fitted; never "auto"."""
        return self._answer.model

    @property
    def noise(self) -> str:
        """The noise that was found or assumed: "gaussian", "heavy-tailed" or "correlated"."""
        return self._answer.noise

    @property
    def sigma(self) -> float:
        """The noise level σ: the one given, or else the estimate from differences."""
        return self._answer.sigma

    @property
    def outliers(self) -> np.ndarray:
        """The 0-based rows that were flagged as outliers and left out of the fit."""
        return self._data.input_rows(self._answer.outliers)

    @property
    def scans(self) -> list[list[Interval]] | None:
        """With ``record=True``, each scan's intervals in the order in which it examined them."""
        return self._answer.analysis.scans

    @property
    def fitted(self) -> np.ndarray:
        """The fit for every row, after any transform and with any cycles."""
        return self._data.as_given(self._answer.fitted)

    @property
    def trend(self) -> np.ndarray:
        """The fit without its cycles."""
        return self._data.as_given(self._answer.trend)

    @property
    def residuals(self) -> np.ndarray:
        """The values, after any transform, less the fit; NaN where a value is missing."""
        return self._data.as_given(self._answer.residuals)

    @property
    def standardised_residuals(self) -> np.ndarray:
        """The residuals divided by `sigma`."""
        return self.residuals / self.sigma

    @property
    def path(self) -> np.ndarray:
        """The candidates, most important first. `at` takes any count up to their number."""
        order = self._data.change_points(self._answer.analysis.path.order)
        return np.asarray(self._data.counted_as_given(order))

    @property
    def probability(self) -> np.ndarray:
        """For each row, the chance that a change comes just before it.

        It allows for doubt about the noise and the other changes. The published method and the
        quadratic model have no probabilities, and give NaN.
        """
        chances = self._answer.row_chances
        # In rows that run newest first, the row before is the later one.
        return self._data.as_given(np.roll(chances, -1) if self._data.reversed else chances)

    @property
    def count_probability(self) -> pd.Series:
        """The chance of each number of change-points; empty where `probability` is NaN.

        Changes that are descriptive (they only follow a gradual turn of the trend), or too small to
        be reported, are not counted.
        """
        by_count = self._answer.abrupt_counts
        chances = pd.Series([] if by_count is None else by_count, dtype=float, copy=True)
        return chances.rename("probability").rename_axis("change_points")

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return headline(self._answer)

    @property
    def notes(self) -> list[str]:
        """What was assumed, skipped or looks doubtful, in plain sentences."""
        return analysis_notes.notes(self._answer)

    def at(self, count: int) -> "Result":
        """The fit on the path that has `count` change-points. Detection is not run again."""
        count = whole_number("The number of change-points", count, 0)
        chosen = self._chosen or self
        for existing in (self, chosen):
            if count == len(existing._answer.splits):
                return existing
        analysis = self._answer.analysis
        if count < analysis.given_count:
            raise InputError(
                "The changes that you gave stay in every fit; "
                f"ask for at least {analysis.given_count}."
            )
        if count > len(analysis.path):
            raise InputError(
                f"The path ends at {len(analysis.path)} change-points; ask for no more."
            )
        return Result(Answer(analysis, analysis.path.points(count)), chosen)

    def edit(self, add: Iterable[Any] = (), remove: Iterable[Any] = ()) -> "Result":
        """A new result with change-points added or removed, and the fit made again.

        The others stay where they are. The added ones have the evidence "given", and stay at
        every count. In place of a change-point, the date of the first row after it will do.

        Examples
        --------
        >>> from idetect_core import detect
        >>> detect([100] * 10 + [50] * 10).edit(add=[5, 11], remove=[10]).change_points
        array([ 5, 11])
        """
        return Result(edited(self._answer, add, remove))

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """For each change-point, the (low, high) range that holds it with probability `level`.

        Both ends are included. It takes for granted that the change is there at all.
        A descriptive change has none, and gets all the rows between its neighbours.
        """
        if positive_number("level", level) >= 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        ends = self._data.counted_as_given(self._answer.intervals(level))
        # For rows that run newest first, both the order of the changes and their two ends turn.
        return np.asarray(np.flip(ends) if self._data.reversed else ends)

    def changes(self) -> pd.DataFrame:
        """One row per change, in time order: where, of what kind, how large and how sure."""
        return pd.DataFrame(tables.given_columns(self._answer))

    def segments(self) -> pd.DataFrame:
        """One row per segment, in time order.

        A sloping segment has its `slope` per unit of time, after any transform, and its `growth` in
        percent a year, or a row if the rows have no dates or years. Their 95% intervals take the
        number of changes and the places of jumps as given.
        """
        return tables.segments(self._answer)

    def growth(self, first: Any = None, last: Any = None) -> pd.Series:
        """The line's average growth from the time `first` to the time `last`, and its 95% interval.

        It is the steady growth, in the unit of `segments`, that leads from the line's level at the
        one time to its level at the other. So any jumps in between count, and without jumps it is
        Joinpoint's average annual percent change. By default it covers the whole series.

        Examples
        --------
        >>> from idetect_core import detect
        >>> float(detect([100 * 1.05**row for row in range(30)]).growth()["growth"].round(3))
        5.0
        """
        return tables.growth(self._answer, first, last)

    @property
    def methods(self) -> str:
        """A paragraph for a paper: what was done to this series, with version and references."""
        from idetect_core.output.words.methods import methods

        return methods(self._answer)

    def latest(self, rows: int | None = None) -> pd.Series:
        """Whether the newest values are unusual, given what the earlier ones predict.

        Parameters
        ----------
        rows : int, optional
            How many of the last values to judge, by their mean. By default they are those that an
            update added, or else the last one.

        Returns
        -------
        Series
            `first` and `last` are the times of those values, and `observed` is their mean, in the
            data's own units. `expected` is its prediction. An ordinary mean lies between `low` and
            `high` about 98 times in 100, and `unusual` is true if this one does not. With too few
            earlier values the prediction and its limits are NaN. ``attrs["sentence"]`` says it all
            in words.

        Examples
        --------
        >>> from idetect_core import detect
        >>> detect([100, 102, 99, 101] * 10 + [50]).latest()["unusual"]
        True
        """
        analysis = self._answer.analysis
        data = self._data
        if rows is not None and whole_number("rows", rows, 1) > len(analysis.sample.values):
            raise InputError(
                f"The series has {len(analysis.sample.values):,} values; ask for no more rows."
            )
        found = analysis.latest if rows is None else analysis.latest_of(int(rows))
        first, last = data.timeline.index[data.row_of(found.positions[[0, -1]])]
        cells = {
            "first": first,
            "last": last,
            "observed": found.observed,
            "expected": found.expected,
            "low": found.low,
            "high": found.high,
            "unusual": bool(found.direction),
        }
        table = pd.Series(cells, dtype=object, name="latest")
        table.attrs["sentence"] = latest_sentence(self._answer, found)
        return table

    def breakdown(self, parts: Any) -> pd.DataFrame:
        """Split each change of a total among its parts, such as regions or products.

        Every part is fitted at the total's change-points. No detection is run.

        Parameters
        ----------
        parts : DataFrame, dict or array
            A column for each part. Rows are matched to those of the series by their times if both
            have times, and otherwise by their order.

        Returns
        -------
        DataFrame
            A row for each `change_point` and `part`. `before`, `after` and `size` add up to those
            of `changes`, and `share` adds up to 1. If the parts do not add up to the series, the
            difference is one more part, "(remainder)". ``attrs["sentences"]`` names the parts that
            matter in the main changes, and ``attrs["notes"]`` says how gaps were treated.

        Raises
        ------
        InputError
            If the series is a mean or a rate, or the parts do not match its rows.

        Examples
        --------
        >>> from idetect_core import detect
        >>> parts = pd.DataFrame({"north": [60] * 10 + [20] * 10, "south": [40] * 10 + [30] * 10})
        >>> detect(parts.sum(axis=1)).breakdown(parts).attrs["sentences"]
        ('After row 10, north accounts for 80% of the fall and south for 20%.',)
        """
        from idetect_core.output import breakdown as outputs

        found = split_among(self._answer, parts)
        table = outputs.table(self._answer, found)
        table.attrs["sentences"] = tuple(outputs.sentences(self._answer, found))
        table.attrs["notes"] = tuple(outputs.notes(self._answer, found))
        return table

    def explain(self) -> pd.DataFrame:
        """The best rival descriptions and their scores, the winner first.

        The `score` is −2 log of the marginal likelihood times the prior, so lower is better. A
        rival that is `behind` by under about 6 is nearly as likely.

        Each is a fit of one model, in which jumps and bends are 0 except at the changes::

            scale(value) = level + cycles + AR(1) noise
            slope = previous slope + bend + drift of the slope
            level = previous level + slope + jump + drift of the level

        The fit has `scored_changes`. Its summary keeps the jumps that stand out and draws the rest
        of the trend with gradual turns, which leaves `changes`; `then` says what it did.
        """
        return tables.rivals(self._answer)

    def reading(self, number: int) -> "Result":
        """The answer under the description that `explain` lists with this number."""
        number = whole_number("The reading's number", number, 0)
        rivals = self._answer.rivals
        if number >= len(rivals):
            raise InputError(
                f"The readings are numbered from 0 to {len(rivals) - 1}; see explain()."
            )
        return Result(rivals[number])

    # Charts and exports load plotly and statsmodels, so they are imported when asked for.

    def plot(
        self,
        original_scale: bool = False,
        *,
        title: str | None = None,
        residuals: bool = False,
        cycles: bool = False,
        predicted: bool = False,
    ) -> "Figure":
        """A chart for a slide: data and trend, with the main changes' dates and sizes.

        Parameters
        ----------
        original_scale
            Undo a transform.
        title
            In place of the headline; "" for none.
        residuals
            Add a panel of them.
        cycles
            Draw the fit with its cycles and controls.
        predicted
            Draw what the controls predict, had nothing changed.
        """
        from plotly.graph_objects import Figure

        from idetect_core.output.charts.axes import View
        from idetect_core.output.charts.slide import NOTEBOOK, slide

        view = View(
            original_scale=bool(original_scale),
            cycles=bool(cycles),
            residuals=bool(residuals),
            predicted=bool(predicted),
        )
        return Figure(slide(self._answer, view, title, NOTEBOOK))

    def figure(self, ax: "Axes | None" = None, *, title: str | None = None) -> "PrintFigure":
        """The same chart as a matplotlib figure, in the data's own units, to restyle and save.

        Parameters
        ----------
        ax
            Axes to draw on, in place of a new figure.
        title
            In place of the headline; "" for none.
        """
        from idetect_core.output.charts.printing import figure

        return figure(self._answer, ax, title)

    def to_json(self) -> str:
        """The result with its settings and its whole description, which `restore` reads back."""
        from idetect_core.saved.writing import to_json

        return to_json(self._answer)

    def to_html(self, *, comment: str = "", source: str | None = None, parts: Any = None) -> str:
        """A report in one file that opens offline, with your `comment` and the data's `source`.

        With `parts`, it has the `breakdown` too.
        """
        from idetect_core.output.report.document import to_html

        found = None if parts is None else split_among(self._answer, parts)
        return to_html(self._answer, comment, source, found)


def answer_of(result: Result) -> Answer:
    """What lies behind a result. For the package's own outputs and pages; not public."""
    return result._answer
