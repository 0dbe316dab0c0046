"""`detect_together`, and what it returns."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, control
from idetect_core.options import Options, positive_number, whole_number
from idetect_core.output.rounded_tables import NOTEBOOK_ROWS, notebook_html
from idetect_core.output.together import tables, words
from idetect_core.together.answer import TableAnswer
from idetect_core.together.columns import Columns
from idetect_core.together.detection import detected

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

OPTIONS = ("period", "min_segment", "ignore", "between")
"""The options of `detect` that `detect_together` takes too."""


class TogetherResult:
    """The changes in a table. Make it with `detect_together`.

    Arrays and tables are copies, so changing one changes nothing else. Change-points count rows as
    those of `Result` do: ``frame[:r]`` and ``frame[r:]`` lie on either side.

    Examples
    --------
    >>> result = detect_together({"a": [1] * 9 + [3] * 9, "b": [4] * 9 + [2] * 9, "c": [7] * 18})
    >>> result.headline
    '1 change-point: a (+2, 3 times) and b (−2, −50%) moved at once after row 9'
    >>> result.left_out
    {'c': 'is constant'}
    """

    def __init__(self, answer: TableAnswer) -> None:
        self._answer = answer
        self._data = answer.analysis.data

    def __repr__(self) -> str:
        return f"<TogetherResult: {self.headline}>"

    def _repr_html_(self) -> str:
        """The headline and the main changes, as a notebook shows them."""
        changes = tables.readable_changes(self._answer, NOTEBOOK_ROWS)
        return notebook_html(self.headline, changes, self._answer.count)

    @property
    def change_points(self) -> np.ndarray:
        """The change-points, as a sorted integer array."""
        return np.sort(self._data.counted_as_given(self._answer.change_points))

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The columns that could not be used, each with the reason."""
        return dict(self._answer.analysis.columns.left_out)

    @property
    def path(self) -> np.ndarray:
        """The candidates, most important first. `at` takes any count up to their number."""
        order = self._data.change_points(self._answer.analysis.path.places)
        return np.asarray(self._data.counted_as_given(order))

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return words.headline(self._answer)

    @property
    def notes(self) -> list[str]:
        """What was left out, allowed for or set aside, in plain sentences."""
        return words.notes(self._answer)

    def at(self, count: int) -> "TogetherResult":
        """The first `count` change-points of the path. Detection is not run again.

        A change has the same columns at every count.
        """
        count = whole_number("The number of change-points", count, 0)
        if count == self._answer.count:
            return self
        analysis = self._answer.analysis
        most = len(analysis.path)
        if count > most:
            raise InputError(f"The path ends at {most} change-points; ask for no more.")
        return TogetherResult(TableAnswer(analysis, count))

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """For each change-point, the (low, high) range that holds it with probability `level`.

        Both ends are included. The range takes the other changes as given. If the columns of a
        change moved on different rows, it holds all of those.
        """
        if positive_number("level", level) >= 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        ends = self._data.counted_as_given(self._answer.intervals(level))
        return np.asarray(np.flip(ends) if self._data.reversed else ends)

    def changes(self) -> pd.DataFrame:
        """One row per change, in time order.

        ``moved`` lists the names of the columns that changed, and ``sizes`` maps each to its
        change in its own units. The other columns are those of `Result.changes`.
        """
        return tables.changes(self._answer)

    def moves(self) -> pd.DataFrame:
        """One row per change and column that moved: from what, to what, and how clearly."""
        return tables.moves(self._answer)

    # Charts and exports load plotly, so they are imported when asked for.

    def plot(self) -> "Figure":
        """A heat map of time by column, with the changes and the columns that moved at each."""
        from plotly.graph_objects import Figure

        from idetect_core.output.together.figure import heat_map

        return Figure(heat_map(self._answer))

    def to_json(self) -> str:
        """The whole analysis, for other programs and for `restore` and `update`."""
        from idetect_core.saved.together import to_json

        return to_json(self._answer)

    def to_html(self, *, comment: str = "", source: str | None = None) -> str:
        """A report in one file that opens offline, with your `comment` and the data's `source`."""
        from idetect_core.output.together.report import to_html

        return to_html(self._answer, comment, source)


def answer_behind(result: TogetherResult) -> TableAnswer:
    """The answer that a result shows, for the package's own outputs and pages. It is not public."""
    return result._answer


def from_export(
    saved: str | bytes, frame: Any, weighted_by: Any, controls: Any, grown: bool
) -> TogetherResult | None:
    """What `restore` gives for the export `saved`, or `update` if the table has `grown`.

    It is None if the export is not that of a table. `weighted_by` and `controls` are those
    functions' arguments for one series, and a table refuses them.
    """
    from idetect_core.saved.parsing import parse_together
    from idetect_core.saved.together import reopened, updated

    document = parse_together(saved)
    if not document:
        return None
    if weighted_by is not None:
        raise InputError(
            f"The saved analysis is of a table, not of a rate; drop {control('out_of')}."
        )
    if controls is not None:
        raise InputError(
            f"The saved analysis is of a table, with no controls; drop {control('controls')}."
        )
    return TogetherResult(updated(document, frame) if grown else reopened(document, frame))


def detect_together(
    frame: Any,
    *,
    period: int | Literal["auto", "off"] | None = "auto",
    min_segment: int | None = None,
    ignore: Iterable[Any] | None = None,
    between: tuple[Any, Any] | None = None,
) -> TogetherResult:
    """Find the changes in a table's columns as a whole, and name the columns that moved at each.

    Each column is measured against its own noise, trend and cycles, so units do not matter. A
    change may be large in one column, or too small to see in any but shared by many.

    Parameters
    ----------
    frame : DataFrame, 2-D array, or dict of series
        One series per column, NaN where missing. The index, or else a column of dates, gives the
        times. A column that is constant, empty or text is named in the notes and left out.
    period : "auto", "off", None or int
        The length of a cycle that every column has, in steps. "auto" looks for each column's own.
    min_segment : int, optional
        The fewest rows between changes.
    ignore : list of times or of (first, last) pairs, optional
        Left out of the fit. The rows still count.
    between : (first, last), optional
        Analyse only this range, ends included; either may be None. Rows keep their numbers.

    Returns
    -------
    TogetherResult
        The change-points, the columns that moved with their sizes, words and a chart.

    Raises
    ------
    InputError
        If the table, all its columns, or an option cannot be used.

    See Also
    --------
    detect_many : Each column on its own.

    Notes
    -----
    At each split that Isolate-Detect [1]_ tests, the columns' standardised contrasts are combined
    by their maximum and by their sum of squares. The second threshold allows for correlation
    between the columns. Time grows linearly with the number of columns.

    References
    ----------
    .. [1] Anastasiou, A. and Fryzlewicz, P. (2022). Detecting multiple generalized change-points
       by isolating single ones. Metrika 85.

    Examples
    --------
    >>> table = np.random.RandomState(0).normal(size=(300, 5))
    >>> table[100:, [1, 3]] += 3
    >>> result = detect_together(table)
    >>> result.change_points, result.changes()["moved"].tolist()
    (array([100]), [[1, 3]])
    """
    given: dict[str, Any] = {
        "period": period,
        "min_segment": min_segment,
        "ignore": ignore,
        "between": between,
    }
    options = Options(**given)
    return TogetherResult(TableAnswer.of(detected(Columns.of(frame, options), options)))
