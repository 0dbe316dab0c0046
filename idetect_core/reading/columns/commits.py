"""Recognise a history of benchmark runs, in which each row belongs to a commit.

A commit can be run several times, so its time may repeat. Such rows stay, in file order.
"""

import re

from idetect_core.reading.cells.vocabulary import words
from idetect_core.reading.tables.frame import Frame

_COMMIT_WORDS = {"commit", "sha", "sha1", "githash", "revision", "rev", "changeset"}
_OTHER_OBJECTS = {"tree", "parent", "base", "previous"}
_SHORT_OR_FULL_HASH = re.compile(r"[0-9a-f]{7,64}")
_FULL_HASH = re.compile(r"[0-9a-f]{40}")
# The commit is looked for in this many columns.
_COLUMNS_SEARCHED = 60


def find_commit_column(frame: Frame) -> str | None:
    """The column of commit ids: hashes under a name such as "commit", or full ones under "id"."""
    for name in list(frame.columns)[:_COLUMNS_SEARCHED]:
        name_words = set(words(name))
        if name_words & _OTHER_OBJECTS:
            continue
        if name_words & _COMMIT_WORDS:
            pattern = _SHORT_OR_FULL_HASH
        elif name_words & {"id", "hash"}:
            pattern = _FULL_HASH
        else:
            continue
        cells = frame.sample(name)
        if all(map(pattern.fullmatch, cells)) and not all(map(str.isdecimal, cells)):
            return name
    return None
