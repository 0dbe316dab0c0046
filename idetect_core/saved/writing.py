"""Writing the JSON export of one series, and the entries that the export of a table has too.

`reopening.py` reads it back.
"""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import idetect_core
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import dropped_by_slider
from idetect_core.analysis.history import own_points
from idetect_core.auto.model.description import Description
from idetect_core.data.checksums import checksums, rises
from idetect_core.data.matching import packed_times
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import KINDS
from idetect_core.output import tables
from idetect_core.output.words import analysis_notes, chances
from idetect_core.output.words.headline import headline

if TYPE_CHECKING:
    from idetect_core.output.tables import AnyAnswer

FORMAT = 4
"""The number of the export's format. It rises if a key goes or changes its meaning."""
TOGETHER_FORMAT = 2
"""The number of the format for columns that were analysed together, which is counted apart."""


def _cell(value: Any) -> Any:
    """One value in a type that JSON has. Missing and infinite values become None, and times ISO
    text.
    """
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    return value if isinstance(value, int | str) else str(value)


def json_value(part: Any) -> Any:
    """Nested dicts, tuples, arrays and single values, in the types that JSON has."""
    if isinstance(part, dict):
        return {name: json_value(each) for name, each in part.items()}
    if isinstance(part, tuple):
        return [json_value(each) for each in part]
    if isinstance(part, np.ndarray):
        return part.tolist()
    return _cell(part.item() if isinstance(part, np.generic) else part)


def json_description(description: Description) -> dict[str, Any]:
    """A fitted model in the types that JSON has. Exports call its nuisance terms "setting"."""
    entries = json_value(asdict(description))
    return {"setting" if name == "nuisance" else name: each for name, each in entries.items()}


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as a list with a dict for each row, in the types that JSON has."""
    return [{name: _cell(value) for name, value in row.items()} for row in table.to_dict("records")]


def _data_entry(data: Observations) -> dict[str, Any]:
    """The export's entry "data": how the series was read, and how to know it again.

    "sha256" identifies exactly these data. "checksums", "rises" and "times" hold short hashes of
    the values, the direction of each step and the rows' times, by which an update finds the old
    rows in a newer copy.
    """
    # Each kind of weighting has a key, which holds the name of its column or None.
    weighting: dict[str, Any] = dict.fromkeys(KINDS)
    if data.weighting:
        weighting[data.weighting.kind] = data.weighting.name
    return {
        "name": data.name,
        "rows": len(data.values),
        "sha256": data.fingerprint,
        "choices": data.file_info.get("choices"),
        "sorted": data.order is not None,
        "reversed": data.reversed,
        "numbered": data.timeline.numbered,
        "last": json_value(data.timeline.index[-1]),
        **weighting,
        "holds_out_events": data.holds_out_events,
        "controls_mended": bool(data.controls and data.controls.wild.any()),
        "controls": list(data.controls.names) if data.controls else [],
        "controls_sha256": data.controls.fingerprint if data.controls else None,
        "ignored": 0 if data.ignored is None else int(data.ignored.sum()),
        "checksums": checksums(data.original),
        "rises": rises(data.original),
        "times": packed_times(data.timeline),
    }


def common_entries(
    answer: "AnyAnswer", title: str, chosen_count: int, notes: list[str]
) -> dict[str, Any]:
    """The entries that the exports of one series and of columns together both have.

    `title` is the headline, and `chosen_count` the number of changes before the slider was moved.
    After an update, "earlier" has the changes that had been found and how the data differed, "seen"
    the number of rows that had been analysed, and "added" the number of later ones.
    """
    analysis = answer.analysis
    earlier = analysis.earlier
    return {
        "version": idetect_core.__version__,
        "headline": title,
        "change_points": sorted(analysis.data.counted_as_given(answer.change_points).tolist()),
        "k": len(answer.splits),
        "selected_k": chosen_count,
        "intervals": answer.intervals().tolist(),
        "notes": notes,
        "settings": asdict(analysis.options),
        "data": _data_entry(analysis.data),
        "earlier": json_value((earlier.changes, earlier.remarks)) if earlier else None,
        "seen": earlier.seen if earlier else 0,
        "added": earlier.added if earlier else 0,
    }


def json_text(document: dict[str, Any]) -> str:
    """An export as the text of its file."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def to_json(answer: Answer) -> str:
    """The whole analysis as JSON text.

    The keys from "reading" on are for reopening and updating: fitted models, and the user's edits.
    "refused" lists the detected changes that the user removed, and "waiting" the user's own changes
    for which this answer has no room.
    """
    analysis = answer.analysis
    data = analysis.data
    spread = analysis.spread_description
    refused = {point for edit in analysis.edits for point in edit.refused}
    waiting = {point for edit in analysis.edits for point in edit.waiting}
    chosen_count = chances.chosen_count(answer)
    document = {
        "format": FORMAT,
        **common_entries(answer, headline(answer), chosen_count, analysis_notes.notes(answer)),
        "model": answer.model,
        "noise": answer.noise,
        "sigma": answer.sigma,
        "outliers": data.input_rows(answer.outliers).tolist(),
        "changes": json_records(pd.DataFrame(tables.given_columns(answer))),
        "segments": json_records(tables.segments(answer)),
        **chances.for_export(answer),
        "reading": analysis.rival_index,
        "description": json_description(analysis.description),
        "rivals": [json_description(each) for each in analysis.rivals],
        "spread": json_description(spread) if spread else None,
        "line": json_value(analysis.saved_line),
        "given": list(data.given_points),
        "edits": [
            json_value((edit.slider_count, edit.add, edit.remove, edit.refused))
            for edit in analysis.edits
        ],
        "refused": sorted(refused.union(dropped_by_slider(answer).tolist())),
        "waiting": sorted(waiting & own_points(analysis.edits)),
    }
    return json_text(document)


def with_comment(export: str, comment: str) -> str:
    """The export, with the analyst's words for its report."""
    if not comment:
        return export
    return json.dumps(json.loads(export) | {"comment": comment}, indent=2) + "\n"
