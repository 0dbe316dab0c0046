"""The one check, before any work, that a command's outputs can be written and destroy nothing."""

import errno
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from idetect_core.cli.streams import standard_input, standard_output
from idetect_core.errors import InputError
from idetect_core.output.files import cannot_write, identity

_FORMATS = {".html": "html", ".htm": "html", ".json": "json", ".csv": "csv"}
"""The endings that promise a format. A file with another ending, or none, may hold anything."""
_TEXT = {".txt", ".md"}
"""The endings of plain text, under which a page of HTML is refused."""
_UNWRITTEN = {
    *(".png", ".svg", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".eps", ".pdf"),
    *(".doc", ".docx", ".odt", ".rtf", ".ppt", ".pptx", ".xls", ".xlsx", ".ods", ".parquet"),
    *(".tsv", ".xml", ".tex", ".zip", ".gz"),
}
"""The endings of formats that neither the results nor a page are written in."""


def expanded(name: str | Path) -> Path:
    """The path with a leading ~ expanded, which a shell omits in quotes and after --out=."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        return Path(name)


def _check_writable(target: Path) -> None:
    """Raise InputError if `target` is read-only or its folder does not exist."""
    try:
        target.stat()
        # Replacing a file would otherwise get round its protection.
        if target.is_file() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    except FileNotFoundError:
        if not target.absolute().parent.is_dir():
            raise InputError(
                f"The folder of {str(target)!r} does not exist. Create it first."
            ) from None
    except OSError as error:
        raise cannot_write(target, error) from None


def _overwrites(output: str) -> InputError:
    """The error for an output that would replace an input."""
    return InputError(f"{output} is an input file. Choose another place for the output.")


def guard(inputs: Iterable[str | Path], out: Path | None, *pages: Path | None) -> None:
    """Raise InputError if an output is unwritable, or is also an input or another output.

    `out` takes the results, which go to standard output if it is None, and `pages` are the report
    and the chart. An input of "-" is standard input. Files are compared by their identity on disk,
    whatever name, link or redirection leads to them.
    """
    read = {identity(standard_input() if name == "-" else expanded(name)) for name in inputs}
    places = []
    if not out:
        places.append(("Standard output", identity(standard_output())))
    for target in filter(None, (out, *pages)):
        _check_writable(target)
        place = identity(target) if target.exists() else os.path.normcase(target.resolve())
        places.append((repr(str(target)), place))
    for name, place in places:
        if place and place in read:
            raise _overwrites(name)
    written = [place for _, place in places if place]
    if len(set(written)) < len(written):
        raise InputError("Two outputs would go to the same file. Give each its own.")


def named_format(out: Path | None) -> str:
    """What `--out` holds if `--format` does not say."""
    form = _FORMATS.get(out.suffix.lower()) if out else None
    return form if form in ("json", "csv") else "table"


def check_names(out: Path | None, form: str, report: Path | None, chart: Path | None) -> None:
    """Refuse to write a file under a name that says it is something else.

    `out` is to hold the results in the `form` "table", "csv" or "json", and the other two HTML.
    """
    for flag, target, content, remedy in (
        ("--out", out, form, "Name it .csv or .json, or use --report for a page."),
        ("--report", report, "html", "Name it .html; a browser can print that to PDF."),
        ("--chart", chart, "html", "Name it .html, or .png, .svg or .pdf for a picture."),
    ):
        ending = target.suffix.lower() if target else ""
        promises_another = _FORMATS.get(ending, content) != content
        is_page_named_as_text = content == "html" and ending in _TEXT
        if promises_another or is_page_named_as_text or ending in _UNWRITTEN:
            written = "a table as text" if content == "table" else content.upper()
            raise InputError(f"{flag} writes {written}, not a {ending} file. {remedy}")


def renews(since: Path | None, out: Path | None, form: str) -> bool:
    """Whether the new export is to replace the old, which is the one input that may be replaced."""
    old = identity(since)
    if not old or identity(out) != old or old in map(identity, (sys.stdout, sys.stderr)):
        return False
    if form != "json":
        raise InputError(f"Only a new export can replace {str(since)!r}. Use --format json.")
    return True


def source(name: str, *targets: Path | None) -> str | bytes:
    """What to give the reader: the file's name, or the bytes of standard input for "-".

    A pipe does not say which file feeds it, so a target with exactly the piped contents is taken
    for the input, and refused.
    """
    from idetect_core.reading import MAX_BYTES

    if name != "-":
        return name
    try:
        content = standard_input().read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read standard input: {error.strerror or error}.") from None
    for target in filter(None, targets):
        same_size = identity(target) is not None and target.stat().st_size == len(content)
        if content and same_size and target.read_bytes() == content:
            raise _overwrites(repr(str(target)))
    return content
