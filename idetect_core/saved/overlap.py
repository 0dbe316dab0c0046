"""Where the rows, changes and events of an export lie in newer data, and how the data differ.

An export does not hold its data. Depending on its age it holds the rows' times, a 16-bit hash or
*digest* of each row or block of rows, and whether each step between rows was a rise. A
*change-point* is the number of rows before a change. A *record* is a row of the saved table of
changes.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.history import Change
from idetect_core.analysis.intake import fewest_values
from idetect_core.data import checksums, matching
from idetect_core.data.locating import OutsideError, Range, Time, event_times, rows_at, rows_in
from idetect_core.data.matching import RowMatch
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.options import KnownEvent, Options
from idetect_core.output.words.quantities import counted, moment

UNNAMED = "value"
"""The name that a series gets if it has none."""
LEAST_COMPARED = 10
"""Fewer shared rows than this cannot show that two series are unrelated."""
LEAST_KAPPA = 0.2
"""Two series are the same if Cohen's κ of their digests reaches this: about a fifth of the
values are unrevised, beyond those that agree by chance. Unrelated series have κ near 0."""
LEAST_SAME_RISES = 0.8
"""Or if this share of the steps between rows go the same way. In independent noise, unrelated
series have 0.5, and revising every value by 0.7 standard deviations of the noise leaves 0.8."""


def _kappa(before: np.ndarray, now: np.ndarray) -> float:
    """Cohen's κ of paired digests: (agreement − chance) / (1 − chance); 1 if all agree."""
    agreement = float(np.mean(before == now))
    if agreement == 1:
        return 1.0
    shares_before, shares_now = (
        np.bincount(digests, minlength=checksums.DIGESTS) / len(digests)
        for digests in (before, now)
    )
    chance = float(shares_before @ shares_now)
    return (agreement - chance) / (1 - chance)


class Location(NamedTuple):
    """A change-point, with the earliest and the latest at which the change may lie."""

    point: int
    low: int
    high: int


