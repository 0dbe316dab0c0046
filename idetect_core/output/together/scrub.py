"""What a browser needs to sketch a table's changes at any count, while the slider moves."""

import secrets

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.output import style
from idetect_core.output.axes import marker_places
from idetect_core.output.scrub import plausible_around
from idetect_core.output.together.figure import INK, shown_columns
from idetect_core.together.answer import TableAnswer
from idetect_core.together.detection import Detection

MOST_CELLS = 50_000
"""Changes times columns, over all the counts whose moves are sent. The others get only lines."""


def _strengths(detection: Detection) -> list[float]:
    """For each count, of the change that it adds: among the chosen, or among those before it."""
    strengths = [0.0]
    for count, place in enumerate(detection.path, 1):
        shared = detection.at(max(count, len(detection.chosen.places)))
        strengths.append(float(shared.strengths[np.searchsorted(shared.places, place)]))
    return strengths


def _moves(detection: Detection, count: int, columns: list[int]) -> list[list[int]]:
    """Each triangle's change by its place on the path, its row, and 1 for a rise or else −1."""
    shared = detection.at(count)
    changes, rows = np.nonzero(shared.marks[:, columns])
    ways = np.where(shared.contrasts[:, columns][changes, rows] > 0, 1, -1)
    return np.column_stack((np.argsort(detection.path[:count])[changes], rows, ways)).tolist()


def pack(answer: TableAnswer) -> tuple[str, str]:
    """A token that names the path that `answer` lies on, and the path as JSON."""
    detection, columns, token = answer.detection, shown_columns(answer), secrets.token_hex(8)
    chosen, counts = len(detection.chosen.places), np.arange(len(detection.path) + 1)
    nearest = counts[np.argsort(np.abs(counts - chosen))]
    sent = nearest[np.cumsum(nearest) * answer.shared.panel.width <= MOST_CELLS]
    points = answer.data.change_points(detection.path)
    header = {
        "token": token,
        "least": 0,
        "longest": len(detection.path),
        "chosen": chosen,
        "plausible": plausible_around(chosen),
        "chooser": "automatic",
        "places": marker_places(answer.column(0).analysis, points, False).tolist(),
        "strengths": _strengths(detection),
        "moves": {str(count): _moves(detection, count, columns) for count in sent.tolist()},
        "look": {"line": style.OWN, "mark": INK, "size": 13 if len(columns) <= 20 else 9},
        "config": style.CONFIG,
    }
    return token, str(to_json_plotly(header))
