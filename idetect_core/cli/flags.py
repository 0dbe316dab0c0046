"""The flags and messages that the commands share."""

from collections.abc import Callable
from typing import Any

import click

from idetect_core.errors import InputError

Command = Callable[..., None]
FILE_OPTIONS = ("sheet", "delimiter", "decimal", "encoding", "header", "dayfirst")
SERIES_OPTIONS = ("column", "time", "where", "aggregate")


def _pairs(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> Any:
    for pair in given:
        if "=" not in pair:
            raise InputError(f"--where takes NAME=VALUE, not {pair!r}.")
    return dict(pair.split("=", 1) for pair in given) or None


def _period(_context: click.Context, _flag: click.Parameter, given: str | None) -> Any:
    return int(given) if given and given.isdecimal() else given


_FLAGS = [
    click.option("--column", help="The column of values."),
    click.option("--time", help="The column of times, or 'none' for row order."),
    click.option(
        "--where", multiple=True, callback=_pairs, metavar="NAME=VALUE", help="Pick a group."
    ),
    click.option("--aggregate", metavar="sum|mean", help="Combine rows that share a time."),
    click.option("--sheet", help="The workbook's sheet, by name or position."),
    click.option("--delimiter", help="A character, 'tab', 'space' or 'none'."),
    click.option("--decimal", metavar=".|,", help="The decimal mark."),
    click.option("--encoding", help="The text encoding, such as cp1252."),
    click.option("--header", type=int, help="The header's line; 0 for none."),
    click.option("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2020."),
    click.option("--model", help="auto (default), constant, linear, linear-jump or quadratic."),
    click.option("--selector", help="hybrid (default), threshold, ssic or sdll."),
    click.option("--step", type=int, help="By how many values the intervals grow."),
    click.option("--threshold", type=float, help="The threshold constant C."),
    click.option("--sigma", type=float, help="The noise's standard deviation."),
    click.option("--noise", help="auto (default), gaussian, heavy-tailed or correlated."),
    click.option("--refine/--no-refine", default=None, help="Relocate and prune (default)."),
    click.option("--transform", help="log, anscombe, difference or percent."),
    click.option("--period", callback=_period, help="The cycle: auto (default), off or a length."),
    click.option("--min-segment", type=int, help="The fewest values between changes."),
    click.option("--evenly-spaced", is_flag=True, default=None, help="Ignore gaps in the times."),
    click.option("--restart", help="After a detection go on from: detection (default) or end."),
    click.option("--window", type=int, help="Scan in windows of this length."),
    click.option("--path-parts", help="The paper's path algorithm: last (default) or all parts."),
    click.option("--preaverage", type=int, help="Detect on means of blocks of this size."),
]


def analysis_flags(command: Command) -> Command:
    """Add the flags for reading a file and for detection."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def split_flags(flags: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The flags that were given: those for the file, for the series, and for detection."""
    given = {name: value for name, value in flags.items() if value is not None}
    file, series = (
        {name: given.pop(name) for name in names if name in given}
        for names in (FILE_OPTIONS, SERIES_OPTIONS)
    )
    return file, series, given


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def note(text: str) -> None:
    click.echo(printable(text), err=True)
