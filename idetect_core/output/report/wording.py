"""What the reports on one series and on columns together share: sentences, limits and parts."""

from typing import NamedTuple

import pandas as pd

from idetect_core.data.observations import Observations
from idetect_core.errors import label_of
from idetect_core.options import Options
from idetect_core.output.words.quantities import moment

MOST_ROWS = 1000
"""A table in a report has at most this many rows."""
MOST_SENTENCES = 12
"""At most this many of the main changes get a sentence. The others are only in the tables."""
EVIDENCE = {
    "strong": "The evidence is strong.",
    "marginal": "The evidence is modest.",
    "descriptive": "This is a part of a gradual course, so its date is approximate.",
    "given": "The analyst placed this change.",
}
"""The sentence for each word that the column "evidence" of a table of changes can hold."""


class ToldEvent(NamedTuple):
    """An item of the list "What changed"."""

    sentence: str
    uncertainty: str
    """How strong the evidence is, with the intervals of the size and of the date."""


class ShownTable(NamedTuple):
    """A table of the section "Tables"."""

    title: str
    rows: pd.DataFrame
    total: int
    """The number of rows that the whole table has."""
    which: str
    """Which rows are shown if some are not: "main" or "first"."""


def when_it_began(data: Observations, earliest: int, latest: int) -> str:
    """A space and a sentence with the interval of a change's date; "" if the date is exact.

    The change has from `earliest` to `latest` rows before it.
    """
    if earliest == latest:
        return ""
    return f" It most likely began between {moment(data, earliest)} and {moment(data, latest)}."


def subject_line(data: Observations, source: str | None, what: str) -> str:
    """The line above the headline: the file's name, `what` was analysed, and the range of times."""
    first, end = data.span
    times = f"{moment(data, first)} to {moment(data, end - 1)}"
    return " · ".join(str(part) for part in (source, what, times) if part)


def _range_text(first: object, last: object) -> str:
    """A range of times as "A to B", or as "A" if it is a single time. None is an open end."""
    start = "the start" if first is None else first
    end = "the end" if last is None else last
    return str(start) if start == end else f"{start} to {end}"


def _setting_text(name: str, value: object) -> str:
    """The value of the option `name`, in words."""
    if value is None or value is False:
        return "off"
    if not isinstance(value, tuple):
        return f"{value}"
    if name == "known":
        return "; ".join(f"{time} {event}".strip() for time, event in value)
    if name == "ignore":
        return "; ".join(_range_text(first, last) for first, last in value)
    return _range_text(*value)


def changed_settings(options: Options) -> list[str]:
    """A line of the form "Label: value" for each option that is not at its default."""
    return [
        f"{label_of(name)}: {_setting_text(name, value)}"
        for name, value in options.changed().items()
    ]
