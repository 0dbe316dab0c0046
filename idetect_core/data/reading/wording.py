"""Text from a file, made fit for a one-line message."""

from collections.abc import Sequence

from idetect_core.errors import control

WHERE = control("where", flag="--where NAME=VALUE", label="the choice of group")
ROW_ORDER = control("time", "none", label='"Row order" under "Time"')
DAY_FIRST = control("dayfirst", True, label='"Day first"')
MONTH_FIRST = control("dayfirst", False, flag="--monthfirst", label='"Month first"')
DONE = {"sum": "summed", "mean": "averaged", "count": "counted"}
"""The values of ``aggregate``, and what each does to rows."""


def quote(text: object, limit: int = 60) -> str:
    """Quote ``text``, shortened and without line breaks or terminal control codes."""
    whole = str(text)
    shown = "".join(char if char.isprintable() else " " for char in whole[:limit])
    return f'"{shown}…"' if len(whole) > limit else f'"{shown}"'


def listing(texts: Sequence[object], limit: int = 8) -> str:
    shown = ", ".join(quote(text) for text in texts[:limit])
    return f"{shown} and {len(texts) - limit:,} more" if len(texts) > limit else shown


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
