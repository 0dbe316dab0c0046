"""For columns together: from a JSON export back to its answer, or on to a table with more rows.

`document` is the parsed export. A *place* is the number of the table's analysed rows before a
change. The `panel` holds the columns' fitted models, and `names` are the columns' names in its
order. A *move* is one column's part in a change.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.history import Change, Earlier
from idetect_core.analysis.intake import sample_of
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.errors import InputError
from idetect_core.models.base import BOTH, LEVEL
from idetect_core.options import Options
from idetect_core.output.words.quantities import listed
from idetect_core.saved.converting_tables import found_in_format_1
from idetect_core.saved.descriptions import saved_description
from idetect_core.saved.overlap import Overlap
from idetect_core.saved.parsing import (
    DAMAGE,
    NOT_SAVED,
    TOO_NEW,
    real_number,
    require,
    whole_number,
    whole_numbers,
)
from idetect_core.saved.writing import json_value
from idetect_core.saved.writing_tables import FORMAT
from idetect_core.together.answer import TableAnswer, signed_name
from idetect_core.together.changes import STAYS, SharedChanges
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.detection import Detection, detected
from idetect_core.together.panel import Panel

LEAST_VARIANCE = 1e-99
"""A saved variance under this is damaged: the filter would divide by zero."""
OTHER_TABLE = (
    "The saved analysis was made from another table. Load the same file with the same columns, "
    "or update the analysis if the table has grown."
)
"""The error for reopening an export with other data."""


def parse_together(saved: str | bytes) -> dict[str, Any] | None:
    """The export as a dict, or None if it is not one of a table."""
    try:
        document = json.loads(saved)
        if document["analysis"] != "together":
            return None
    except DAMAGE:
        return None
    require(type(document.get("format")) is int)
    if document["format"] > FORMAT:
        raise InputError(TOO_NEW)
    require(all(isinstance(document.get(part), dict) for part in ("data", "settings")))
    return dict(document)


def _model(saved: dict[str, Any], columns: Columns, column: int) -> ColumnModel:
    """The fitted model of the column with this number, from its entry under "models"."""
    sample = sample_of(columns.series(column), Options())
    description = saved_description(saved["description"], sample)
    series = StandardisedSeries(sample, description.setting, {})
    variance = real_number(saved["variance"], LEAST_VARIANCE)
    return ColumnModel(series, description, columns.rows(column), len(columns.values), variance)


def _found(records: list[dict[str, Any]], panel: Panel, names: list[str]) -> SharedChanges:
    """The table of changes, from the records under "found"."""
    places = whole_numbers([record["place"] for record in records], 1, panel.length - 1)
    origins = np.array([Origin(record["origin"]) for record in records], np.int8)
    strengths = np.array([real_number(record["strength"], 0) for record in records])
    shape = len(records), panel.width
    kinds = np.full(shape, STAYS, np.int8)
    splits = np.zeros(shape, np.int64)
    contrasts = np.zeros(shape)
    for change, record in enumerate(records):
        for name, move in record["moves"].items():
            column = names.index(name)
            kinds[change, column] = whole_number(move["kind"], LEVEL, BOTH)
            splits[change, column] = whole_number(
                move["split"], 1, len(panel.models[column].rows) - 1
            )
            contrasts[change, column] = real_number(move["contrast"])
    found = SharedChanges(places, origins, strengths, kinds, splits, contrasts)
    require(len(np.unique(places)) == len(places) and found.moved.any(axis=1).all())
    return found


def _saved_earlier(document: dict[str, Any], length: int) -> Earlier | None:
    """What the analysis before this one had found, if this one is an update."""
    if not document["earlier"]:
        return None
    changes, remarks, seen, moves = document["earlier"]
    added = whole_number(document.get("added", 0), 0, length)
    whole_numbers([each[0] for each in changes], 1, length)
    require(len(moves) == len(changes))
    changes = tuple(Change(point, int(low), int(high)) for point, low, high, *_ in changes)
    moves = tuple(tuple(map(str, each)) for each in moves)
    return Earlier(changes, tuple(map(str, remarks)), int(seen), moves, added)


def _shown_places(document: dict[str, Any], columns: Columns) -> np.ndarray:
    """The places of the changes that the export shows, in time order."""
    data = columns.data
    points = whole_numbers(document["change_points"], 1, len(data.values) - 1, rising=True)
    places = np.sort(data.splits_at(data.counted_as_given(points)))
    return whole_numbers(places.tolist(), 1, len(columns.values) - 1, rising=True)


def _with_saved_models(document: dict[str, Any], columns: Columns, options: Options) -> TableAnswer:
    """The answer of an export that holds the columns' models. Nothing is detected again."""
    if columns.data.fingerprint != document["data"].get("sha256"):
        raise InputError(OTHER_TABLE)
    by_name = dict(zip(map(str, document["data"]["columns"]), document["models"], strict=True))
    names = list(map(str, columns.names))
    saved = [by_name[name] for name in names]
    panel = Panel.of(
        tuple(_model(each, columns, column) for column, each in enumerate(saved)), options
    )
    restless = tuple(column for column, each in enumerate(saved) if each["restless"])
    shown = _shown_places(document, columns)
    if "found" in document:
        found = _found(document["found"], panel, names)
    else:
        found = found_in_format_1(document, panel, names, shown)
    detection = Detection(columns, options, panel, found, restless)
    require(np.array_equal(np.sort(detection.first(len(shown)).places), shown))
    return TableAnswer(detection, len(shown), _saved_earlier(document, len(columns.data.values)))


