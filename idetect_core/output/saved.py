"""The JSON export, and restoring an analysis from it."""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError
from idetect_core.options import Options
from idetect_core.result import Result, analysis_of

FORMAT = 1
NOT_SAVED = "This is not an analysis saved by idetect, or it is damaged. Choose the JSON export."


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if isinstance(value, pd.Timestamp | pd.Timedelta):
        return value.isoformat()
    return value if isinstance(value, int | str) else str(value)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{k: _cell(v) for k, v in row.items()} for row in table.to_dict("records")]


def to_json(result: Result) -> str:
    analysis = analysis_of(result)
    data = analysis.data
    document = {
        "format": FORMAT,
        "headline": result.headline,
        "change_points": result.change_points.tolist(),
        "k": len(result.change_points),
        "selected_k": len(analysis.choice.points),
        "model": result.model,
        "noise": result.noise,
        "sigma": result.sigma,
        "outliers": result.outliers.tolist(),
        "notes": result.notes,
        "settings": asdict(analysis.options),
        "data": {
            "name": data.name,
            "rows": len(data.values),
            "sha256": data.fingerprint,
            "choices": data.reading.get("choices"),
        },
        "changes": _records(result.changes()),
        "segments": _records(result.segments()),
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def parse(saved: str | bytes) -> dict[str, Any]:
    """The export as a dict whose parts have the right types."""
    try:
        document = json.loads(saved)
        if type(document["format"]) is not int or document["format"] < 1:
            raise TypeError
        if document["format"] > FORMAT:
            raise InputError("This analysis was saved by a newer idetect. Upgrade to open it.")
        parts = document["settings"], document["data"], document["data"].get("choices") or {}
        texts = document["model"], document["data"]["sha256"], document["data"]["name"]
        if not (
            all(isinstance(part, dict) for part in parts)
            and all(isinstance(text, str) for text in texts)
            and all(type(point) is int for point in [*document["change_points"], document["k"]])
        ):
            raise TypeError
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(NOT_SAVED) from None
    return dict(document)


def restore(saved: str | bytes, series: Any) -> Result:
    """The analysis that `Result.to_json` saved, with its settings and its change-points.

    Parameters
    ----------
    saved : str or bytes
        The JSON text.
    series : list, array or pandas Series
        The data that it was made from.

    Raises
    ------
    InputError
        If the text is no such export, or the data differ.

    Examples
    --------
    >>> from idetect_core import detect
    >>> x = [100] * 10 + [50] * 10
    >>> restore(detect(x).to_json(), x).change_points
    array([10])
    """
    document = parse(saved)
    options = Options.named(document["settings"])
    if Observations.of(series, None, True).fingerprint != document["data"]["sha256"]:
        raise InputError(
            f"The saved analysis was made from other data, named {document['data']['name']!r}. "
            "Load the same file and column, or analyse this data afresh."
        )
    analysis = Analysis.run(series, options)
    if analysis.raw.model.name != document["model"]:
        analysis = Analysis.run(series, replace(options, model=document["model"]))
    chosen, points = Result(analysis, analysis.choice.points), document["change_points"]
    if len(points) == len(chosen.change_points) or len(points) <= len(analysis.path):
        result = chosen.at(len(points))
        if result.change_points.tolist() == points:
            return result
    # What was saved is what opens, even if this version would place the changes differently.
    rows = analysis.data.observed(np.arange(len(analysis.data.values)))
    splits = np.searchsorted(rows, [min(max(point, 0), rows[-1] + 1) for point in points])
    if np.diff([0, *splits, len(rows)]).min() < 1:
        raise InputError(NOT_SAVED)
    note = "These are the saved change-points; the method now places them differently."
    return Result(analysis, splits, chosen, note)


def saved_choices(document: dict[str, Any]) -> dict[str, Any]:
    """The column, time and group of the file that a parsed export was made from."""
    kinds = {"column": str, "time": str, "where": dict}
    choices = document["data"].get("choices") or {}
    return {name: choices[name] for name in kinds if isinstance(choices.get(name), kinds[name])}
