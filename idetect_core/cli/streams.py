"""The standard streams, any of which may be closed or lead to a full disk."""

import codecs
import os
import sys
import unicodedata
from pathlib import Path
from typing import BinaryIO, TextIO

import click

from idetect_core.errors import InputError

PLAIN_SIGNS = "idetect.plain_signs"
"""The name of the error handler for text that the terminal's encoding cannot hold."""

_ASCII_SPELLINGS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "⁻": "^-",
    "²": "^2",
    "³": "^3",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "√": "sqrt",
    "∞": "inf",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "λ": "lambda",
    "ρ": "rho",
    "σ": "sigma",
    "φ": "phi",
    "χ": "chi",
}
"""How the signs in this program's own text are written on a terminal that lacks them."""


def _ascii_spelling(character: str) -> str:
    """A sign as it would be typed, such as "-" for a minus and "..." for an ellipsis.

    A character with no such spelling is written as its escape, so that names stay distinct.
    """
    spelling = _ASCII_SPELLINGS.get(character) or unicodedata.normalize("NFKC", character)
    if spelling.isascii():
        return spelling
    return character.encode("ascii", "backslashreplace").decode()


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """The replacement for characters that cannot be encoded, and the position at which to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    characters = error.object[error.start : error.end]
    return "".join(map(_ascii_spelling, characters)), error.end


codecs.register_error(PLAIN_SIGNS, _spell_plainly)


def standard_input() -> BinaryIO:
    """Standard input as bytes. Raises InputError if it is closed."""
    if sys.stdin is None:
        raise InputError("Standard input is closed. Pipe the data in.")
    return sys.stdin.buffer


def standard_output() -> BinaryIO:
    """Standard output as bytes. Raises InputError if it is closed."""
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
        content = content.encode(sys.stdout.encoding, PLAIN_SIGNS)
    try:
        # Under PYTHONUNBUFFERED a write may take only a part.
        while content:
            written = stream.write(content)
            content = content[written:]
        stream.flush()
    except OSError as error:
        if isinstance(error, BrokenPipeError) and not insist:
            raise
        abandon(sys.stdout)
        raise InputError(f"Cannot write to standard output: {error.strerror or error}.") from None


def printable(text: object) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def note(text: str) -> None:
    """Write a line on standard error. If that fails, go on: the results may still be written."""
    try:
        click.echo(printable(text), err=True)
    except OSError:
        abandon(sys.stderr)
