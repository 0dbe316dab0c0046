"""The standard streams, any of which may be closed or lead to a full disk."""

import os
import sys
from pathlib import Path
from typing import BinaryIO, TextIO

import click

from idetect_core.errors import InputError


def standard_input() -> BinaryIO:
    if sys.stdin is None:
        raise InputError("Standard input is closed. Pipe the data in.")
    return sys.stdin.buffer


def standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise InputError("Standard output is closed, so the results have nowhere to go.")
    return sys.stdout.buffer


def abandon(stream: TextIO | None) -> None:
    """Drop what a stream could not write, or Python would try again at exit and complain."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def emit(content: str | bytes, insist: bool = False) -> None:
    """Write to standard output at once; text in the terminal's encoding.

    If the reader has gone, as after `| head`, click ends quietly with status 1. To `insist` makes
    that a refusal, for a command whose status 1 means something else.
    """
    stream = standard_output()
    if isinstance(content, str):
        content = content.encode(sys.stdout.encoding, "backslashreplace")
    try:
        # Under PYTHONUNBUFFERED a write may take only a part.
        while content:
            content = content[stream.write(content) :]
        stream.flush()
    except OSError as error:
        if isinstance(error, BrokenPipeError) and not insist:
            raise
        abandon(sys.stdout)
        raise InputError(f"Cannot write to standard output: {error.strerror or error}.") from None


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def note(text: str) -> None:
    """A line on standard error. If it cannot be written, the results still can."""
    try:
        click.echo(printable(text), err=True)
    except OSError:
        abandon(sys.stderr)


def status(new: int, direction: str | None) -> int:
    """The exit status for so many new changes under --fail-on-new, which a note explains."""
    if new:
        what = "change" if direction == "any" else direction
        note(f"idetect: {new:,} new {what}{'s' * (new > 1)}, so the exit status is 1.")
    return 1 if new else 0
