"""Agreement with people's marks on real series, by the scores of van den Burg & Williams (2020).

The input is JSON: {name: {"values": [...], "marks": [[one person's change-points], ...]}}.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, row
from idetect_core.options import PUBLISHED
from idetect_core.result import analysis_of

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("annotated", type=Path)
    columns = ["defaults chose", "changes", "covering / F1", "published method", "no change"]
    heading("Real series", ["series", *columns])
    table = []
    for name, entry in json.loads(parser.parse_args().annotated.read_text()).items():
        values, marks = entry["values"], entry["marks"]
        result, published = idc.detect(values), idc.detect(values, "constant", **PUBLISHED)
        answers: tuple[list[int], ...] = (
            result.change_points.tolist(),
            published.change_points.tolist(),
            [],
        )
        table.append([(covering(marks, each, len(values)), f1(marks, each)) for each in answers])
        noise = "wandering" if analysis_of(result).noise.wandering else result.noise
        row(
            name,
            f"{result.model}, {noise}",
            len(answers[0]),
            *(f"{a:.2f} / {b:.2f}" for a, b in table[-1]),
        )
    row("mean", "", "", *(f"{a:.3f} / {b:.3f}" for a, b in np.mean(table, axis=0)))


if __name__ == "__main__":
    main()
