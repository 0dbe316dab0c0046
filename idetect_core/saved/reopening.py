"""From a JSON export of any format, and the data that it was made from, back to the answer.

Nothing is detected again. `document` is the parsed export. A *change-point* is the number of rows
before a change, and a *split* the number of values that are present before it. A *description* is a
fitted model, and the *sample* holds the values that it was fitted to.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis, SavedLine
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Earlier, Edit
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.auto.choosing import completed
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.description import (
    Description,
    Noise,
    NuisanceTerms,
)
from idetect_core.auto.model.sample import Sample
from idetect_core.data.locating import rows_in, without_rows
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.models import MODELS
from idetect_core.options import Options
from idetect_core.output import tables
from idetect_core.saved import converting
from idetect_core.saved.descriptions import saved_description
from idetect_core.saved.parsing import (
    DAMAGE,
    NOT_SAVED,
    parse,
    real_number,
    require,
    whole_number,
    whole_numbers,
)
from idetect_core.saved.same_inputs import check_weighting, saved_controls

FIRST_FORMAT_WITH_MODELS = 2
"""From this format on, an export holds the fitted models, and rows are sorted by their times."""
FIRST_FORMAT_WITH_ORIGINS = 4
"""From this format on, an export says which changes are gradual."""


def _saved_line(saved: list[Any], analysis: Analysis) -> SavedLine:
    """A line that was saved as it had been drawn: its splits, and each segment's polynomial."""
    splits = whole_numbers(saved[0], 1, len(analysis.sample.values) - 1, rising=True)
    polynomials = np.array([list(map(real_number, each)) for each in saved[1]])
    require(polynomials.shape == (len(splits) + 1, analysis.model.coefficients))
    return SavedLine(splits, polynomials)


def _from_format_2_or_3(
    document: dict[str, Any], analysis: Analysis, splits: np.ndarray
) -> Analysis:
    """The analysis with what those formats leave unsaid: its gradual changes, and its line."""
    old = document["description"]
    analysis = replace(analysis, description=converting.with_gradual_turns(old, analysis.mean))
    if analysis.seeks_spread:
        spread = converting.with_gradual_turns(document["spread"], analysis.reported)
        analysis = replace(analysis, spread_description=spread)
        # The shown changes are of the spread. The line of the mean has its own.
        splits = analysis.description.splits
    line = converting.line_as_drawn(old, analysis.mean, splits)
    require(line is None or np.isfinite(line.polynomials).all())
    return replace(analysis, saved_line=line)


def _from_format_1(
    document: dict[str, Any], sample: Sample, options: Options, splits: np.ndarray, rows: np.ndarray
) -> Description:
    """A model for format 1, which holds only the change-points and the outliers.

    The noise and any cycle are fitted around those. `rows` has the row of each value of the sample.
    """
    outlier_rows = whole_numbers(document["outliers"], 0, rows[-1], rising=True)
    outliers = np.searchsorted(rows, outlier_rows)
    model = MODELS[document["model"]]
    require(len(outliers) < len(rows) - 1)
    known = Description(
        model.name, NuisanceTerms(outliers=outliers), Noise(), 0.0, Changes.at(splits, model.kind)
    )
    # That format tells of a cycle only in its notes.
    cyclic = any("cycle before looking" in note for note in document["notes"])
    return completed(sample, known, options, document["noise"] == "correlated", cyclic)


def _edits(document: dict[str, Any], length: int) -> tuple[Edit, ...]:
    """The user's edits of a series of `length` rows, in the order in which they were made."""

    def change_points(saved: list[Any]) -> tuple[int, ...]:
        """A saved list of change-points, checked."""
        return tuple(whole_numbers(saved, 1, length).tolist())

    edits = []
    for slider_count, *lists in document.get("edits", []):
        count = None if slider_count is None else int(slider_count)
        edits.append(Edit(count, *map(change_points, lists)))
    waiting = change_points(document.get("waiting", []))
    if waiting:
        edits[-1] = edits[-1]._replace(waiting=waiting)
    return tuple(edits)


def saved_earlier(document: dict[str, Any], length: int) -> Earlier | None:
    """What the analysis before this one had found, if this one is an update."""
    if not document.get("earlier"):
        return None
    records, remarks = document["earlier"]
    changes = tuple(
        Change(whole_number(point, 1, length), int(low), int(high), str(kind), int(direction))
        for point, low, high, kind, direction in records
    )
    seen = int(document.get("seen", 0))
    added = whole_number(document.get("added", 0), 0, length)
    return Earlier(changes, tuple(map(str, remarks)), seen, added=added)


def _with_saved_models(
    document: dict[str, Any],
    data: Observations,
    sample: Sample,
    options: Options,
    splits: np.ndarray,
) -> Analysis:
    """The analysis of an export that holds its fitted models, as formats from 2 on do."""
    length = len(data.values)
    chosen = saved_description(document["description"], sample)
    rivals = tuple(saved_description(rival, sample) for rival in document["rivals"])
    rival_shown = whole_number(document["reading"], 0, max(len(rivals) - 1, 0))
    given = whole_numbers(document.get("given", []), 1, length)
    data = replace(data, given_points=tuple(given.tolist()))
    spread = None
    if options.model == "spread":
        spread = saved_description(document["spread"], sample)
        require(spread.model == "constant")
    analysis = Analysis(
        data,
        options,
        chosen,
        rivals,
        rival_shown,
        spread_description=spread,
        edits=_edits(document, length),
        earlier=saved_earlier(document, length),
    )
    if document["format"] < FIRST_FORMAT_WITH_ORIGINS:
        return _from_format_2_or_3(document, analysis, splits)
    if document["line"] is not None:
        return replace(analysis, saved_line=_saved_line(document["line"], analysis))
    return analysis


