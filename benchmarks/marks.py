"""Agreement with people's marks, by the scores of van den Burg & Williams (2020)."""

from collections.abc import Sequence

import numpy as np

from idetect_core.study.scores import count_matches

MARGIN = 5
Marks = Sequence[Sequence[int]]


def _hits(wanted: set[int], found: Sequence[int]) -> int:
    """How many of `wanted` have a detection of their own nearby. The start counts as one."""
    unused = sorted({0, *found})
    for mark in sorted(wanted):
        distances = [abs(point - mark) for point in unused]
        if distances and min(distances) <= MARGIN:
            del unused[int(np.argmin(distances))]
    return len({0, *found}) - len(unused)


def f1(marks: Marks, found: Sequence[int]) -> float:
    precision = _hits({0}.union(*marks), found) / (len(found) + 1)
    recall = np.mean([_hits({0, *own}, found) / len({0, *own}) for own in marks])
    return float(2 / (1 / precision + 1 / recall))


def covering(marks: Marks, found: Sequence[int], length: int) -> float:
    ours, scores = np.unique([0, *found, length]), []
    for own in marks:
        theirs = np.unique([0, *own, length])[:, None]
        shared = np.minimum(theirs[1:], ours[1:]) - np.maximum(theirs[:-1], ours[:-1])
        joint = np.maximum(theirs[1:], ours[1:]) - np.minimum(theirs[:-1], ours[:-1])
        scores.append(np.average((shared / joint).max(axis=1), weights=np.diff(theirs.ravel())))
    return float(np.mean(scores))


def matched_f1(marks: Sequence[int], found: Sequence[int], margin: int) -> float:
    """For one set of marks, each matched to a detection of its own; the start does not count."""
    return 2 * count_matches(found, marks, margin) / (len(marks) + len(found))
