"""Tables and code to take away."""

import re
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.batch import BatchResult
from idetect_core.result import Result, analysis_of

FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def _as_text(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and FORMULA_START.match(cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = table.apply(lambda c: c if c.dtype.kind in "biufmM" else c.map(_as_text))
    names = [_as_text(str(name)) for name in table.columns]
    # With this line ending the writer quotes a cell that holds either of its two characters.
    return (safe if len(table) else table).to_csv(index=False, header=names, lineterminator="\r\n")


def fit_table(result: Result) -> pd.DataFrame:
    """One row per input row: time, value, fit, residual and segment."""
    data = analysis_of(result).data
    rows = np.arange(len(data.values))
    columns = {"value": data.original}
    if data.transform:
        columns["transformed"] = data.values
    columns |= {"fitted": result.fitted, "residual": result.residuals}
    if data.inverse:
        columns["fitted_original"] = data.inverse(result.fitted)
    if data.cycle:
        columns["cycle"] = data.cycle.values
    columns["segment"] = np.searchsorted(result.change_points, rows, side="right") + 1
    columns["outlier"] = np.isin(rows, result.outliers)
    table = pd.DataFrame({"time": data.timeline.index} | columns)
    return table.set_axis([data.timeline.name, data.name, *table.columns[2:]], axis=1)


def _joined(parts: list[Any]) -> Any:
    return parts[0].append(parts[1:]) if isinstance(parts[0], pd.Index) else np.concatenate(parts)


def batch_changes(batch: BatchResult) -> pd.DataFrame:
    """Every change of every series, the series with the strongest change first."""
    summary = batch.summary()
    changed = summary.index[summary["changes"] > 0]
    # With no change anywhere, an empty table still supplies the columns.
    names = changed if len(changed) else summary.index[:1]
    # A DataFrame for each series would take longer than finding its changes.
    parts = [batch.results[name]._change_columns() for name in names]
    table = pd.DataFrame({key: _joined([each[key] for each in parts]) for key in parts[0]})
    sizes = [len(each["rank"]) for each in parts]
    table.insert(0, "series", np.repeat([str(name) for name in names], sizes))
    table["model"] = np.repeat([batch.results[name].model for name in names], sizes)
    return table


def to_parquet(table: pd.DataFrame) -> bytes:
    """Parquet, with text where a column mixes kinds, as the times of different files may."""
    mixed = {name: str for name in table if table[name].dtype == object}
    return bytes(table.astype(mixed).to_parquet(index=False))


def call(function: str, *arguments: str, **options: Any) -> str:
    """A Python call. The `arguments` are code; the options are values, and are quoted."""
    return f"{function}({', '.join([*arguments, *(f'{k}={v!r}' for k, v in options.items())])})"


def python_code(result: Result, loading: str) -> str:
    """A script that gives `result`. `loading` is the code that defines `series`."""
    analysis, count = analysis_of(result), len(result.change_points)
    detection = call("idc.detect", "series", **analysis.options.changed())
    if count != len(analysis.choice.points):
        detection += f".at({count})"
    lines = ["import idetect_core as idc", loading, f"result = {detection}"]
    return "\n".join([*lines, "print(result.headline)", "print(result.changes())", ""])
