"""Showing users' text where Streamlit would read Markdown."""

import re

import streamlit as st

from idetect_core.errors import with_labels

JOINER = "\u2060"
"""Invisible, and it breaks the patterns that Markdown turns into links or emoji."""
DATE = re.compile(r"(?<![^\s(])\d{4}(?: Q[1-4]|-\d\d(?:-\d\d(?: \d\d:\d\d(?:[\d:.+-]*\d)?)?)?)")


def inert(text: object) -> str:
    """`text` as Markdown that shows it literally."""
    line = " ".join(str(text).split())
    line = re.sub(r"(:(?=[^\s\d])|@|www(?=\.))", rf"\1{JOINER}", line, flags=re.IGNORECASE)
    line = re.sub(r"([\\`*_\[\]<>#$~|&!{}])", r"\\\1", line.replace("--", f"-{JOINER}-"))
    # A leading "1." or "-" would start a list.
    return JOINER + line if re.match(r"[-+=]|\d+[.)](\s|$)", line) else line


def prose(text: str) -> str:
    """Like `inert`, and no line breaks inside a date."""
    # style.css turns this colour into plain text that stays on one line.
    return DATE.sub(r":violet[\g<0>]", inert(text))


def refuse(error: Exception, more: str = "") -> None:
    st.error(inert(f"{with_labels(error)} {more}"), icon=":material/error:")
