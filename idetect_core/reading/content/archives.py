"""Take files out of gzip and zip archives, and tell a file's format by its first bytes."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.wording import listing

Format = Literal["text", "workbook", "parquet"]

# The bytes with which each format begins.
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_PDF_OR_PICTURE = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8")

# A Parquet file has a zero among this many first bytes. Text that begins with "PAR1" has none.
_PARQUET_HEAD_BYTES = 200
# A zip archive with one of these files is itself a workbook: .xlsx, .xlsb or .ods.
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# The entries of an archive that are no data: folders, what macOS adds, and hidden files.
_NO_DATA = re.compile(r"/$|^__MACOSX/|(^|/)\.[^/]+$")
# zipfile reports damage, passwords and unknown methods with unrelated types of exception.
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def unpack(data: bytes) -> tuple[bytes, Format]:
    """A file's bytes and its format. If `data` is an archive, it must hold just that file."""
    if data.startswith(_GZIP):
        with _reporting_damage():
            data = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    elif names := list(archive_members(data)):
        if len(names) > 1:
            raise InputError(f"The archive holds {listing(names, 4)}; unpack it and choose one.")
        data = read_member(data, names[0])
    return data, format_of(data)


def format_of(data: bytes) -> Format:
    """The format of a file that is in no archive. JSON counts as text."""
    if data.startswith((_ZIP, _XLS)):
        return "workbook"
    if data.startswith(_PARQUET) and (
        data.endswith(_PARQUET) or b"\0" in data[:_PARQUET_HEAD_BYTES]
    ):
        return "parquet"
    if data.startswith(_PDF_OR_PICTURE):
        raise InputError("This is a PDF or a picture, not a table; export the data as CSV.")
    return "text"


def archive_members(data: bytes) -> dict[str, int]:
    """The unpacked size of each file in a zip archive; nothing for a workbook or any other file."""
    if not data.startswith(_ZIP):
        return {}
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return {}
        files = [each for each in archive.infolist() if not _NO_DATA.search(each.filename)]
    if not files:
        raise InputError("The archive holds nothing; choose one that holds a table.")
    # zipfile unpacks no more than the size that is declared.
    limits.check_bytes(sum(each.file_size for each in files))
    return {each.filename: each.file_size for each in files}


def read_member(data: bytes, name: str) -> bytes:
    """The content of the file `name` in the zip archive `data`."""
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _read_within_limit(archive.open(name))


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turn any failure to unpack into one refusal."""
    try:
        yield
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise InputError(
            "The workbook or archive is damaged or has a password; save or download it again."
        ) from error


def _read_within_limit(file: Any) -> bytes:
    """Unpack an open file, but no further than is needed to see that it is too large."""
    with file:
        data = file.read(limits.MAX_BYTES + 1)
    limits.check_bytes(len(data))
    return data
