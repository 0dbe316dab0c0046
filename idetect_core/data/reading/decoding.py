"""Turn bytes in any encoding into UTF-8 with Unix line ends."""

import codecs
import re
from contextlib import suppress
from unicodedata import normalize

from idetect_core.data.reading.wording import quote
from idetect_core.errors import InputError, Message, control

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ONE_BYTE_PAGES = [f"cp{page}" for page in range(1250, 1258)]
_CODE_PAGES = [*_ONE_BYTE_PAGES, "cp874", "cp932", "cp949", "cp950", "gb18030"]
_WESTERN = "äöüßé àâçéèêëîïôùûüœ áéíóúñü àáâãçéêíóôõú àèéìòùçíóúï åäöæøé áéíóúýþðæö"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğıöşüâî\u0307",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
# Units and punctuation, which say nothing about the language unless they stand inside a word.
_SIGNS = re.compile(
    r"[€£°ºªµ×–—’´\xa0]|(?<![^\W\d])[¥±§©‰·“„‘«¿¡•½¼¾]|([®™…“”»²¹]|(?<=m)³)(?![^\W\d])"
)
# Another script gives runs of accents. The rest is what č, ě, ő, ı and ş become in Western text.
_UNSPELLABLE = re.compile(r"[^\0-\x7f]{5}|\b[^\W\da-z]{3,}\b|[èì][aeiouyáí]|õ[^e]|ýþ|þý|\Bþ\b")
# The bytes of each standard's first level of characters.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa4-\xc6].",
}
# Chinese read as Korean is full of doubled consonants and rare vowels, which Korean has few of.
_PLAIN_HANGUL = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡᅢᅣᅥ-ᅪᅬ-ᅯᅱ-ᅵ][ᆨᆫᆯᆷᆸᆺᆼ]?")
# Words in Cyrillic, Greek, Hebrew or Arabic: small letters, after one capital at most.
_ALPHABETIC = re.compile(rb"(?<![\x80-\xff])[\xc0-\xff][\xdc-\xff]{3,}(?![\x80-\xff])")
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
        # Exports of fixed width pad their cells with NULs.
        data = re.sub(rb'(?<!\0)\0+(?=["\t,;|\r\n])', b"", data)
    if b"\0" in data:
        raise InputError(
            "The file holds binary data, not a table; save it as CSV, Excel or Parquet, "
            f"or set {_REMEDY}."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", data[:1000], re.I):
        raise InputError("This is a web page or XML, not a table; export the data as CSV or JSON.")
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
    encoding = _latin_page(sample) or _other_script(sample) or "cp1252"
    return data.decode(encoding, "replace").encode(), encoding


def _latin_page(sample: bytes) -> str | None:
    """The first code page under which the words are spelt with the letters of one language.

    Statistics mislead on a few accents among ASCII letters, and a table has little else.
    """
    for page, alphabets in _ALPHABETS.items():
        text = _SIGNS.sub(" ", sample.decode(page, "replace")).lower()
        accents = {char for char in text if not char.isascii()}
        if not _UNSPELLABLE.search(text) and any(accents <= set(a) for a in alphabets.split()):
            return page
    return None


def _east_asian(sample: bytes) -> str | None:
    """The first code page under which nearly all the characters are in everyday use.

    These pages share their bytes, so a few words decode under several.
    """
    for page, everyday in _EVERYDAY.items():
        with suppress(UnicodeError):
            letters = [char for char in sample.decode(page) if char.isalpha() and char > "\x7f"]
            usual = [char for char in letters if re.fullmatch(everyday, char.encode(page))]
            plain = [
                c for c in usual if page != "cp949" or _PLAIN_HANGUL.fullmatch(normalize("NFD", c))
            ]
            if len(usual) > max(1, 0.85 * len(letters)) and len(plain) >= 0.75 * len(usual):
                return page
    return None


def _other_script(sample: bytes) -> str | None:
    alphabetic = 2 * len(b"".join(_ALPHABETIC.findall(sample))) > sum(b > 127 for b in sample)
    if not alphabetic and (page := _east_asian(sample)):
        return page
    if not re.search(
        rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x9c\x9f\xb3\xb9][a-z]", sample
    ):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_ONE_BYTE_PAGES if alphabetic else _CODE_PAGES).best()
    return best.encoding if best else None