@dataclass(frozen=True)
class Overlap:
    """A parsed export, beside the data that it is carried to. Rows count in time order."""

    saved: dict[str, Any]
    data: Observations
    end: int
    """How many rows of the new data are not later than the export's last."""

    @classmethod
    def of(cls, saved: dict[str, Any], data: Observations) -> "Overlap":
        """Find where the export's last row lies in the new data: by its time, or else by digests.

        Data that have another kind of times, or that end before the export does, are refused.
        """
        old = saved["data"]
        timeline = data.timeline
        length = len(data.values)
        last = old["last"] if "last" in old else saved["segments"][-1]["last"]
        was_numbered = old.get("numbered", timeline.numbered and not isinstance(last, str))
        if was_numbered != timeline.numbered:
            raise InputError(
                "Only one of the saved analysis and the new series has times, so their rows "
                "cannot be matched. Read both in the same way."
            )
        if timeline.numbered or not timeline.ordered:
            end = checksums.end_of(old.get("checksums", ""), old["rows"], data.original)
            if end is None:
                end = old["rows"]
            ends_early = end > length
        else:
            try:
                start, end = rows_at(timeline, "saved", last)
            except InputError:
                raise InputError(
                    f"The saved analysis ends at {last!r}, but the new series has times of "
                    "another kind. Check that it is the same series."
                ) from None
            ends_early = start == length
        if ends_early:
            raise InputError(
                f"The new series ends before the saved one, named {old['name']!r}, did. "
                "An update needs the same rows or later ones."
            )
        return cls(saved, data, end)

    # Matching the rows

    @property
    def _old(self) -> dict[str, Any]:
        """What the export says about its data."""
        return dict(self.saved["data"])

    @property
    def _has_times(self) -> bool:
        """Whether the new rows have times that can be compared, and not just numbers or names."""
        return self.data.timeline.ordered and not self.data.timeline.numbered

    @lazy
    def _by_times(self) -> RowMatch | None:
        """The saved rows matched to the new ones by their times; None if either side lacks them."""
        return matching.by_times(self._old.get("times"), self._old["rows"], self.data.timeline)

    @property
    def _has_row_digests(self) -> bool:
        """Whether the export has a digest for every row. A long series has one for each block."""
        return "checksums" in self._old and checksums.block_size(self._old["rows"]) == 1

    @lazy
    def match(self) -> RowMatch:
        """The new row of each saved row.

        It is found by the best that the export has: each row's time, each row's digest, or the
        times of its changes.
        """
        if self._by_times:
            return self._by_times
        if not self._has_row_digests:
            return self._by_times_of_changes()
        before = checksums.saved_digests(self._old["checksums"])
        now = checksums.row_digests(self.data.original[: self.end])
        from_the_end = RowMatch.shifted(np.arange(self.end - self._old["rows"], self.end))
        return matching.by_values(before, now) or from_the_end

    def _by_times_of_changes(self) -> RowMatch:
        """The saved rows matched by the only times that every export has.

        Those are the times of its changes and of its last row. The other rows are taken to have
        moved by amounts that are interpolated between them.
        """
        count = self._old["rows"]
        shifts = {count: self.end - count}
        if self._has_times:
            for record in self.saved["changes"]:
                point = self._saved_point(record)
                now = self._between_its_times(record, point + self.end - count)
                if now > 0:
                    shifts[point] = now - point
        points = sorted(shifts)
        rows = np.arange(count)
        rows += np.rint(np.interp(rows, points, [shifts[each] for each in points])).astype(int)
        return RowMatch.shifted(np.minimum(rows, self.end - 1))

    def row(self, saved_row: int) -> int:
        """The new number of a saved row, and so also of the change-point just before it."""
        rows = self.match.rows
        if saved_row < 0:
            return int(rows[0]) + saved_row
        if saved_row >= len(rows):
            return self.end + saved_row - len(rows)
        return int(rows[saved_row])

    # Changes, events and ranges

    def _saved_point(self, record: dict[str, Any]) -> int:
        """The change-point of a saved change, counted in time order."""
        if self._old.get("reversed"):
            return int(self._old["rows"] - record["change_point"])
        return int(record["change_point"])

    def _between_its_times(self, record: dict[str, Any], point: int) -> int:
        """The change-point nearest to `point` that lies between a saved change's two times."""
        first_before, end_before = rows_at(self.data.timeline, "saved", record["last_before"])
        first_after, end_after = rows_at(self.data.timeline, "saved", record["first_after"])
        # Several rows may share either time, and the change may lie among them.
        lowest = min(first_before + 1, end_before)
        highest = max(end_after - 1, first_after)
        return int(np.clip(point, lowest, highest))

    def place(self, record: dict[str, Any], interval: list[int]) -> Location:
        """A saved change-point and the two ends of its interval, in the new rows."""
        point = self.row(self._saved_point(record))
        if self._has_times:
            point = self._between_its_times(record, point)
        if record["evidence"] == "descriptive":
            # A gradual turn's interval spans its neighbours, and would claim any new change there.
            return Location(point, point, point)
        low, high = (self.row(int(end)) for end in interval)
        return Location(point, min(low, point), max(high, point))

    def change(self, record: dict[str, Any], interval: list[int]) -> Change:
        """A saved change in the new rows. One that the user gave has no direction."""
        kind = record.get("kind", "slope" if self.saved["model"] == "linear" else "level")
        direction = 0 if record["evidence"] == "given" else int(np.sign(record["size"] or 0))
        return Change(*self.place(record, interval), kind, direction)

    def time(self, time: Time | None) -> Time | None:
        """A saved time in the new data. It differs only if it is a row's position."""
        if time is None or not self.data.timeline.numbered:
            return time
        return self.row(int(float(time)))

    def reaches(self, span: Range, first: int = 0) -> bool:
        """Whether the range meets the new data, and begins at row `first` or later."""
        try:
            return rows_in(self.data.timeline, "saved", span)[0] >= first
        except OutsideError:
            return False

    def first_point(self, options: Options) -> int:
        """The earliest change-point of the new data that has as many values before it as the model
        needs.
        """
        needed = fewest_values(options.model, options.min_segment or 1).in_first_segment
        if options.transform in ("difference", "percent"):
            # The first value has no difference.
            needed += 1
        return int(np.flatnonzero(~np.isnan(self.data.values))[:needed][-1]) + 1

    def options(self, old: Options) -> Options:
        """The saved options, without events and ignored times from before the new data."""
        first = self.first_point(old)
        known = []
        for time, name in old.known:
            start, end = map(self.time, event_times(self.data.timeline, time))
            if start is not None and self.reaches((start, start), first):
                known.append(KnownEvent(start if end is None else f"{start}..{end}", name))
        ignore = ((self.time(start), self.time(end)) for start, end in old.ignore)
        between = old.between
        if between:
            between = self.time(between[0]), self.time(between[1])
        return replace(
            old, known=tuple(known), ignore=tuple(filter(self.reaches, ignore)), between=between
        )

    # How the data differ

    @lazy
    def _digests(self) -> checksums.BlockDigests:
        """For each block of saved rows that the new data still have, its digest then and now."""
        return checksums.compared(self._old.get("checksums", ""), self.match, self.data.original)

    @property
    def _revised(self) -> np.ndarray:
        """The first row of each block of saved values that differs now."""
        digests = self._digests
        return digests.first_rows[digests.saved != digests.now]

    @property
    def _is_renamed(self) -> bool:
        """Whether both series have a name, and the names differ by more than their case."""
        names = {self.data.name, self._old["name"]}
        return UNNAMED not in names and len({name.casefold() for name in names}) > 1

    @property
    def _begins_as_saved(self) -> bool:
        """Whether the first rows are exactly the saved ones. Every format can tell that."""
        return bool(self.data.digest(self.end) == self._old["sha256"])

    def is_same_series(self) -> bool:
        """Whether the new data can be a later copy of the saved series.

        They are if enough values are unrevised, under any name. Otherwise they need the same name,
        and must rise and fall on the same rows, where the export and the shared rows can show that.
        """
        _, before, now = self._digests
        if len(before) and _kappa(before, now) >= LEAST_KAPPA:
            return True
        if self._is_renamed:
            return self._begins_as_saved
        if "rises" not in self._old:
            return True
        same = checksums.same_rises(self._old["rises"], self.match, self.data.original)
        return len(same) < LEAST_COMPARED or bool(same.mean() >= LEAST_SAME_RISES)

    @property
    def seen(self) -> int:
        """How many of the new rows come before the first that is revised or added at the end."""
        return int(self._revised.min(initial=self.end))

    @property
    def added(self) -> int:
        """How many rows are later than the saved analysis's last."""
        return len(self.data.values) - self.end

    @property
    def rows_added_sentence(self) -> str:
        """A sentence such as "Since the saved analysis: 7 more rows." """
        more = counted(self.added, "more row") if self.added else "no more rows"
        if not self.added and self._late:
            more = "no later rows"
        return f"Since the saved analysis: {more}."

    @property
    def _late(self) -> int:
        """How many new rows lie among the saved ones; 0 if the export cannot tell."""
        return self.match.late(self.end) if self._by_times or self._has_row_digests else 0

    def remarks(self) -> list[str]:
        """How the new data differ from the saved ones, in sentences."""
        found = [self.rows_added_sentence]
        if self._is_renamed:
            found.append(f"It was made from a series named {self._old['name']!r}.")
        if self.match.rolled_off:
            found.append(f"The window has rolled on by {counted(self.match.rolled_off, 'row')}.")
        if not self.match.present.any():
            return [*found, "The two share no rows."]
        if self._late:
            found.append(f"{counted(self._late, 'row')} arrived late, among the old ones.")
        deleted = self.match.deleted
        if deleted:
            found.append(f"{counted(deleted, 'old row')} {_was(deleted)} deleted.")
        return found + self._revisions()

    def _revisions(self) -> list[str]:
        """A sentence on revised values, if there are any or the export cannot tell."""
        if "checksums" not in self._old:
            if self.end != self._old["rows"]:
                return ["An export this old cannot tell whether old values were revised."]
            return [] if self._begins_as_saved else ["Some old values were revised."]
        rows = self._revised
        if not len(rows):
            return []
        first = moment(self.data, rows[0])
        if self._has_row_digests:
            amount = counted(len(rows), "old value")
            return [f"{amount} {_was(len(rows))} revised, the first at {first}."]
        if self._has_times and not self._by_times:
            return ["Some old rows were revised, added or deleted; this export cannot tell which."]
        return [f"Some old values were revised, the first near {first}."]


def _was(count: int) -> str:
    """The verb that agrees with this count."""
    return "was" if count == 1 else "were"
