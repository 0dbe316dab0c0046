"""Tables and code to take away."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Earlier
from idetect_core.output import tables
from idetect_core.output.words.chances import chosen_count, why_none
from idetect_core.output.words.regression_terms import used_controls

FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")

SCRIPT_NAMES = {"out_of": "trials", "exposure": "exposure", "standard_errors": "standard_errors"}
"""The variable in which a script keeps the weighting column, by its keyword."""


def _as_text(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and FORMULA_START.match(cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = table.apply(lambda c: c if c.dtype.kind in "biufmM" else c.map(_as_text))
    names = [_as_text(str(name)) for name in table.columns]
    # With this line ending the writer quotes a cell that holds either of its two characters.
    return (safe if len(table) else table).to_csv(index=False, header=names, lineterminator="\r\n")


def fit_table(answer: Answer) -> pd.DataFrame:
    """One row per input row, in time order: time, value, fit, residual and segment."""
    data = answer.analysis.data
    rows = np.arange(len(data.values))
    columns = {"value": data.original}
    if data.transform:
        columns["transformed"] = data.values
    columns |= {"fitted": answer.fitted, "residual": answer.residuals}
    if data.inverse:
        columns["fitted_original"] = data.inverse(answer.fitted)
    if answer.analysis.description.setting.regressed:
        columns["cycle"] = answer.fitted - answer.trend
    if answer.band:
        columns["band_low"], columns["band_high"] = answer.band
    columns["segment"] = np.searchsorted(answer.change_points, rows, side="right") + 1
    columns["outlier"] = np.isin(rows, answer.outliers)
    if used_controls(answer):
        columns["predicted"] = answer.predicted
    if not why_none(answer):
        columns["probability"] = answer.row_chances
    table = pd.DataFrame({"time": data.timeline.index} | columns)
    return table.set_axis([data.timeline.name, data.name, *table.columns[2:]], axis=1)


def _joined(parts: list[Any]) -> Any:
    if not all(isinstance(part, np.ndarray) for part in parts):
        return pd.Index(parts[0]).append([pd.Index(part) for part in parts[1:]])
    return np.concatenate(parts)


def many_changes(answers: Mapping[Hashable, Answer]) -> pd.DataFrame:
    """Every change of at least one series, under the series' names."""
    # A DataFrame for each series would take longer than finding its changes.
    parts = [tables.given_columns(answer) for answer in answers.values()]
    sizes = [len(each["rank"]) for each in parts]
    columns = {
        name: _joined(
            [each.get(name, np.full(size, np.nan)) for each, size in zip(parts, sizes, strict=True)]
        )
        for name in dict.fromkeys(name for each in sorted(parts, key=len)[::-1] for name in each)
    }
    table = pd.DataFrame(columns)
    table.insert(0, "series", np.repeat([str(name) for name in answers], sizes))
    # Before the columns that came later, so that none of the earlier ones has moved.
    models = np.repeat([answer.model for answer in answers.values()], sizes)
    table.insert(table.columns.get_loc("kind"), "model", models)
    return table


def to_parquet(table: pd.DataFrame) -> bytes:
    """Parquet, with text where a column mixes kinds, as the times of different files may."""
    mixed = {name: str for name in table if table[name].dtype == object}
    return bytes(table.astype(mixed).to_parquet(index=False))


def call(function: str, *arguments: str, **options: Any) -> str:
    """A Python call. The `arguments` are code; the options are values, and are quoted."""
    return f"{function}({', '.join([*arguments, *(f'{k}={v!r}' for k, v in options.items())])})"


def _told(options: dict[str, Any]) -> dict[str, Any]:
    """Events and ignored times, as one would write them."""
    known = [(time, name) if name else time for time, name in options.get("known", ())]
    ignore = [
        first if first == last else (first, last) for first, last in options.get("ignore", ())
    ]
    return options | {name: each for name, each in (("known", known), ("ignore", ignore)) if each}


def data_arguments(answer: Answer) -> list[str]:
    """As code, for `detect` or `update`: the series, and any weighting column and controls."""
    data, arguments = answer.analysis.data, ["series"]
    if data.weighting:
        arguments.append(f"{data.weighting.kind}={SCRIPT_NAMES[data.weighting.kind]}")
    return [*arguments, "controls=controls"] if data.controls else arguments


def _steps(answer: Answer) -> list[str]:
    """The calls that lead to `answer`, in order: detection, reading, edits and the slider."""
    analysis = answer.analysis
    steps = [call("idc.detect", *data_arguments(answer), **_told(analysis.options.changed()))]
    if analysis.index:
        steps.append(f"reading({analysis.index})")
    for edit in analysis.edits:
        if edit.slid is not None:
            steps.append(f"at({edit.slid})")
        arguments = {
            name: sorted(map(analysis.data.counted_as_given, points))
            for name, points in (("add", edit.add), ("remove", edit.remove))
            if points
        }
        if arguments:
            steps.append(call("edit", **arguments))
    if len(answer.splits) != chosen_count(answer):
        steps.append(f"at({len(answer.splits)})")
    return steps


def _comparison(earlier: Earlier) -> list[str]:
    """Code that makes `result` an update. It needs no file: the saved one may have been replaced
    by now, and there is none if one upload was carried straight to the next."""
    arguments = {
        "changes": [tuple(change) for change in earlier.changes],
        "remarks": list(earlier.remarks),
        "seen": earlier.seen,
        "added": earlier.added,
    }
    return [
        "# What the saved analysis had found, so that the result can say what is new.",
        "# For the next rows, use idc.update(result, newer_series).",
        f"result = {call('compared_with', 'result', **arguments)}",
    ]


def python_code(answer: Answer, loading: str) -> str:
    """A script that gives `answer`. `loading` defines the variables of `data_arguments`."""
    imports = ["import idetect_core as idc"]
    lines = [loading, f"result = {'.'.join(_steps(answer))}"]
    if answer.analysis.earlier:
        imports.append("from idetect_core.comparing import compared_with")
        lines += _comparison(answer.analysis.earlier)
    return "\n".join([*imports, *lines, "print(result.headline)", "print(result.changes())", ""])