def _check_figures(document: dict[str, Any], change_count: int, length: int) -> None:
    """Refuse an export unless the figures that will be shown as they were saved are possible."""
    for low, high in document["intervals"]:
        whole_numbers([low, high], 1, length)
    require(len(document["intervals"]) == change_count)
    require(len(document["changes"]) == change_count)
    require(len(document["segments"]) == change_count + 1)
    require(document["sigma"] > 0)
    fewest, most = document.get("supported", [0, 0])
    whole_numbers([fewest, most], 0, length)
    for probability in document.get("count_probability", ()):
        real_number(probability, 0, 1)
    for probability in document.get("probability", {}).values():
        real_number(probability, 0, 1)


def shown_splits(document: dict[str, Any], data: Observations) -> np.ndarray:
    """The splits of the changes that the export shows, in time order."""
    saved_points = whole_numbers(document["change_points"], 1, len(data.values), rising=True)
    splits = data.splits_at(np.sort(data.counted_as_given(saved_points)))
    return whole_numbers(splits.tolist(), 1, len(data.observed(data.values)) - 1, rising=True)


def _answer(document: dict[str, Any], data: Observations, options: Options) -> Answer:
    """The saved answer, on data that are known to be those that it was made from."""
    sample = sample_of(data, options)
    length = len(data.values)
    rows = data.observed(np.arange(length))
    splits = shown_splits(document, data)
    if document["format"] < FIRST_FORMAT_WITH_MODELS:
        analysis = Analysis(data, options, _from_format_1(document, sample, options, splits, rows))
        document["intervals"] = [[row["low"], row["high"]] for row in document["changes"]]
    else:
        analysis = _with_saved_models(document, data, sample, options, splits)
    _check_figures(document, len(splits), length)
    answer = Answer(analysis, splits, document)
    # A damaged cell is refused now, and not when a table is first shown.
    tables.changes(answer)
    tables.segments(answer)
    return answer


def unchecked(series: Any, weighted_by: Any, sort: bool = True) -> Observations:
    """The rows as they are, to compare with an export whose settings may ignore the bad ones."""
    return Observations.of(series, None, True, sort, weighted_by=weighted_by, strict=False)


def _ignoring_next_rows(options: Options, timeline: Timeline) -> Options:
    """The options, with each ignored time that has no row replaced by the time of the next row.

    That is how such a time was understood by the versions whose exports lack a count of ignored
    rows.
    """
    spans = list(options.ignore)
    for first, last in without_rows(timeline, "ignore", options.ignore):
        if first == last:
            time = timeline.index[rows_in(timeline, "ignore", (first, last))[0]]
            spans[spans.index((first, last))] = (time, time)
    return replace(options, ignore=tuple(spans))


def _as_fitted(document: dict[str, Any], data: Observations) -> Observations:
    """The rows as the export's model saw them.

    Formats 1 to 3 fitted the rows within known events too, and took every cell of a control series
    as it was, however wild.
    """
    saved = document["data"]
    if data.controls and not saved.get("controls_mended"):
        data = replace(
            data, controls=replace(data.controls, wild=np.zeros_like(data.controls.wild))
        )
    return replace(data, holds_out_events=bool(saved.get("holds_out_events")))


def reopened(
    saved: str | bytes, series: Any, weighted_by: Any = None, controls: Any = None
) -> Answer:
    """The answer that was saved as the JSON text `saved`, given the series that it was made from.

    `weighted_by` is the column of trials, exposure or standard errors, and `controls` are the
    control series, if the analysis had any. Other data, or a damaged export, raise an `InputError`.
    """
    document = parse(saved)
    check_weighting(document, weighted_by)
    options = Options.saved(document["settings"])
    # Format 1 took the rows in the order given, whatever their times.
    sort = document["format"] >= FIRST_FORMAT_WITH_MODELS and bool(document["data"].get("sorted"))
    rows = unchecked(series, weighted_by, sort)
    if rows.fingerprint != document["data"]["sha256"]:
        raise InputError(
            f"The saved analysis was made from other data, named {document['data']['name']!r}. "
            "Load the same file and column, or update the analysis if the series has grown."
        )
    if "ignored" not in document["data"]:
        options = _ignoring_next_rows(options, rows.timeline)
    # The rows are those that were accepted then, perhaps with fractions among the counts.
    data = observe(
        series, options, weighted_by, saved_controls(document, controls), sort, strict=False
    )
    if data.controls and data.controls.fingerprint != document["data"].get("controls_sha256"):
        raise InputError(
            "The saved analysis was made with other values of its controls. "
            "Load the same ones, or update the analysis."
        )
    try:
        return _answer(document, _as_fitted(document, data), options)
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
