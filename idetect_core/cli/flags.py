"""The flags that the commands share, and their sections in the help."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from idetect_core.cli.guard import expanded
from idetect_core.errors import InputError

Command = Callable[..., None]
FILE_OPTIONS = ("sheet", "delimiter", "decimal", "encoding", "header", "dayfirst")
SERIES_OPTIONS = ("column", "time", "where", "aggregate", "every")


def _pairs(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> Any:
    for pair in given:
        if "=" not in pair:
            raise InputError(f"--where takes NAME=VALUE, not {pair!r}.")
    return dict(pair.split("=", 1) for pair in given) or None


def _period(_context: click.Context, _flag: click.Parameter, given: str | None) -> Any:
    return int(given) if given and given.isdecimal() else given


def _events(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> Any:
    return [text.partition("=")[::2] for text in given] or None


def _span(flag: click.Parameter, text: str) -> tuple[str | None, str | None]:
    first, dots, last = (part.strip() for part in text.partition(".."))
    if not (first or last) or (not dots and len(re.findall(r"\d{4}-\d\d?\b", text)) > 1):
        raise InputError(
            f"{flag.opts[0]} takes a time or a range such as 2024-01-15..2024-03, not {text!r}."
        )
    return first or None, (last if dots else first) or None


def _range(_context: click.Context, flag: click.Parameter, given: str | None) -> Any:
    return None if given is None else _span(flag, given)


def _ranges(_context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> Any:
    return [_span(flag, text) for text in given] or None


class _Text(click.types.StringParamType):
    """A script saved in a code page passes bytes that are not UTF-8. They are read as in a file."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not re.search("[\udc80-\udcff]", value):
            return value
        from idetect_core.reading.content.decoding import decode

        return decode(os.fsencode(value), None)[0].decode()


class _Flag(click.Option):
    def __init__(self, *arguments: Any, section: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.type = _Text() if self.type is click.STRING else self.type
        self.section = section


class Sectioned(click.Command):
    """A command whose help groups its flags by purpose, and ends with its `epilog` as examples."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for flag in self.get_params(ctx):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx)):
                sections.setdefault(getattr(flag, "section", "Other"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            formatter.write_text(f"\b\n{self.epilog}")


class FilePath(click.Path):
    def __init__(self, exists: bool = False) -> None:
        super().__init__(exists, dir_okay=False, readable=exists, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(expanded(value), param, ctx)


def section(title: str) -> Callable[..., Callable[[Any], Any]]:
    """`click.option`, for the flags under this title."""
    return partial(click.option, cls=_Flag, section=title)


output, choosing = section("Output"), section("Choosing the series")
_reading = section("Reading the file (found from its content by default)")
_seeking, _tuning = section("What to look for"), section("Tuning the method")
_knowing = section("What you know")
_FLAGS = [
    choosing("--column", metavar="COLUMN", help="The column of values."),
    choosing("--time", metavar="COLUMN", help="The column of times, or 'none' for row order."),
    choosing("--where", multiple=True, callback=_pairs, metavar="NAME=VALUE", help="Pick a group."),
    choosing("--every", metavar="PERIOD", help="By hour, day, week, month, quarter or year."),
    choosing("--aggregate", metavar="sum|mean|count", help="Combine the rows of a time or period."),
    _knowing(
        "--known",
        multiple=True,
        callback=_events,
        metavar="TIME[..LAST][=NAME]",
        help="An event to measure, by its first time and perhaps its last. Can be repeated.",
    ),
    _knowing("--events", type=FilePath(exists=True), help="A list of such times and names."),
    _knowing(
        "--ignore",
        multiple=True,
        callback=_ranges,
        metavar="TIME[..LAST]",
        help="Leave a time or a range out of the fit. Can be repeated.",
    ),
    _knowing("--between", callback=_range, metavar="[FIRST]..[LAST]", help="Analyse only this."),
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
    _seeking("--period", callback=_period, help="The cycle: auto (default), off or a length."),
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


def failing_flag(name: str, parameter: str, meaning: str) -> Callable[[Any], Any]:
    """A flag that makes the exit status 1. Its value is "any" unless "rise" or "fall" follows."""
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
