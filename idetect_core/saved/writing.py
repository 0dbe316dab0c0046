"""The JSON export. `reopening.py` reads it back."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

import idetect_core
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import dropped_by_slider
from idetect_core.analysis.history import Earlier, own_points
from idetect_core.data.checksums import checksums, rises
from idetect_core.data.matching import packed_times
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import KINDS
from idetect_core.output import tables
from idetect_core.output.words import analysis_notes, chances
from idetect_core.output.words.headline import headline

FORMAT = 4


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    return value if isinstance(value, int | str) else str(value)


def json_value(part: Any) -> Any:
    """A part of a description, in the types that JSON has."""
    if isinstance(part, dict):
        return {name: json_value(each) for name, each in part.items()}
    if isinstance(part, Earlier):
        # The field `added` has a key of its own in the export.
        return json_value((part.changes, part.remarks, part.seen, part.moves))
    if isinstance(part, tuple):
        return [json_value(each) for each in part]
    if isinstance(part, np.ndarray):
        return part.tolist()
    return _cell(part.item() if isinstance(part, np.generic) else part)


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{k: _cell(v) for k, v in row.items()} for row in table.to_dict("records")]


def json_data(data: Observations) -> dict[str, Any]:
    """What the rows are known by again."""
    return {
        "name": data.name,
        "rows": len(data.values),
        "sha256": data.fingerprint,
        "choices": data.reading.get("choices"),
        "sorted": data.order is not None,
        "reversed": data.reversed,
        "numbered": data.timeline.numbered,
        "last": json_value(data.timeline.index[-1]),
        **dict.fromkeys(KINDS),
        **({data.weighting.kind: data.weighting.name} if data.weighting else {}),
        "holds_out_events": data.holds_out_events,
        "controls_mended": bool(data.controls and data.controls.wild.any()),
        "controls": list(data.controls.names) if data.controls else [],
        "controls_sha256": data.controls and data.controls.fingerprint,
        "ignored": 0 if data.ignored is None else int(data.ignored.sum()),
        "checksums": checksums(data.original),
        "rises": rises(data.original),
        "times": packed_times(data.timeline),
    }


def to_json(answer: Answer) -> str:
    analysis = answer.analysis
    data = analysis.data
    refused = {point for edit in analysis.edits for point in edit.refused}
    waiting = {point for edit in analysis.edits for point in edit.waiting}
    document = {
        "format": FORMAT,
        "version": idetect_core.__version__,
        "headline": headline(answer),
        "change_points": sorted(data.counted_as_given(answer.change_points).tolist()),
        "k": len(answer.splits),
        "selected_k": chances.chosen_count(answer),
        "model": answer.model,
        "noise": answer.noise,
        "sigma": answer.sigma,
        "outliers": data.input_rows(answer.outliers).tolist(),
        "notes": analysis_notes.notes(answer),
        "settings": asdict(analysis.options),
        "data": json_data(data),
        "changes": json_records(pd.DataFrame(tables.given_columns(answer))),
        "segments": json_records(tables.segments(answer)),
        "intervals": answer.intervals().tolist(),
        **chances.for_export(answer),
        "reading": analysis.index,
        "description": json_value(asdict(analysis.description)),
        "rivals": [json_value(asdict(each)) for each in analysis.rivals],
        "spread": analysis.spread and json_value(asdict(analysis.spread)),
        "line": json_value(analysis.saved_line),
        "given": list(data.exact),
        "edits": [json_value((e.slid, e.add, e.remove, e.refused)) for e in analysis.edits],
        "refused": sorted(refused.union(dropped_by_slider(answer).tolist())),
        "waiting": sorted(waiting & own_points(analysis.edits)),
        "earlier": json_value(analysis.earlier and analysis.earlier[:2]),
        "seen": analysis.earlier.seen if analysis.earlier else 0,
        "added": analysis.earlier.added if analysis.earlier else 0,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def with_comment(export: str, comment: str) -> str:
    """The export, with the analyst's words for its report."""
    if not comment:
        return export
    return json.dumps(json.loads(export) | {"comment": comment}, indent=2) + "\n"
