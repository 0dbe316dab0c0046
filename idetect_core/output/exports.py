"""What users take away besides the report: tables as CSV or Parquet, and a Python script."""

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
"""The beginnings that make a spreadsheet run a cell as a formula."""
NOT_TEXT = "biufmM"
"""NumPy's codes for columns that cannot hold text: booleans, numbers, durations and dates."""
SCRIPT_NAMES = {"out_of": "trials", "exposure": "exposure", "standard_errors": "standard_errors"}
"""The variable in which a script keeps the weighting column, by its keyword."""
INPUT_SUFFIX = "_input"
"""What is added to the name of the user's times or values if another column has that name."""


def _as_text(cell: Any) -> Any:
    """The cell, after an apostrophe if it is text that a spreadsheet would run as a formula."""
    return "'" + cell if isinstance(cell, str) and FORMULA_START.match(cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = table.apply(lambda cells: cells if cells.dtype.kind in NOT_TEXT else cells.map(_as_text))
    names = [_as_text(str(name)) for name in table.columns]
    # With this line ending the writer quotes a cell that holds either of its two characters.
    return (safe if len(table) else table).to_csv(index=False, header=names, lineterminator="\r\n")


def fit_table(answer: Answer) -> pd.DataFrame:
    """One row for each input row, in time order: time, value, fit, residual, segment and outlier.

    Where they apply, it also has the transformed value, the cycles, the band of usual scatter, what
    the controls predict, and the probability of a change just before the row.

    If the user set a transform, only the value and "fitted_original" are in the data's own units,
    and the other levels are on the transformed scale. "cycle" holds all that the regressors add to
    the trend, controls included. Segments are numbered from 1.

    The times and the values keep their own names, with `INPUT_SUFFIX` added if a name is taken.
    """
    data = answer.analysis.data
    rows = np.arange(len(data.values))
    columns = {"value": data.original}
    if data.transform:
        columns["transformed"] = data.values
    columns |= {"fitted": answer.fitted, "residual": answer.residuals}
    if data.inverse:
        columns["fitted_original"] = data.inverse(answer.fitted)
    if answer.analysis.description.nuisance.regressed:
        columns["cycle"] = answer.fitted - answer.trend
    if answer.band:
        low, high = answer.band
        columns |= {"band_low": low, "band_high": high}
    columns["segment"] = np.searchsorted(answer.change_points, rows, side="right") + 1
    columns["outlier"] = np.isin(rows, answer.outliers)
    if used_controls(answer):
        columns["predicted"] = answer.predicted
    if not why_none(answer):
        columns["probability"] = answer.row_chances
    table = pd.DataFrame({"time": data.timeline.index} | columns)
    computed = list(table.columns[2:])
    given: list[str] = []
    for name in (data.timeline.name, data.name):
        while name in given + computed:
            name += INPUT_SUFFIX
        given.append(name)
    return table.set_axis(given + computed, axis=1)


def _joined(pieces: list[Any]) -> Any:
    """Pieces of one column, end to end. pandas joins any that are not NumPy's, such as times."""
    if all(isinstance(piece, np.ndarray) for piece in pieces):
        return np.concatenate(pieces)
    return pd.Index(pieces[0]).append([pd.Index(piece) for piece in pieces[1:]])


def many_changes(answers: Mapping[Hashable, Answer]) -> pd.DataFrame:
    """One table of the changes of one or more series, each row with its series' name and model.

    A column that only some of the series have is NaN for the others.
    """
    # A DataFrame for each series would take longer than finding its changes.
    by_series = [tables.given_columns(answer) for answer in answers.values()]
    counts = [len(columns["rank"]) for columns in by_series]
    widest_first = sorted(by_series, key=len)[::-1]
    names = dict.fromkeys(name for columns in widest_first for name in columns)
    joined = {}
    for name in names:
        pieces = [
            columns.get(name, np.full(count, np.nan))
            for columns, count in zip(by_series, counts, strict=True)
        ]
        joined[name] = _joined(pieces)
    table = pd.DataFrame(joined)
    table.insert(0, "series", np.repeat([str(name) for name in answers], counts))
    # Released versions have "model" in this place, and users' programs may rely on that.
    models = np.repeat([answer.model for answer in answers.values()], counts)
    table.insert(table.columns.get_loc("kind"), "model", models)
    return table


def to_parquet(table: pd.DataFrame) -> bytes:
    """Parquet, with text where a column mixes kinds, as the times of different files may."""
    mixed = {name: str for name in table if table[name].dtype == object}
    return bytes(table.astype(mixed).to_parquet(index=False))


def call(function: str, *arguments: str, **options: Any) -> str:
    """The text of a Python call. The `arguments` are code; the options are values to quote."""
    keywords = [f"{name}={value!r}" for name, value in options.items()]
    return f"{function}({', '.join([*arguments, *keywords])})"


def _as_typed(options: dict[str, Any]) -> dict[str, Any]:
    """The options with known events and ignored times in the short forms that a person would type.

    An event without a name, and a range of a single time, become just that time.
    """
    typed = dict(options)
    if options.get("known"):
        typed["known"] = [(time, name) if name else time for time, name in options["known"]]
    if options.get("ignore"):
        typed["ignore"] = [
            first if first == last else (first, last) for first, last in options["ignore"]
        ]
    return typed


def data_arguments(answer: Answer) -> list[str]:
    """As code, for `detect` or `update`: the series, and any weighting column and controls."""
    data = answer.analysis.data
    arguments = ["series"]
    if data.weighting:
        arguments.append(f"{data.weighting.kind}={SCRIPT_NAMES[data.weighting.kind]}")
    if data.controls:
        arguments.append("controls=controls")
    return arguments


def _steps(answer: Answer) -> list[str]:
    """The calls that lead to `answer`, as pieces of code to be joined by dots.

    In order, they are the detection, `reading` if the user chose a model other than the default,
    each edit by hand, and `at` if the user asked for another number of changes than the chosen one.
    An edit that was made at another number of changes has an `at` before it too.
    """
    analysis = answer.analysis
    steps = [call("idc.detect", *data_arguments(answer), **_as_typed(analysis.options.changed()))]
    if analysis.rival_index:
        steps.append(f"reading({analysis.rival_index})")
    for edit in analysis.edits:
        if edit.slider_count is not None:
            steps.append(f"at({edit.slider_count})")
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
    """Lines of code that make `result` an update of the `earlier` analysis.

    They need no file: the saved one may have been replaced by now, and there is none if one upload
    was carried straight to the next.
    """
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
    """A script that gives `answer` again and prints it.

    `loading` is the code that defines the variables named by `data_arguments`, such as `series`.
    """
    imports = ["import idetect_core as idc"]
    lines = [loading, f"result = {'.'.join(_steps(answer))}"]
    if answer.analysis.earlier:
        imports.append("from idetect_core.comparing import compared_with")
        lines += _comparison(answer.analysis.earlier)
    return "\n".join([*imports, *lines, "print(result.headline)", "print(result.changes())", ""])
