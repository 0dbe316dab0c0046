"""Get the bytes of a source, and tell their format."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

from idetect_core.data.reading import limits
from idetect_core.data.reading.wording import listing, quote
from idetect_core.errors import InputError

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]
Format = Literal["text", "workbook", "parquet"]

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# Folders, hidden files, and what macOS adds to an archive.
_NO_DATA = r"/$|^__MACOSX/|(^|/)\.[^/]+$"
# zipfile reports damage, passwords and unknown methods with unrelated exception types.
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def load(source: Source) -> tuple[bytes, bool]:
    """Return the content, and whether it came as text (so is UTF-8 whatever the options say)."""
    content: bytes | str
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str) and source == "-":
        content = _drain(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        content = _read_path(os.fspath(source))
    elif hasattr(source, "read"):
        content = _drain(source)
    else:
        raise InputError(
            f"Cannot read a {type(source).__name__}; give a path, bytes or an open file."
        )
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    limits.check_bytes(len(data))
    return data, isinstance(content, str)


def unpack(data: bytes) -> tuple[bytes, Format]:
    """Take the file out of a gzip or zip archive, if it is in one, and name its format."""
    if data.startswith(b"\x1f\x8b"):
        with _reporting_damage():
            data = _drain_archive(gzip.GzipFile(fileobj=io.BytesIO(data)))
    elif names := list(archive_members(data)):
        if len(names) > 1:
            raise InputError(f"The archive holds {listing(names, 4)}; unpack it and choose one.")
        data = read_member(data, names[0])
    return data, format_of(data)


def format_of(data: bytes) -> Format:
    """The format of a file that is in no archive, by its first bytes."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        return "parquet"
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")):
        raise InputError("This is a PDF or a picture, not a table; export the data as CSV.")
    return "text"


def archive_members(data: bytes) -> dict[str, int]:
    """The unpacked size of each file in a zip archive; nothing for a workbook or any other file."""
    if not data.startswith(b"PK\x03\x04"):
        return {}
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return {}
        files = [each for each in archive.infolist() if not re.search(_NO_DATA, each.filename)]
    if not files:
        raise InputError("The archive holds nothing; choose one that holds a table.")
    # zipfile unpacks no more than the size that is declared.
    limits.check_bytes(sum(each.file_size for each in files))
    return {each.filename: each.file_size for each in files}


def read_member(data: bytes, name: str) -> bytes:
    """The content of one file of a zip archive."""
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _drain_archive(archive.open(name))


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(
            "The workbook or archive is damaged or has a password; save or download it again."
        ) from error


def _drain_archive(file: Any) -> bytes:
    with file:
        data = file.read(limits.MAX_BYTES + 1)
    limits.check_bytes(len(data))
    return data


def _read_path(name: str) -> bytes | str:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", name):
        raise InputError(f"{quote(name)} is a URL, which is never fetched; download it first.")
    try:
        path = Path(name).expanduser()
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return _drain(file)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or "not a valid path"
        remedy = "pass text as bytes or io.StringIO" if "\n" in name else "check the path"
        raise InputError(f"Cannot open {quote(name, 200)} ({cause}); {remedy}.") from error


def _drain(file: Any) -> bytes | str:
    """Read in pieces, because a pipe may return less than asked for, or never end."""
    pieces, size = [], 0
    try:
        while piece := file.read(1 << 24):
            size += len(piece)
            limits.check_bytes(size)
            pieces.append(piece)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            "The file was opened with the wrong encoding; open it in binary mode."
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the file ({quote(error)}); open it again.") from error
    return pieces[0][:0].join(pieces) if pieces else b""
