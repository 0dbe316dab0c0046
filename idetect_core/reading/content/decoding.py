"""Turn text in any encoding into UTF-8 with Unix line ends."""

import codecs
import re
from typing import NamedTuple

from idetect_core.errors import InputError, Message, control
from idetect_core.reading.content.code_pages import guess_and_recode
from idetect_core.reading.wording import quote

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# This many first bytes show whether a file is UTF-16 without a mark.
_UTF16_HEAD_BYTES = 2000
# In UTF-16, the upper bytes of digits are zero. Such zeros are over this share of all the bytes.
_LEAST_SHARE_OF_UPPER_ZEROS = 0.25
# Zeros in the place of the lower bytes are under this share of all the bytes.
_MOST_SHARE_OF_LOWER_ZEROS = 0.05
# This many first bytes show whether a file is a web page or XML.
_MARKUP_HEAD_BYTES = 1000
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table)", re.I)
# The NULs with which an export of fixed width fills up a cell.
_NUL_PADDING = re.compile(rb'(?<!\0)\0+(?=["\t,;|\r\n])')
_ENCODING_OPTION = control("encoding")


class Decoded(NamedTuple):
    """Text as UTF-8, the encoding that it was in, and a note if that was a guess."""

    data: bytes
    encoding: str
    notes: list[str]


def decode(data: bytes, encoding: str | None) -> Decoded:
    """Recode `data` from `encoding`, or if that is None from the one that it shows or suggests."""
    notes: list[str] = []
    encoding = encoding or _evident_unicode(data)
    if encoding:
        data = _recode(data, encoding)
    elif _is_utf8(data):
        encoding = "utf-8"
    else:
        data, encoding = guess_and_recode(data)
        notes.append(
            Message(
                f"The file is not plain UTF-8 and was read as {encoding}; "
                f"if names look wrong, set {_ENCODING_OPTION}."
            )
        )
    return Decoded(_plain_text(data), encoding, notes)


def _plain_text(data: bytes) -> bytes:
    """UTF-8 with Unix line ends and no mark or padding. Binary data and markup are refused."""
    # Loggers leave NULs and DOS leaves Ctrl-Z at the end of a file.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        data = _NUL_PADDING.sub(b"", data)
    if b"\0" in data:
        raise InputError(
            "The file holds binary data, not a table; save it as CSV, Excel or Parquet, "
            f"or set {_ENCODING_OPTION}."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if _MARKUP.match(data[:_MARKUP_HEAD_BYTES]):
        raise InputError("This is a web page or XML, not a table; export the data as CSV or JSON.")
    return data


def _evident_unicode(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark or a zero in every second byte shows it."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_UTF16_HEAD_BYTES]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    many_on_one_side = max(even_zeros, odd_zeros) > _LEAST_SHARE_OF_UPPER_ZEROS * len(head)
    few_on_the_other = min(even_zeros, odd_zeros) < _MOST_SHARE_OF_LOWER_ZEROS * len(head)
    if many_on_one_side and few_on_the_other:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _recode(data: bytes, encoding: str) -> bytes:
    """From `encoding` to UTF-8, or a refusal if the bytes are not valid in it."""
    try:
        return data.decode(encoding).encode()
    except (LookupError, ValueError) as error:
        raise InputError(
            f"The file cannot be decoded as {quote(encoding)}; "
            f"name its encoding with {_ENCODING_OPTION}, such as utf-8 or cp1252."
        ) from error
