"""A saved analysis, carried to a series that has grown or rolled on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import carried
from idetect_core.analysis.history import Change, Earlier
from idetect_core.analysis.intake import room
from idetect_core.data import checksums
from idetect_core.data.locating import OutsideError, Range, Time, event_times, rows_at, rows_in
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.options import Options
from idetect_core.output.phrases import counted, moment
from idetect_core.output.reopening import (
    DAMAGE,
    NOT_SAVED,
    check_period,
    check_trials,
    parse,
    saved_controls,
    unchecked,
)


@dataclass(frozen=True)
class Overlap:
    """Where the rows of an export lie in the new data."""

    saved: dict[str, Any]
    data: Observations
    end: int
    """How many new rows come up to the export's last."""

    @classmethod
    def of(cls, saved: dict[str, Any], data: Observations) -> "Overlap":
        old, timeline, length = saved["data"], data.timeline, len(data.values)
        last = old["last"] if "last" in old else saved["segments"][-1]["last"]
        dated = isinstance(last, str)
        if old.get("numbered", timeline.numbered and not dated) != timeline.numbered:
            raise InputError(
                "Only one of the saved analysis and the new series has times, so their rows "
                "cannot be matched. Read both in the same way."
            )
        if timeline.numbered or not timeline.ordered:
            end = checksums.end_of(old.get("checksums", ""), old["rows"], data.original)
            start = end = old["rows"] if end is None else end
            early = end > length
        else:
            try:
                start, end = rows_at(timeline, "saved", last)
            except InputError:
                raise InputError(
                    f"The saved analysis ends at {last!r}, but the new series has times of "
                    "another kind. Check that it is the same series."
                ) from None
            early = start == length
        if early:
            raise InputError(
                f"The new series ends before the saved one, named {old['name']!r}, did. "
                "An update needs the same rows or later ones."
            )
        return cls(saved, data, end)

    @property
    def shift(self) -> int:
        return self.end - int(self.saved["data"]["rows"])

    def place(self, record: dict[str, Any], interval: list[int]) -> tuple[int, int, int]:
        """A saved change and its interval in the new rows. Rows may have been put in between."""
        old, timeline = self.saved["data"], self.data.timeline
        point = record["change_point"]
        point = old["rows"] - point if old.get("reversed") else point
        shift = self.shift
        if timeline.ordered and not timeline.numbered:
            low, high = (
                rows_at(timeline, "saved", record[n]) for n in ("last_before", "first_after")
            )
            shift = int(np.clip(point + shift, min(low[0] + 1, low[1]), max(high[1] - 1, high[0])))
            shift -= point
        # The interval of a descriptive change spans its neighbours, and would claim any new one.
        start, end = (point, point) if record["evidence"] == "descriptive" else interval
        return int(point) + shift, int(start) + shift, int(end) + shift

    def change(self, record: dict[str, Any], interval: list[int]) -> Change:
        kind = record.get("kind", "slope" if self.saved["model"] == "linear" else "level")
        direction = 0 if record["evidence"] == "given" else int(np.sign(record["size"] or 0))
        return Change(*self.place(record, interval), kind, direction)

    def time(self, time: Time | None) -> Time | None:
        """Positions roll with the rows."""
        return (
            time
            if time is None or not self.data.timeline.numbered
            else int(float(time)) + self.shift
        )

    def reaches(self, span: Range, first: int = 0) -> bool:
        try:
            return rows_in(self.data.timeline, "saved", span)[0] >= first
        except OutsideError:
            return False

    def first_point(self, options: Options) -> int:
        """The earliest change-point with enough values before it."""
        needed = room(options.model, options.min_segment or 1)[0]
        needed += options.transform in ("difference", "percent")
        return int(np.flatnonzero(~np.isnan(self.data.values))[:needed][-1]) + 1

    def options(self, old: Options) -> Options:
        """Without the events and the ignored times that the window has left behind."""
        first = self.first_point(old)
        known = []
        for time, name in old.known:
            start, end = map(self.time, event_times(self.data.timeline, time))
            if start is not None and self.reaches((start, start), first):
                known.append((start if end is None else f"{start}..{end}", name))
        ignore = ((self.time(start), self.time(end)) for start, end in old.ignore)
        return replace(
            old,
            known=tuple(known),
            ignore=tuple(filter(self.reaches, ignore)),
            between=old.between and (self.time(old.between[0]), self.time(old.between[1])),
        )

    @lazy
    def revised(self) -> tuple[np.ndarray, int]:
        """The first row of each block of old values that differs, and the size of a block."""
        old = self.saved["data"]
        if "checksums" not in old:
            return np.zeros(0, np.int64), 1
        return checksums.revised(old["checksums"], old["rows"], self.data.original, self.end)

    @property
    def seen(self) -> int:
        return int(self.revised[0].min(initial=self.end))

    @property
    def added(self) -> int:
        """How many rows are later than the saved analysis's last."""
        return len(self.data.values) - self.end

    @property
    def growth(self) -> str:
        more = self.added
        return f"Since the saved analysis: {counted(more, 'more row') if more else 'no more rows'}."

    def remarks(self) -> list[str]:
        old, data, found = self.saved["data"], self.data, [self.growth]
        if data.name != old["name"] and "value" not in (data.name, old["name"]):
            found.append(f"It was made from a series named {old['name']!r}.")
        if self.shift < 0:
            found.append(f"The window has rolled on by {counted(-self.shift, 'row')}.")
        if not self.end:
            return [*found, "The two share no rows."]
        if "checksums" not in old:
            if self.shift or data.digest(self.end) != old["sha256"]:
                unsure = "An export this old cannot tell whether old values were revised."
                found.append(unsure if self.shift else "Some old values were revised.")
            return found
        rows, size = self.revised
        if len(rows):
            amount = counted(len(rows), "old value") if size == 1 else "Some old values"
            found.append(
                f"{amount} {'was' if len(rows) * size == 1 else 'were'} revised, the first "
                f"{'at' if size == 1 else 'near'} {moment(data, rows[0])}."
            )
        return found


