"""From a JSON export of any format back to an answer, with no detection."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis, SavedLine
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Earlier, Edit
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.auto.choosing import around
from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.description import (
    Cycle,
    Description,
    Noise,
    NuisanceTerms,
    Tails,
    Term,
)
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.terms import columns
from idetect_core.data.controls import named_columns
from idetect_core.data.locating import rows_in, without_rows
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import Timeline
from idetect_core.data.weighting import KINDS, GivenColumn, Kind
from idetect_core.errors import InputError, control
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, Model
from idetect_core.options import Options
from idetect_core.output import tables
from idetect_core.saved import converting
from idetect_core.saved.writing import FORMAT

NOT_SAVED = "This is not an analysis saved by idetect, or it is damaged. Choose the JSON export."
DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def require(holds: Any) -> None:
    if not holds:
        raise InputError(NOT_SAVED)


def parse(saved: str | bytes) -> dict[str, Any]:
    """The export as a dict whose main parts have the right types."""
    try:
        document = json.loads(saved)
        require(type(document["format"]) is int and document["format"] >= 1)
        if document.get("analysis") == "together":
            raise InputError(
                "This export lists the changes that columns share, and is not of one series. "
                "Reopen it with the whole table: under Many series, in Python, or with --restore."
            )
        if document["format"] > FORMAT:
            raise InputError("This analysis was saved by a newer idetect. Upgrade to open it.")
        data, notes = document["data"], document["notes"]
        require(all(isinstance(p, dict) for p in (document["settings"], data.get("choices") or {})))
        texts = [document[name] for name in ("model", "noise", "headline")]
        require(
            document["model"] in (*MODELS, "spread") and isinstance(notes, list) and len(notes) >= 2
        )
        require(
            all(isinstance(text, str) for text in (*texts, *notes, data["sha256"], data["name"]))
        )
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
    return dict(document)


def saved_choices(document: dict[str, Any]) -> dict[str, Any]:
    """The column, time, group and period of the file that a parsed export was made from."""
    kinds = {"column": str, "time": str, "where": dict, "aggregate": str, "every": str}
    choices = document["data"].get("choices") or {}
    return {name: choices[name] for name in kinds if isinstance(choices.get(name), kinds[name])}


# The kernels check no bounds, so every position and size is checked here.


def whole(items: list[Any], low: int, high: int, rising: bool = False) -> np.ndarray:
    require(all(type(item) is int and low <= item <= high for item in items))
    array = np.array(items, np.int64)
    require(not rising or np.all(np.diff(array) > 0))
    return array


def real(value: Any, low: float = -1e305, high: float = 1e305) -> float:
    require(low <= value <= high)
    return float(value)


def _term(saved: list[Any], sample: Sample) -> Term:
    kind, where, coefficients = saved
    # A group's rows stay whole numbers, as they were saved.
    places = tuple(map(int, map(real, where)) if kind == "group" else map(real, where))
    term = Term(kind, places, tuple(map(real, coefficients)))
    require(kind in ("controls", "dates", "group") or (kind == "pattern" and where[0] >= 1))
    require(columns(term, sample.covariates, False).shape[1] == len(coefficients) > 0)
    return term


def _setting(saved: dict[str, Any], sample: Sample) -> NuisanceTerms:
    last = len(sample.values) - 1
    cycles = tuple(
        Cycle(str(name), real(period, 1), real(grain, 0), tuple(map(real, coefficients)))
        for name, period, grain, coefficients in saved["cycles"]
    )
    setting = NuisanceTerms(
        saved["scale"],
        real(saved["shift"], 0),
        cycles,
        whole(saved["outliers"], 0, last, rising=True),
        whole(saved["spread_places"], 0, last, rising=True),
        np.array([real(size, 0) for size in saved["spread_sizes"]]),
        bool(saved["uneven"]),
        tuple(_term(each, sample) for each in saved.get("terms", [])),
        real(saved.get("centre", 0)),
        whole(saved.get("bursts", []), 0, last, rising=True),
    )
    positive = np.delete(sample.values, sample.held_out).min() + setting.shift > 0
    require(setting.scale == "raw" or (setting.scale in ("log", "proportional") and positive))
    require(all(each.coefficients and not len(each.coefficients) % 2 for each in cycles))
    require(len(setting.spread_places) == len(setting.spread_sizes))
    require(np.delete(sample.fresh, setting.outliers).sum() >= 2)
    return setting


def _table(saved: dict[str, Any], model: Model, length: int, in_order: bool) -> Changes:
    low, high = (LEVEL, BOTH) if model.name == "mixed" else (model.kind, model.kind)
    places = whole(saved["places"], 1, length - 1, rising=in_order)
    kinds = whole(saved["kinds"], low, high)
    origins = whole(saved["origins"], min(Origin), max(Origin))
    subjects = whole(saved["subjects"], Subject.MEAN, Subject.MEAN | Subject.SPREAD | Subject.CYCLE)
    require(len(places) == len(kinds) == len(origins) == len(subjects))
    return Changes.at(places, kinds, origins, subjects)


def saved_description(saved: dict[str, Any], sample: Sample) -> Description:
    if "splits" in saved:
        saved = converting.with_tables(saved)
    length, model = len(sample.values), MODELS[saved["model"]]
    phi, walk, slope_drift = saved["noise"]
    found = Description(
        model.name,
        _setting(saved["setting"], sample),
        Noise(real(phi, 0, 0.999), real(walk, 0, 1e6), real(slope_drift, 0, 1e6)),
        sigma=np.nan if saved["sigma"] is None else real(saved["sigma"], 0),
        changes=_table(saved["changes"], model, length, in_order=True),
        reserve=_table(saved["reserve"], model, length, in_order=False),
        ranking=whole(saved["ranking"], 1, length - 1),
        logarithmic=bool(saved["logarithmic"]),
        tails=Tails(*(real(each, 0) for each in saved.get("tails", ()))),
        score=np.nan if saved["score"] is None else real(saved["score"]),
    )
    require(found.setting.scale == "log" or not found.logarithmic)
    return found


def _saved_line(saved: list[Any], analysis: Analysis) -> SavedLine:
    splits = whole(saved[0], 1, len(analysis.sample.values) - 1, rising=True)
    polynomials = np.array([list(map(real, each)) for each in saved[1]])
    require(polynomials.shape == (len(splits) + 1, analysis.model.coefficients))
    return SavedLine(splits, polynomials)


def _from_format_2_or_3(
    document: dict[str, Any], analysis: Analysis, splits: np.ndarray
) -> Analysis:
    """With what those formats leave unsaid: which changes are gradual, and the line as it was."""
    old = document["description"]
    analysis = replace(analysis, description=converting.with_gradual_turns(old, analysis.mean))
    if analysis.spread:
        spread = converting.with_gradual_turns(document["spread"], analysis.counted)
        analysis, splits = replace(analysis, spread=spread), analysis.description.splits
    line = converting.line_as_drawn(old, analysis.mean, splits)
    require(line is None or np.isfinite(line.polynomials).all())
    return replace(analysis, saved_line=line)


def _from_format_1(
    document: dict[str, Any], sample: Sample, options: Options, splits: np.ndarray, rows: np.ndarray
) -> Description:
    """It holds the change-points and outliers. The noise and any cycle are fitted around them."""
    outliers = np.searchsorted(rows, whole(document["outliers"], 0, rows[-1], rising=True))
    model = MODELS[document["model"]]
    require(len(outliers) < len(rows) - 1)
    known = Description(
        model.name,
        NuisanceTerms(outliers=outliers),
        Noise(),
        0.0,
        Changes.at(splits, model.kind),
    )
    cyclic = any("cycle before looking" in note for note in document["notes"])
    return around(sample, known, options, document["noise"] == "correlated", cyclic)


def _history(document: dict[str, Any], length: int) -> tuple[tuple[Edit, ...], Earlier | None]:
    edits = tuple(
        Edit(
            None if count is None else int(count),
            *(tuple(whole(points, 1, length).tolist()) for points in lists),
        )
        for count, *lists in document.get("edits", [])
    )
    if waiting := tuple(whole(document.get("waiting", []), 1, length).tolist()):
        edits = (*edits[:-1], edits[-1]._replace(waiting=waiting))
    if not document.get("earlier"):
        return edits, None
    changes, remarks = document["earlier"]
    whole([each[0] for each in changes], 1, length)
    changes = (Change(p, int(low), int(high), str(k), int(d)) for p, low, high, k, d in changes)
    seen = int(document.get("seen", 0))
    added = int(whole([document.get("added", 0)], 0, length)[0])
    return edits, Earlier(tuple(changes), tuple(map(str, remarks)), seen, added=added)


def _answer(document: dict[str, Any], data: Observations, options: Options) -> Answer:
    sample, length = sample_of(data, options), len(data.values)
    rows = data.observed(np.arange(length))
    points = np.sort(data.counted_as_given(whole(document["change_points"], 1, length, True)))
    splits = whole(np.searchsorted(rows, points).tolist(), 1, len(rows) - 1, rising=True)
    if document["format"] == 1:
        analysis = Analysis(data, options, _from_format_1(document, sample, options, splits, rows))
        document["intervals"] = [[row["low"], row["high"]] for row in document["changes"]]
    else:
        chosen, *rivals = (
            saved_description(d, sample) for d in (document["description"], *document["rivals"])
        )
        index = int(whole([document["reading"]], 0, max(len(rivals) - 1, 0))[0])
        data = replace(data, exact=tuple(whole(document.get("given", []), 1, length).tolist()))
        spread = (
            saved_description(document["spread"], sample) if options.model == "spread" else None
        )
        require(not spread or spread.model == "constant")
        edits, earlier = _history(document, length)
        analysis = Analysis(
            data, options, chosen, tuple(rivals), index, None, spread, edits, earlier
        )
        if document["format"] < 4:
            analysis = _from_format_2_or_3(document, analysis, splits)
        elif document["line"] is not None:
            analysis = replace(analysis, saved_line=_saved_line(document["line"], analysis))
    for low, high in document["intervals"]:
        whole([low, high], 1, length)
    counts = len(document["intervals"]), len(document["changes"]), len(document["segments"]) - 1
    require(set(counts) == {len(splits)} and document["sigma"] > 0)
    require(len(whole(document.get("supported", [0, 0]), 0, length)) == 2)
    for chance in (
        *document.get("count_probability", ()),
        *document.get("probability", {}).values(),
    ):
        real(chance, 0, 1)
    answer = Answer(analysis, splits, document)
    # A damaged cell is refused now, and not when a table is first shown.
    tables.changes(answer), tables.segments(answer)
    return answer


def unchecked(series: Any, out_of: Any, sort: bool = True) -> Observations:
    """The rows as they are, to compare with an export whose settings may ignore the bad ones."""
    return Observations.of(series, None, True, sort, out_of=out_of, strict=False)


def saved_weighting(document: dict[str, Any]) -> tuple[Kind, str] | None:
    """The kind and the name of the column that weighted the export's rows, if there was one."""
    return next(((kind, str(name)) for kind in KINDS if (name := document["data"].get(kind))), None)


