"""A saved analysis, carried to a series that has gained rows, or lost its oldest ones.

The changes are detected afresh, with the saved settings and known events. The user's edits are then
repeated, and the saved changes are kept beside the answer so that it can say what is new.
"""

from dataclasses import replace
from typing import Any

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import Traits, carried, with_rival_like
from idetect_core.analysis.history import Change, Earlier
from idetect_core.errors import InputError
from idetect_core.options import Options
from idetect_core.output.words.quantities import counted
from idetect_core.saved.overlap import Overlap
from idetect_core.saved.parsing import parse, refusing_damage
from idetect_core.saved.reopening import unchecked
from idetect_core.saved.same_inputs import check_period, check_weighting, saved_controls

__all__ = ["Overlap", "updated"]


def _check_same_series(overlap: Overlap) -> None:
    """Refuse new data that cannot be a later copy of the saved series."""
    if not overlap.is_same_series():
        raise InputError(
            f"The saved analysis is of another series, named {overlap.saved['data']['name']!r}: "
            f"the values of {overlap.data.name!r} do not agree with it. Choose the file and the "
            "column that it was made from, or analyse this series afresh."
        )


def _saved_changes(overlap: Overlap) -> list[Change]:
    """The export's changes, in the new rows."""
    records = overlap.saved["changes"]
    intervals = overlap.saved.get("intervals") or [(row["low"], row["high"]) for row in records]
    return [overlap.change(*each) for each in zip(records, intervals, strict=True)]


def _own_points(overlap: Overlap, changes: list[Change]) -> set[int]:
    """The change-points that the user gave, or added with the slider, in the new rows."""
    saved = overlap.saved
    shown = {
        change.point
        for change, record in zip(changes, saved["changes"], strict=True)
        if record["evidence"] == "given" or record["rank"] > saved["selected_k"]
    }
    return shown | {overlap.row(int(point)) for point in saved.get("waiting", ())}


def _with_saved_rival(saved: dict[str, Any], analysis: Analysis) -> Analysis:
    """If the user had chosen a rival model over the winner, the new analysis under one like it.

    The export's key "reading" holds that rival's number, and 0 for the winner.
    """
    if not saved.get("reading"):
        return analysis
    old = saved["rivals"][saved["reading"]]
    return with_rival_like(Traits(old["model"], old["logarithmic"], any(old["noise"])), analysis)


def _left_behind(changes: int, events: int) -> list[str]:
    """Sentences on how many saved changes and known events lie before the start of the new data."""
    counts = {"change": changes, "known event": events}
    return [
        f"It has left {counted(count, noun)} behind." for noun, count in counts.items() if count
    ]


def updated(export: str | bytes, series: Any, weighted_by: Any, controls: Any = None) -> Answer:
    """The answer for a newer copy of the series that the JSON text `export` was made from.

    `weighted_by` is the column of trials, exposure or standard errors, and `controls` are the
    control series, if the saved analysis had any. Another series, or a damaged export, raises an
    `InputError`.
    """
    saved = parse(export)
    check_weighting(saved, weighted_by)
    controls = saved_controls(saved, controls)
    old_options = Options.saved(saved["settings"])
    data = unchecked(series, weighted_by)
    with refusing_damage():
        check_period(saved, data)
        overlap = Overlap.of(saved, data)
        _check_same_series(overlap)
        changes = _saved_changes(overlap)
        own = _own_points(overlap, changes)
        refused = {overlap.row(int(point)) for point in saved.get("refused", ())}
        options = overlap.options(old_options)
        remarks = overlap.remarks()
        analysis = Analysis.run(series, options, weighted_by=weighted_by, controls=controls)
        analysis = _with_saved_rival(saved, analysis)
    inside = tuple(each for each in changes if each.point > 0)
    remarks += _left_behind(len(changes) - len(inside), len(old_options.known) - len(options.known))
    earlier = Earlier(inside, tuple(remarks), overlap.seen, added=overlap.added)
    analysis = replace(analysis, earlier=earlier)
    first = overlap.first_point(old_options)
    own = {point for point in own if point >= first} - set(analysis.known_points)
    return carried(Answer.of(analysis), own, (point for point in refused if point > 0))
