"""Get the bytes of a source, and tell their format."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, Literal

from idetect_core.data.reading import limits
from idetect_core.data.reading.wording import listing, quote
from idetect_core.errors import InputError

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]
Format = Literal["text", "workbook", "parquet"]

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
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
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _drain_archive(gzip.GzipFile(fileobj=io.BytesIO(data)))
        elif data.startswith(b"PK\x03\x04"):
            data = _unzip(data)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(
            "The workbook or archive is damaged or has a password; save or download it again."
        ) from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return data, "workbook"
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        return data, "parquet"
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")):
        raise InputError("This is a PDF or a picture, not a table; export the data as CSV.")
    return data, "text"


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return data
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
        if len(names) != 1:
            raise InputError(
                f"The archive holds {listing(names, 4) or 'nothing'}; "
                "unpack it and choose one table."
            )
        limits.check_bytes(archive.getinfo(names[0]).file_size)
        return _drain_archive(archive.open(names[0]))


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
