"""From the text of an export to a dict, and the checks that saved numbers must pass.

An export is a user's file and may be damaged. The compiled code checks no array bounds, so every
saved position and size goes through `whole_numbers` or `real_number` before it is used.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from idetect_core.errors import InputError
from idetect_core.models import MODELS
from idetect_core.saved.writing import FORMAT, TOGETHER_FORMAT

NOT_SAVED = "This is not an analysis saved by idetect, or it is damaged. Choose the JSON export."
"""The error for a file that fails any check."""
TOO_NEW = "This analysis was saved by a newer idetect. Upgrade to open it."
"""The error for a format that this version does not know."""
DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
"""What Python raises on a missing key or a value of the wrong type. Readers report `NOT_SAVED`."""
LARGEST = 1e305
"""No saved number is larger than this, which is just short of where floats overflow."""
FEWEST_NOTES = 2
"""Every export of one series has at least this many notes."""
CHOICE_TYPES = {"column": str, "time": str, "where": dict, "aggregate": str, "every": str}
"""The choices made in reading a file that an export records, each with its type."""


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Within this, an error of `DAMAGE` becomes `NOT_SAVED`. An `InputError` keeps its words."""
    try:
        yield
    except InputError:
        raise
    except DAMAGE:
        raise InputError(NOT_SAVED) from None


def require(holds: Any) -> None:
    """Refuse the export as damaged unless the condition holds."""
    if not holds:
        raise InputError(NOT_SAVED)


def whole_numbers(items: list[Any], low: int, high: int, rising: bool = False) -> np.ndarray:
    """Saved integers as an array. All must lie from `low` to `high`, and if `rising`, in order."""
    require(all(type(item) is int and low <= item <= high for item in items))
    array = np.array(items, np.int64)
    if rising:
        require(np.all(np.diff(array) > 0))
    return array


def whole_number(item: Any, low: int, high: int) -> int:
    """A saved integer, which must lie from `low` to `high`."""
    return int(whole_numbers([item], low, high)[0])


def real_number(value: Any, low: float = -LARGEST, high: float = LARGEST) -> float:
    """A saved number, which must lie from `low` to `high`, and so cannot be NaN."""
    require(low <= value <= high)
    return float(value)


def _check_common_parts(document: dict[str, Any], newest_format: int) -> None:
    """Refuse an export of one series or of a table, unless its format and settings can be read."""
    require(type(document["format"]) is int and document["format"] >= 1)
    if document["format"] > newest_format:
        raise InputError(TOO_NEW)
    require(isinstance(document["settings"], dict))
    require(isinstance(document["data"].get("choices") or {}, dict))


def _check_series_parts(document: dict[str, Any]) -> None:
    """Refuse an export of one series unless what is read before the data has the right types."""
    data = document["data"]
    notes = document["notes"]
    require(document["model"] in (*MODELS, "spread"))
    require(isinstance(notes, list) and len(notes) >= FEWEST_NOTES)
    texts = (document["noise"], document["headline"], data["sha256"], data["name"], *notes)
    require(all(isinstance(text, str) for text in texts))


def parse(saved: str | bytes) -> dict[str, Any]:
    """The export of one series as a dict. Anything else raises an `InputError` that says why."""
    with refusing_damage():
        document = json.loads(saved)
        if document.get("analysis") == "together":
            raise InputError(
                "This export lists the changes that columns share, and is not of one series. "
                "Reopen it with the whole table: under Many series, in Python, or with --restore."
            )
        _check_common_parts(document, FORMAT)
        _check_series_parts(document)
    return dict(document)


def parse_together(saved: str | bytes) -> dict[str, Any] | None:
    """The export of columns that were analysed together as a dict; None for any other text."""
    try:
        document = json.loads(saved)
        if document["analysis"] != "together":
            return None
    except DAMAGE:
        return None
    with refusing_damage():
        _check_common_parts(document, TOGETHER_FORMAT)
    return dict(document)


def saved_choices(document: dict[str, Any]) -> dict[str, Any]:
    """The column, time, group and period of the file that a parsed export was made from."""
    choices = document["data"].get("choices") or {}
    return {
        name: choices[name]
        for name, kind in CHOICE_TYPES.items()
        if isinstance(choices.get(name), kind)
    }


def control_names(document: dict[str, Any]) -> tuple[str, ...]:
    """The names of the control series that a parsed export was made with."""
    names = document["data"].get("controls") or []
    require(isinstance(names, list) and all(isinstance(name, str) for name in names))
    return tuple(names)
