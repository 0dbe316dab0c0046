"""From a table's JSON export back to its answer, or on to the same table with more rows."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.history import Change, Earlier
from idetect_core.analysis.intake import sample_of
from idetect_core.auto.model.sample import Stage
from idetect_core.engine.fit import NO_POINTS
from idetect_core.errors import InputError
from idetect_core.models.base import BOTH, LEVEL
from idetect_core.options import Options
from idetect_core.output.phrases import listed
from idetect_core.output.reopening import (
    DAMAGE,
    NOT_SAVED,
    real,
    require,
    saved_description,
    whole,
)
from idetect_core.output.saved import json_value
from idetect_core.output.updating import Overlap
from idetect_core.together.answer import TableAnswer
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.detection import Detection, detected, panel_of
from idetect_core.together.shared import Shared
from idetect_core.together.turns import Turn

FORMAT = 2
"""Of the JSON export. It rises if a key goes or changes its meaning."""
OTHER_TABLE = (
    "The saved analysis was made from another table. Load the same file with the same columns, "
    "or update the analysis if the table has grown."
)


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
        raise InputError("This analysis was saved by a newer idetect. Upgrade to open it.")
    require(all(isinstance(document.get(part), dict) for part in ("data", "settings")))
    return dict(document)


def _model(saved: dict[str, Any], columns: Columns, j: int) -> ColumnModel:
    sample = sample_of(columns.series(j), Options())
    found = saved_description(saved["description"], sample)
    stage, variance = Stage(sample, found.setting, {}), saved["variance"]
    rows, length = columns.rows(j), len(columns.values)
    return ColumnModel(stage, found, rows, length, real(variance, 1e-99), bool(saved["restless"]))


def _answer(document: dict[str, Any], columns: Columns, options: Options) -> TableAnswer:
    by_name = dict(zip(map(str, document["data"]["columns"]), document["models"], strict=True))
    names = list(map(str, columns.names))
    panel = panel_of(tuple(_model(by_name[n], columns, j) for j, n in enumerate(names)), options)
    chosen, minor, shown = (
        whole(document["places"][name], 1, panel.length - 1, rising=True)
        for name in ("chosen", "minor", "shown")
    )
    turns = []
    for place, own in document["turns"]:
        moves = {names.index(name): (split, kind) for name, (split, kind) in own.items()}
        for j, (split, kind) in moves.items():
            whole([split], 1, len(panel.models[j].rows) - 1), whole([kind], LEVEL, BOTH)
        require(type(place) is int and place in chosen)
        turns.append(Turn(place, moves))
    answer = TableAnswer.of(Detection(columns, options, Shared(panel, chosen, tuple(turns)), minor))
    if not np.array_equal(shown, chosen):
        answer = replace(answer, shared=replace(answer.shared, places=shown))
        require(np.array_equal(np.sort(answer.detection.path[: len(shown)]), shown))
    if not document["earlier"]:
        return answer
    return replace(answer, earlier=_saved_earlier(document["earlier"], len(columns.data.values)))


def _saved_earlier(saved: list[Any], length: int) -> Earlier:
    changes, remarks, seen, moves = saved
    whole([each[0] for each in changes], 1, length)
    require(len(moves) == len(changes))
    changes = tuple(Change(point, int(low), int(high)) for point, low, high, *_ in changes)
    moves = tuple(tuple(map(str, each)) for each in moves)
    return Earlier(changes, tuple(map(str, remarks)), int(seen), moves)


def _around_its_changes(
    document: dict[str, Any], columns: Columns, options: Options
) -> TableAnswer:
    """The first exports hold the changes alone. The columns' models are fitted again."""
    data, saved = columns.data, document["data"]
    if (saved["rows"], saved["columns"]) != (len(data.values), json_value(columns.names)):
        raise InputError(OTHER_TABLE)
    points = whole(document["change_points"], 1, len(data.values) - 1, rising=True)
    places = np.sort(data.splits_at(data.counted_as_given(points)))
    panel = detected(columns, options).chosen.panel
    places = whole(places.tolist(), 1, panel.length - 1, rising=True)
    return TableAnswer.of(Detection(columns, options, Shared(panel, places), NO_POINTS))


def reopened(document: dict[str, Any], table: Any) -> TableAnswer:
    options = Options.named(document["settings"])
    columns = Columns.of(table, options)
    try:
        if "models" not in document:
            return _around_its_changes(document, columns, options)
        if columns.data.fingerprint != document["data"].get("sha256"):
            raise InputError(OTHER_TABLE)
        return _answer(document, columns, options)
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None


def _earlier(overlap: Overlap, names: list[str]) -> Earlier:
    """The saved changes in the new rows, and how the tables differ."""
    saved, old = overlap.saved, list(map(str, overlap.saved["data"]["columns"]))
    if not set(old) & set(names):
        raise InputError(f"The table has none of the saved analysis's columns: {listed(old)}.")
    changes, moves = [], []
    for record, interval in zip(saved["changes"], saved["intervals"], strict=True):
        if (change := Change(*overlap.place(record, interval))).point > 0:
            changes.append(change)
            moves.append(tuple(TableAnswer.way(m["column"], m["size"]) for m in record["moves"]))
    differences = [
        f"{lead}: {listed(only)}."
        for lead, these, those in (("New columns", names, old), ("No longer used", old, names))
        if (only := [name for name in these if name not in those])
    ]
    if differences:
        # A row's digest covers all its columns, so revisions cannot be told.
        return Earlier(tuple(changes), (overlap.growth, *differences), overlap.end, tuple(moves))
    return Earlier(tuple(changes), tuple(overlap.remarks()), overlap.seen, tuple(moves))


def updated(document: dict[str, Any], table: Any) -> TableAnswer:
    if "models" not in document:
        raise InputError(
            "This export does not say where its rows end. Reopen it with the table that it was "
            "made from, save it again, and update that."
        )
    old, whole_table = Options.named(document["settings"]), Columns.of(table, Options())
    try:
        overlap = Overlap.of(document, whole_table.data)
        options = overlap.options(old)
        columns = Columns.of(table, options)
        earlier = _earlier(overlap, list(map(str, columns.names)))
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
    return replace(TableAnswer.of(detected(columns, options)), earlier=earlier)
