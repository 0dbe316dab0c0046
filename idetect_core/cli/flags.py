"""The flags that the commands share, and their sections in the help."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

from idetect_core.cli.guard import expanded
from idetect_core.errors import InputError

Command = Callable[..., None]
"""The function of a command, before click has wrapped it."""
Span = tuple[str | None, str | None]
"""A first and a last time as they were typed. None leaves that end open."""

FILE_OPTIONS = ("sheet", "delimiter", "decimal", "encoding", "header", "dayfirst")
"""The keywords of `read_table`, which turns a file into a table."""
SERIES_OPTIONS = ("column", "time", "where", "aggregate", "every")
"""The keywords of `Table.series`, which takes one series from a table."""
_YEAR_AND_MONTH = re.compile(r"\d{4}-\d\d?\b")
"""Matches the start of a date such as 2024-03-12."""
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
"""Matches what Python puts in an argument for a byte that is not UTF-8."""


def _parse_where(
    _context: click.Context, _flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, str] | None:
    """The values of --where, each NAME=VALUE, as a dictionary. None if the flag is absent."""
    groups = {}
    for text in given:
        name, equals_sign, value = text.partition("=")
        if not equals_sign:
            raise InputError(f"--where takes NAME=VALUE, not {text!r}.")
        groups[name] = value
    return groups or None


def _parse_period(
    _context: click.Context, _flag: click.Parameter, given: str | None
) -> int | str | None:
    """The value of --period: a length as a number, and a word such as "off" as it is."""
    return int(given) if given and given.isdecimal() else given


def _parse_events(
    _context: click.Context, _flag: click.Parameter, given: tuple[str, ...]
) -> list[tuple[str, str]] | None:
    """The values of --known, each TIME or TIME=NAME, as (time, name). None if it is absent."""
    events = []
    for text in given:
        time, _, name = text.partition("=")
        events.append((time, name))
    return events or None


def _span(flag: click.Parameter, text: str) -> Span:
    """The two ends of "FIRST..LAST", either of which may be empty. A single time is both ends."""
    first, dots, last = (part.strip() for part in text.partition(".."))
    has_two_dates_without_dots = not dots and len(_YEAR_AND_MONTH.findall(text)) > 1
    if not (first or last) or has_two_dates_without_dots:
        raise InputError(
            f"{flag.opts[0]} takes a time or a range such as 2024-01-15..2024-03, not {text!r}."
        )
    if not dots:
        return first, first
    return first or None, last or None


def _parse_span(_context: click.Context, flag: click.Parameter, given: str | None) -> Span | None:
    """The value of a flag that takes one range of times. None if the flag is absent."""
    return None if given is None else _span(flag, given)


def _parse_spans(
    _context: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> list[Span] | None:
    """The values of a flag that takes a range of times and can be repeated. None if absent."""
    return [_span(flag, text) for text in given] or None


class _Text(click.types.StringParamType):
    """The type of a flag that takes text, in whatever encoding it comes.

    A script that was saved in a Windows code page passes bytes that are not UTF-8. Their encoding
    is guessed, as a file's is.
    """

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not _UNDECODED_BYTE.search(value):
            return value
        from idetect_core.reading.content.decoding import decode

        as_utf8, _, _ = decode(os.fsencode(value), None)
        return as_utf8.decode()


class _Flag(click.Option):
    """A flag that knows the title of its `section` in the help."""

    def __init__(self, *arguments: Any, section: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.type = _Text() if self.type is click.STRING else self.type
        self.section = section


class Sectioned(click.Command):
    """A command whose help groups its flags by purpose, and ends with its `epilog` as examples."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the flags under their sections' titles, in the order of first appearance."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for flag in self.get_params(ctx):
            usage_and_help = flag.get_help_record(ctx) if isinstance(flag, click.Option) else None
            if usage_and_help:
                sections.setdefault(getattr(flag, "section", "Other"), []).append(usage_and_help)
        for title, flags in sections.items():
            with formatter.section(title):
                formatter.write_dl(flags)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the examples. The backspace character tells click to keep their line breaks."""
        with formatter.section("Examples"):
            formatter.write_text(f"\b\n{self.epilog}")


class FilePath(click.Path):
    """The type of a flag that names a file, which must be readable if it `exists`.

    A leading ~ is the home folder, even where no shell has expanded it.
    """

    def __init__(self, exists: bool = False) -> None:
        super().__init__(exists, dir_okay=False, readable=exists, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(expanded(value), param, ctx)


def section(title: str) -> Callable[..., Callable[[Any], Any]]:
    """A version of `click.option` for the flags that stand under this title in the help."""
    return partial(click.option, cls=_Flag, section=title)


output = section("Output")
choosing = section("Choosing the series")
_knowing = section("What you know")
_reading = section("Reading the file (found from its content by default)")
_seeking = section("What to look for")
_tuning = section("Tuning the method")

_ANALYSIS_FLAGS = [
    choosing("--column", metavar="COLUMN", help="The column of values."),
    choosing("--time", metavar="COLUMN", help="The column of times, or 'none' for row order."),
    choosing(
        "--where", multiple=True, callback=_parse_where, metavar="NAME=VALUE", help="Pick a group."
    ),
    choosing("--every", metavar="PERIOD", help="By hour, day, week, month, quarter or year."),
    choosing("--aggregate", metavar="sum|mean|count", help="Combine the rows of a time or period."),
    _knowing(
        "--known",
        multiple=True,
        callback=_parse_events,
        metavar="TIME[..LAST][=NAME]",
        help="An event to measure, by its first time and perhaps its last. Can be repeated.",
    ),
    _knowing("--events", type=FilePath(exists=True), help="A list of such times and names."),
    _knowing(
        "--ignore",
        multiple=True,
        callback=_parse_spans,
        metavar="TIME[..LAST]",
        help="Leave a time or a range out of the fit. Can be repeated.",
    ),
    _knowing(
        "--between", callback=_parse_span, metavar="[FIRST]..[LAST]", help="Analyse only this."
    ),
    _knowing("--min-size", metavar="SIZE", help="Report no smaller change: 20, or 5%."),
    _reading("--sheet", help="The sheet, or one of several tables, by name or position."),
    _reading("--delimiter", help="A character, 'tab', 'space' or 'none'."),
    _reading("--decimal", metavar=".|,", help="The decimal mark."),
    _reading("--encoding", help="The text encoding, such as cp1252."),
    _reading("--header", type=int, help="The header's line; 0 for none."),
    _reading("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2020."),
    _seeking(
        "--model", help="auto (default), constant, linear, mixed, linear-jump, quadratic or spread."
    ),
    _seeking("--noise", help="auto (default), gaussian, heavy-tailed or correlated."),
    _seeking("--transform", help="log, anscombe, difference or percent."),
    _seeking(
        "--period", callback=_parse_period, help="The cycle: auto (default), off or a length."
    ),
    _seeking("--min-segment", type=int, help="The fewest values between changes."),
    _seeking("--evenly-spaced", is_flag=True, default=None, help="Ignore gaps in the times."),
    _tuning("--selector", help="hybrid (default), threshold, ssic or sdll."),
    _tuning("--step", type=int, help="By how many values the intervals grow."),
    _tuning("--threshold", type=float, help="The threshold constant C."),
    _tuning("--sigma", type=float, help="The noise's standard deviation."),
    _tuning("--refine/--no-refine", default=None, help="Relocate and prune (default)."),
    _tuning("--restart", help="After a detection go on from: detection (default) or end."),
    _tuning("--window", type=int, help="Scan in windows of this length."),
    _tuning("--path-parts", help="The paper's path algorithm: last (default) or all parts."),
    _tuning("--preaverage", type=int, help="Detect on means of blocks of this size."),
]
"""The flags of both `detect` and `batch`, in the order of the help."""


def failing_flag(name: str, parameter: str, meaning: str) -> Callable[[Any], Any]:
    """The flag `name`, which can make the command exit with an alarm; `meaning` says when.

    It sets the command's `parameter` to "any", unless "rise" or "fall" follows it.
    """
    return section("Guarding a nightly job")(
        name,
        parameter,
        type=click.Choice(["any", "rise", "fall"]),
        is_flag=False,
        flag_value="any",
        metavar="[rise|fall]",
        help=meaning,
    )


def analysis_flags(command: Command) -> Command:
    """A decorator that adds the flags for reading a file and for detection."""
    for flag in reversed(_ANALYSIS_FLAGS):
        command = flag(command)
    return command


class GivenFlags(NamedTuple):
    """The `analysis_flags` that the user gave, as keywords for the three steps that take them."""

    file_options: dict[str, Any]
    """For `read_table`."""
    series_options: dict[str, Any]
    """For `Table.series`."""
    detection_options: dict[str, Any]
    """For `detect`."""


def split_flags(flags: dict[str, Any]) -> GivenFlags:
    """Sort the values of the `analysis_flags` by step, and drop those of flags that are absent."""
    given = {name: value for name, value in flags.items() if value is not None}
    file_options = {name: given.pop(name) for name in FILE_OPTIONS if name in given}
    series_options = {name: given.pop(name) for name in SERIES_OPTIONS if name in given}
    return GivenFlags(file_options, series_options, given)