def check_weighting(document: dict[str, Any], weights: Any) -> None:
    """Refuse trials, an exposure or standard errors unless the export was made with the same."""
    saved, given = saved_weighting(document), GivenColumn.of(weights)
    if saved and (not given or given.kind != saved[0]):
        kind, name = saved
        what = {"out_of": "of a rate out of", "exposure": "of a rate per"}.get(kind, "weighted by")
        raise InputError(f"The saved analysis is {what} {name!r}; set {control(kind)}.")
    if given and not saved:
        what = "weighted" if given.kind == "standard_errors" else "of a rate"
        raise InputError(f"The saved analysis is not {what}; drop {control(given.kind)}.")


def control_names(document: dict[str, Any]) -> tuple[str, ...]:
    names = document["data"].get("controls") or []
    require(isinstance(names, list) and all(isinstance(name, str) for name in names))
    return tuple(names)


def saved_controls(document: dict[str, Any], controls: Any) -> dict[str, Any] | None:
    """Those of the given controls that the export was made with, in its order."""
    names, given = control_names(document), {} if controls is None else named_columns(controls)
    if given and not names:
        raise InputError(f"The saved analysis has no controls; drop {control('controls')}.")
    if missing := [name for name in names if name not in given]:
        raise InputError(
            f"The saved analysis needs the control {missing[0]!r}; set {control('controls')}."
        )
    return {name: given[name] for name in names} or None


