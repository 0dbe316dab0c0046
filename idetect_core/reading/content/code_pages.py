"""Guess the code page of text that is not Unicode.

A table has only a few words among its figures, and statistical detectors go wrong on so little. So
each likely code page is first checked for whether it spells those words as some language would.
"""

import re
from contextlib import suppress
from itertools import islice
from unicodedata import normalize

# The guess rests on this many lines that are not ASCII.
_LINES_SAMPLED = 500
# Of those lines, this many bytes (64 kB) are used.
_BYTES_SAMPLED = 1 << 16
# Text is damaged UTF-8 if, read as that, at most one in this many non-ASCII characters is invalid.
_CHARACTERS_PER_DAMAGE = 5
_FIRST_NON_ASCII_BYTE = 128
# Python's "surrogateescape" keeps an invalid byte as the character of this number plus the byte.
_SURROGATE_BASE = 0xDC00

_ONE_BYTE_PAGES = [f"cp{page}" for page in range(1250, 1258)]
_ALL_PAGES = [*_ONE_BYTE_PAGES, "cp874", "cp932", "cp949", "cp950", "gb18030"]

# For each Latin code page, in order of likelihood, the accented letters of each of its languages.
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
# What no Latin language writes. Another script gives runs of accents, and the rest is what č, ě, ő,
# ı and ş become when they are read as Western text.
_UNSPELLABLE = re.compile(r"[^\0-\x7f]{5}|\b[^\W\da-z]{3,}\b|[èì][aeiouyáí]|õ[^e]|ýþ|þý|\Bþ\b")

# For each East Asian code page, the bytes of the characters that its standard lists as common.
_COMMON_CHARACTERS = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa4-\xc6].",
}
# Under the right East Asian page, more than this share of the letters are common ones.
_LEAST_COMMON_SHARE = 0.85
# Syllables without doubled consonants or rare vowels. Chinese that is read as Korean has few.
_PLAIN_HANGUL = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡᅢᅣᅥ-ᅪᅬ-ᅯᅱ-ᅵ][ᆨᆫᆯᆷᆸᆺᆼ]?")
# In real Korean, at least this share of the common syllables are plain.
_LEAST_PLAIN_SHARE = 0.75

# A word in Cyrillic, Greek, Hebrew or Arabic: small letters, after one capital at most.
_ALPHABETIC_WORD = re.compile(rb"(?<![\x80-\xff])[\xc0-\xff][\xdc-\xff]{3,}(?![\x80-\xff])")
# Bytes that Western text lacks: a run of accents, an unused code, or a sign within a word.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x9c\x9f\xb3\xb9][a-z]")


def guess_and_recode(data: bytes) -> tuple[bytes, str]:
    """`data`, which is not valid UTF-8, recoded to that; and the encoding that was guessed."""
    lines = islice((line for line in data.splitlines() if not line.isascii()), _LINES_SAMPLED)
    sample = b"\n".join(dict.fromkeys(lines))[:_BYTES_SAMPLED]
    if _is_damaged_utf8(sample):
        return _repair_utf8(data), "utf-8"
    encoding = _latin_page(sample) or _page_of_other_script(sample) or "cp1252"
    return data.decode(encoding, "replace").encode(), encoding


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether the text is UTF-8 but for a few bytes."""
    text = sample.decode(errors="replace")
    non_ascii = sum(not char.isascii() for char in text)
    return non_ascii >= _CHARACTERS_PER_DAMAGE * text.count("\ufffd")


def _repair_utf8(data: bytes) -> bytes:
    """Read each invalid byte as one that was pasted in from Western Windows text."""
    western = {
        _SURROGATE_BASE + byte: bytes([byte]).decode("cp1252", "replace")
        for byte in range(_FIRST_NON_ASCII_BYTE, 256)
    }
    return data.decode(errors="surrogateescape").translate(western).encode()


def _latin_page(sample: bytes) -> str | None:
    """The first code page under which the words are spelt with the letters of one language."""
    for page, alphabets in _ALPHABETS.items():
        text = _SIGNS.sub(" ", sample.decode(page, "replace")).lower()
        accents = {char for char in text if not char.isascii()}
        in_one_alphabet = any(accents <= set(alphabet) for alphabet in alphabets.split())
        if in_one_alphabet and not _UNSPELLABLE.search(text):
            return page
    return None


def _east_asian_page(sample: bytes) -> str | None:
    """The first code page under which nearly all the characters are in common use.

    These pages share their bytes, so a few words are valid under several of them.
    """
    for page, common_bytes in _COMMON_CHARACTERS.items():
        with suppress(UnicodeError):
            letters = [
                char for char in sample.decode(page) if char.isalpha() and not char.isascii()
            ]
            common = [char for char in letters if re.fullmatch(common_bytes, char.encode(page))]
            if len(common) <= max(1, _LEAST_COMMON_SHARE * len(letters)):
                continue
            if page != "cp949" or _reads_as_korean(common):
                return page
    return None


def _reads_as_korean(syllables: list[str]) -> bool:
    plain = [each for each in syllables if _PLAIN_HANGUL.fullmatch(normalize("NFD", each))]
    return len(plain) >= _LEAST_PLAIN_SHARE * len(syllables)


def _page_of_other_script(sample: bytes) -> str | None:
    """The code page of text that no Latin page spells, or None if it may be Western after all."""
    in_alphabetic_words = len(b"".join(_ALPHABETIC_WORD.findall(sample)))
    non_ascii = sum(byte >= _FIRST_NON_ASCII_BYTE for byte in sample)
    is_alphabetic = in_alphabetic_words > non_ascii / 2
    if not is_alphabetic and (page := _east_asian_page(sample)):
        return page
    if not _NOT_WESTERN.search(sample):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_ONE_BYTE_PAGES if is_alphabetic else _ALL_PAGES).best()
    return best.encoding if best else None