def _same_reading(saved: dict[str, Any], analysis: Analysis) -> Analysis:
    """If the user chose another reading, the rival that is most like it."""
    if saved.get("reading"):
        old = saved["rivals"][saved["reading"]]
        for index, rival in enumerate(analysis.rivals):
            traits = rival.model, rival.logarithmic, rival.noise.remembers
            if traits == (old["model"], old["logarithmic"], any(old["noise"])):
                return analysis.rival(index)
    return analysis


def updated(export: str | bytes, series: Any, out_of: Any, controls: Any = None) -> Answer:
    """See `update`."""
    saved = parse(export)
    check_trials(saved, out_of)
    controls = saved_controls(saved, controls)
    old, data = Options.named(saved["settings"]), unchecked(series, out_of)
    try:
        check_period(saved, data)
        overlap, records = Overlap.of(saved, data), saved["changes"]
        intervals = saved.get("intervals") or [(row["low"], row["high"]) for row in records]
        changes = [overlap.change(*each) for each in zip(records, intervals, strict=True)]
        options, remarks = overlap.options(old), overlap.remarks()
        # Changes that the slider added are the user's own, and those that it dropped are refused.
        own = (row["evidence"] == "given" or row["rank"] > saved["selected_k"] for row in records)
        added = {change.point for change, mine in zip(changes, own, strict=True) if mine}
        refused = {int(point) + overlap.shift for point in saved.get("refused", ())}
        analysis = _same_reading(
            saved, Analysis.run(series, options, out_of=out_of, controls=controls)
        )
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None
    inside = tuple(each for each in changes if each.point > 0)
    for count, noun in (
        (len(changes) - len(inside), "change"),
        (len(old.known) - len(options.known), "known event"),
    ):
        if count:
            remarks.append(f"It has left {counted(count, noun)} behind.")
    earlier = Earlier(inside, tuple(remarks), overlap.seen, added=overlap.added)
    analysis = replace(analysis, earlier=earlier)
    first = overlap.first_point(old)
    added = {point for point in added if point >= first} - set(analysis.known_points)
    return carried(Answer.of(analysis), added, (point for point in refused if point > 0))
