"""Pieces of the reader's messages: text from a file made safe to show, and the options' names."""

from collections.abc import Sequence

from idetect_core.errors import control

# Options that a message recommends. Each reads as a keyword, a flag or the dashboard's label,
# depending on where the message is shown.
WHERE = control("where", flag="--where NAME=VALUE", label="the choice of group")
ROW_ORDER = control("time", "none", label='"Row order" under "Time"')
DAY_FIRST = control("dayfirst", True, label='"Day first"')
MONTH_FIRST = control("dayfirst", False, flag="--monthfirst", label='"Month first"')

AGGREGATE_VERBS = {"sum": "summed", "mean": "averaged", "count": "counted"}
"""The values of ``aggregate``, each with the word for what it does to rows."""


def quote(text: object, limit: int = 60) -> str:
    """`text` in quotes, cut to `limit` characters, with no line breaks or control codes."""
    whole = str(text)
    shown = "".join(char if char.isprintable() else " " for char in whole[:limit])
    return f'"{shown}…"' if len(whole) > limit else f'"{shown}"'


def listing(texts: Sequence[object], limit: int = 8) -> str:
    """The first `limit` of `texts`, quoted and between commas, and how many more there are."""
    shown = ", ".join(quote(text) for text in texts[:limit])
    return f"{shown} and {len(texts) - limit:,} more" if len(texts) > limit else shown


def count(number: int, noun: str) -> str:
    """A number with its noun: "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
