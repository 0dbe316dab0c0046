"""Turn bytes in any encoding into UTF-8 with Unix line ends."""

import codecs
import re

from idetect_core.data.reading.wording import quote
from idetect_core.errors import InputError, Message, control

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE = 1 << 16
_REMEDY = control("encoding")


def decode(data: bytes, encoding: str | None) -> tuple[bytes, str, list[str]]:
    """Return the text as UTF-8, the encoding it was in, and notes."""
    notes: list[str] = []
    marked = encoding or _marked_encoding(data)
    if marked:
        data, encoding = _recode(data, marked), marked
    elif _is_utf8(data):
        encoding = "utf-8"
    else:
        data, encoding = _guess(data)
        notes.append(
            Message(
                f"The file is not plain UTF-8 and was read as {encoding}; "
                f"if names look wrong, set {_REMEDY}."
            )
        )
    # Loggers leave NULs and DOS leaves Ctrl-Z at the end of a file.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        raise InputError(
            "The file holds binary data, not a table; save it as CSV, Excel or Parquet, "
            f"or set {_REMEDY}."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if re.match(rb'\s*(<(\?xml|!doctype|html|table)|\{\s*"|\[\s*[\[{])', data[:1000], re.I):
        raise InputError("This is a web page, XML or JSON, not a table; export the data as CSV.")
    return data, encoding, notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 without a mark leave every second byte zero.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except (LookupError, ValueError) as error:
        raise InputError(
            f"The file cannot be decoded as {quote(encoding)}; "
            f"name its encoding with {_REMEDY}, such as utf-8 or cp1252."
        ) from error


def _guess(data: bytes) -> tuple[bytes, str]:
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(line for line, _ in zip(lines, range(500), strict=False)))
    sample = sample[:_SAMPLE]
    lenient = sample.decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if sum(not char.isascii() for char in lenient) >= 5 * damaged:
        # UTF-8 with a few bytes pasted in from a Western code page.
        stray = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(stray).encode(), "utf-8"
    encoding = "cp1252"
    # Statistics mislead on a few accents among ASCII letters, so they are asked only about runs
    # of high bytes (another script) and about bytes that are no letters in Western text.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x9c\x9f\xb3\xb9][a-z]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    return data.decode(encoding, "replace").encode(), encoding