def _with_new_models(document: dict[str, Any], columns: Columns, options: Options) -> TableAnswer:
    """The answer of an export that holds the changes alone. The columns are fitted again."""
    saved = document["data"]
    if (saved["rows"], saved["columns"]) != (len(columns.data.values), json_value(columns.names)):
        raise InputError(OTHER_TABLE)
    panel = detected(columns, options).panel
    names = list(map(str, columns.names))
    found = found_in_format_1(document, panel, names, _shown_places(document, columns))
    return TableAnswer.of(Detection(columns, options, panel, found))


def reopened(document: dict[str, Any], table: Any) -> TableAnswer:
    """The saved answer, given the table that it was made from."""
    options = Options.saved(document["settings"])
    columns = Columns.of(table, options)
    reopen = _with_saved_models if "models" in document else _with_new_models
    try:
        return reopen(document, columns, options)
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None


def _earlier(overlap: Overlap, names: list[str]) -> Earlier:
    """The saved changes in the new rows, and how the tables differ."""
    saved = overlap.saved
    old_names = list(map(str, saved["data"]["columns"]))
    if not set(old_names) & set(names):
        raise InputError(
            f"The table has none of the saved analysis's columns: {listed(old_names)}."
        )
    changes = []
    moves = []
    for record, interval in zip(saved["changes"], saved["intervals"], strict=True):
        change = Change(*overlap.place(record, interval))
        if change.point > 0:
            changes.append(change)
            moves.append(
                tuple(signed_name(move["column"], move["size"]) for move in record["moves"])
            )
    differences = []
    added = [name for name in names if name not in old_names]
    dropped = [name for name in old_names if name not in names]
    if added:
        differences.append(f"New columns: {listed(added)}.")
    if dropped:
        differences.append(f"No longer used: {listed(dropped)}.")
    if differences:
        # A row's digest covers all its columns, so revisions cannot be told.
        return Earlier(
            tuple(changes), (overlap.rows_added_sentence, *differences), overlap.end, tuple(moves)
        )
    return Earlier(tuple(changes), tuple(overlap.remarks()), overlap.seen, tuple(moves))


def updated(document: dict[str, Any], table: Any) -> TableAnswer:
    """A new analysis of the table as it is now, which knows what the saved one had found."""
    if "models" not in document:
        raise InputError(
            "This export does not say where its rows end. Reopen it with the table that it was "
            "made from, save it again, and update that."
        )
    old = Options.saved(document["settings"])
    whole_table = Columns.of(table, Options())
    try:
        overlap = Overlap.of(document, whole_table.data)
        options = overlap.options(old)
        columns = Columns.of(table, options)
        earlier = _earlier(overlap, list(map(str, columns.names)))._replace(added=overlap.added)
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
    return replace(TableAnswer.of(detected(columns, options)), earlier=earlier)