def check_period(document: dict[str, Any], data: Observations) -> None:
    """Daily counts cannot be carried to weekly ones, or to the records that they came from."""
    old, new = document["data"].get("choices"), data.reading.get("choices")
    if not (old and new and (old.get("every") or new.get("every"))):
        return
    if any(old.get(name) != new.get(name) for name in ("every", "aggregate")):
        remedy = f"without {control('every')}"
        if old.get("every"):
            remedy = f"with {control('every', old['every'])} and "
            remedy += control("aggregate", old["aggregate"])
        raise InputError(f"The saved analysis combined its rows otherwise; read the file {remedy}.")


def _ignoring_next_rows(options: Options, timeline: Timeline) -> Options:
    """Exports that do not count their ignored rows took a time with no row for the next row."""
    spans = list(options.ignore)
    for first, last in without_rows(timeline, "ignore", options.ignore):
        if first == last:
            time = timeline.index[rows_in(timeline, "ignore", (first, last))[0]]
            spans[spans.index((first, last))] = (time, time)
    return replace(options, ignore=tuple(spans))


def _as_fitted(document: dict[str, Any], data: Observations) -> Observations:
    """The rows as the export's model saw them. Formats 1 to 3 held out no events, and took every
    cell of a control as it was."""
    saved = document["data"]
    if data.controls and not saved.get("controls_mended"):
        data = replace(
            data, controls=replace(data.controls, wild=np.zeros_like(data.controls.wild))
        )
    return replace(data, holds_out_events=bool(saved.get("holds_out_events")))


def reopened(saved: str | bytes, series: Any, out_of: Any = None, controls: Any = None) -> Answer:
    document = parse(saved)
    check_weighting(document, out_of)
    options = Options.saved(document["settings"])
    # Format 1 took the rows in the order given, whatever their times.
    sort = document["format"] > 1 and bool(document["data"].get("sorted"))
    if (rows := unchecked(series, out_of, sort)).fingerprint != document["data"]["sha256"]:
        raise InputError(
            f"The saved analysis was made from other data, named {document['data']['name']!r}. "
            "Load the same file and column, or update the analysis if the series has grown."
        )
    if "ignored" not in document["data"]:
        options = _ignoring_next_rows(options, rows.timeline)
    # The rows are those that were accepted then, perhaps with fractions among the counts.
    data = observe(series, options, out_of, saved_controls(document, controls), sort, strict=False)
    if data.controls and data.controls.fingerprint != document["data"].get("controls_sha256"):
        raise InputError(
            "The saved analysis was made with other values of its controls. "
            "Load the same ones, or update the analysis."
        )
    try:
        return _answer(document, _as_fitted(document, data), options)
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
