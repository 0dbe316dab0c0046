"""Showing users' text where Streamlit would read Markdown.

A column's name or an event's could otherwise become a link, or a picture that the browser fetches.
"""

import re

import streamlit as st

from idetect_core.errors import with_labels

JOINER = "\u2060"
"""The word joiner. It is invisible, and breaks the patterns that become links or emoji."""
_LINK_OR_EMOJI = re.compile(r"(:(?=[^\s\d])|@|www(?=\.))", re.IGNORECASE)
"""Matches the part of "http://", "a@b.org", "www.b.org" or ":smile:" after which a joiner goes.
Backslashes do not stop these."""
_MARKDOWN_SIGN = re.compile(r"([\\`*_\[\]<>#$~|&!{}])")
"""Matches a character that means something in Markdown unless a backslash stands before it."""
_LIST_MARKER = re.compile(r"[-+=]|\d+[.)](\s|$)")
"""Matches a start such as "-" or "1.", which would make a line an item of a list."""
_DATE = re.compile(r"(?<![^\s(])\d{4}(?: Q[1-4]|-\d\d(?:-\d\d(?: \d\d:\d\d(?:[\d:.+-]*\d)?)?)?)")
"""Matches "2024 Q2", "2024-05", "2024-05-06" and "2024-05-06 12:30" at the start of a word."""


def inert(text: object) -> str:
    """`text` on one line, as Markdown that shows it literally."""
    line = " ".join(str(text).split())
    line = _LINK_OR_EMOJI.sub(rf"\1{JOINER}", line)
    # Two hyphens would be set as a dash.
    line = line.replace("--", f"-{JOINER}-")
    line = _MARKDOWN_SIGN.sub(r"\\\1", line)
    return JOINER + line if _LIST_MARKER.match(line) else line


def prose(text: str) -> str:
    """Like `inert`, for sentences with dates: no line then breaks inside a date."""
    # Markdown has no such markup, so style.css turns this colour into plain, unbroken text.
    return _DATE.sub(r":violet[\g<0>]", inert(text))


def refuse(error: Exception, more: str = "") -> None:
    """Show an error in a red box, with options named as the page labels them, and then `more`."""
    st.error(inert(f"{with_labels(error)} {more}"), icon=":material/error:")
