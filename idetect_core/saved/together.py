"""The JSON export of columns that were analysed together: writing, reopening and updating it.

It has the entries and the table of changes of one series' export. This module adds what only a
table has: the fitted model of each column, and the columns that moved at each change.

`document` is the parsed export. A *place* is the number of the table's analysed rows before a
change. The `panel` holds the columns' fitted models, and `names` are the columns' names in its
order. A *move* is one column's part in a change, and a change's *support* is its strength and its
moves.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from idetect_core.analysis.history import Change, Earlier
from idetect_core.analysis.intake import sample_of
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.errors import InputError
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL
from idetect_core.options import Options
from idetect_core.output.together import tables, words
from idetect_core.output.words.quantities import listed
from idetect_core.saved.converting_together import from_format_1
from idetect_core.saved.descriptions import saved_changes, saved_description
from idetect_core.saved.overlap import Overlap
from idetect_core.saved.parsing import real_number, refusing_damage, require, whole_number
from idetect_core.saved.reopening import saved_earlier, shown_splits
from idetect_core.saved.writing import (
    TOGETHER_FORMAT,
    common_entries,
    json_description,
    json_records,
    json_text,
    json_value,
)
from idetect_core.together.analysis import TableAnalysis
from idetect_core.together.answer import TableAnswer, signed_name
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.columns import Columns
from idetect_core.together.detection import detected
from idetect_core.together.moves import Move, Support
from idetect_core.together.panel import Panel

LEAST_VARIANCE = 1e-99
"""A saved variance under this is damaged: the filter would divide by zero."""
OTHER_TABLE = (
    "The saved analysis was made from another table. Load the same file with the same columns, "
    "or update the analysis if the table has grown."
)
"""The error for reopening an export with other data."""


# Writing


def _change_records(answer: TableAnswer) -> list[dict[str, Any]]:
    """The table of changes, with each change's rows of the table of moves inside it."""
    changes = tables.changes(answer)
    records = json_records(changes.drop(columns=["moved", "sizes"]))
    moves = tables.moves(answer)[["column", "kind", *tables.MEASURES, "contrast"]]
    each_move = iter(json_records(moves))
    for record, moved in zip(records, changes["moved"], strict=True):
        record["moved"] = list(map(json_value, moved))
        record["moves"] = [next(each_move) for _ in moved]
    return records


def to_json(answer: TableAnswer) -> str:
    """The whole analysis as JSON text.

    The keys from "found" on are for reopening and updating. "found" is the table of all changes
    that were found, shown or not, and "support" has the strength and the moves of each. A move is
    its column's name, and then the split, kind and contrast of a `Move`.
    """
    analysis = answer.analysis
    columns = analysis.columns
    common = common_entries(
        answer, words.headline(answer), analysis.chosen_count, words.notes(answer)
    )
    common["data"]["columns"] = json_value(columns.names)
    common["data"]["left_out"] = {str(name): why for name, why in columns.left_out.items()}
    names = list(map(str, columns.names))
    support = [each.saved(names) for each in analysis.support_of(analysis.found).values()]
    models = [
        {
            "description": json_description(model.description),
            "variance": model.variance,
            "restless": column in analysis.restless,
        }
        for column, model in enumerate(analysis.panel.models)
    ]
    document = {
        "format": TOGETHER_FORMAT,
        "analysis": "together",
        **common,
        "changes": _change_records(answer),
        "found": json_value(asdict(analysis.found)),
        "support": support,
        "models": models,
        "earlier_moves": json_value(analysis.earlier.moves) if analysis.earlier else None,
    }
    return json_text(document)


# Reopening


def _saved_model(saved: dict[str, Any], columns: Columns, column: int) -> ColumnModel:
    """The fitted model of the column with this number, from its entry under "models"."""
    sample = sample_of(columns.series(column), Options())
    description = saved_description(saved["description"], sample)
    series = StandardisedSeries(sample, description.nuisance, {})
    variance = real_number(saved["variance"], LEAST_VARIANCE)
    return ColumnModel(series, description, columns.rows(column), len(columns.values), variance)


def _saved_fit(
    document: dict[str, Any], columns: Columns, options: Options
) -> tuple[Panel, tuple[int, ...]]:
    """The columns' models, and the numbers of the columns whose frequent steps are not reported.

    The first exports hold no models, and for those the columns are fitted again.
    """
    data = document["data"]
    if "models" not in document:
        same_shape = data["rows"] == len(columns.data.values)
        if not same_shape or data["columns"] != json_value(columns.names):
            raise InputError(OTHER_TABLE)
        return detected(columns, options).panel, ()
    if columns.data.fingerprint != data.get("sha256"):
        raise InputError(OTHER_TABLE)
    by_name = dict(zip(map(str, data["columns"]), document["models"], strict=True))
    entries = [by_name[str(name)] for name in columns.names]
    models = tuple(_saved_model(entry, columns, column) for column, entry in enumerate(entries))
    restless = tuple(column for column, entry in enumerate(entries) if entry["restless"])
    return Panel.of(models, options), restless


def _saved_support(saved: dict[str, Any], panel: Panel, names: list[str]) -> Support:
    """The strength and the moves of one change, from its entry under "support"."""
    moves = []
    for name, split, kind, contrast in saved["moves"]:
        column = names.index(name)
        length = len(panel.models[column].rows)
        split = whole_number(split, 1, length - 1)
        moves.append(Move(column, split, whole_number(kind, LEVEL, BOTH), real_number(contrast)))
    require(moves)
    return Support.of(real_number(saved["strength"], 0), moves)


def _saved_earlier(document: dict[str, Any], length: int) -> Earlier | None:
    """What the analysis before this one had found, with the moves of each change."""
    earlier = saved_earlier(document, length)
    if earlier is None:
        return None
    moves = tuple(tuple(map(str, each)) for each in document["earlier_moves"])
    require(len(moves) == len(earlier.changes))
    return earlier._replace(moves=moves)


def reopened(document: dict[str, Any], table: Any) -> TableAnswer:
    """The saved answer, given the table that it was made from."""
    options = Options.saved(document["settings"])
    columns = Columns.of(table, options)
    names = list(map(str, columns.names))
    with refusing_damage():
        panel, restless = _saved_fit(document, columns, options)
        shown = shown_splits(document, columns.data)
        if document["format"] < TOGETHER_FORMAT:
            document = from_format_1(document, panel, names, shown)
        found = saved_changes(document["found"], MODELS["mixed"], panel.length, in_order=False)
        supports = (_saved_support(each, panel, names) for each in document["support"])
        support = dict(zip(found.places.tolist(), supports, strict=True))
        require(len(support) == len(found))
        earlier = _saved_earlier(document, len(columns.data.values))
        analysis = TableAnalysis(columns, options, panel, found, support, restless, earlier)
        answer = TableAnswer(analysis, len(shown))
        require(np.array_equal(answer.splits, shown))
    return answer


# Updating


def _earlier(overlap: Overlap, names: list[str]) -> Earlier:
    """The saved changes in the rows of the new table, and sentences on how the tables differ."""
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
        # A row's hash covers all its columns, so revisions cannot be told.
        remarks = (overlap.rows_added_sentence, *differences)
        seen = overlap.end
    else:
        remarks = tuple(overlap.remarks())
        seen = overlap.seen
    return Earlier(tuple(changes), remarks, seen, tuple(moves), overlap.added)


def updated(document: dict[str, Any], table: Any) -> TableAnswer:
    """A new analysis of the table as it is now, which knows what the saved one had found."""
    if "models" not in document:
        raise InputError(
            "This export does not say where its rows end. Reopen it with the table that it was "
            "made from, save it again, and update that."
        )
    old_options = Options.saved(document["settings"])
    whole_table = Columns.of(table, Options())
    with refusing_damage():
        overlap = Overlap.of(document, whole_table.data)
        options = overlap.options(old_options)
        columns = Columns.of(table, options)
        earlier = _earlier(overlap, list(map(str, columns.names)))
    return TableAnswer.of(replace(detected(columns, options), earlier=earlier))
