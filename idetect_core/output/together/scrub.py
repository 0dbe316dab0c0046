"""What a browser needs to sketch a table's changes at any count, while the slider moves.

The *path* lists the changes in the order in which the slider adds them, so the sketch at a count of
n has the first n.
"""

import secrets

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.output.charts import style
from idetect_core.output.charts.axes import marker_places
from idetect_core.output.charts.slider_data import plausible_around
from idetect_core.output.together.figure import (
    INK,
    axis_series,
    least_height,
    marker_size,
    shown_columns,
)
from idetect_core.together.answer import TableAnswer
from idetect_core.together.changes import SharedChanges


def _moves(path: SharedChanges, columns: list[int]) -> list[list[int]]:
    """A triple for each triangle that marks a move of one of the `columns` in the heat map.

    It holds the change's number on the path, the row of the map, and 1 for a rise or −1 for a fall.
    """
    changes, rows = np.nonzero(path.moved[:, columns])
    directions = np.where(path.contrasts[:, columns][changes, rows] > 0, 1, -1)
    return np.column_stack((changes, rows, directions)).tolist()


def pack(answer: TableAnswer) -> tuple[str, str]:
    """A token that names the path that `answer` lies on, and that path as JSON."""
    path = answer.detection.path
    chosen = answer.detection.chosen_count
    columns = shown_columns(answer)
    points = answer.data.change_points(path.places)
    token = secrets.token_hex(8)
    header = {
        "token": token,
        "least": 0,
        "longest": len(path),
        "chosen": chosen,
        "plausible": plausible_around(chosen),
        "chooser": "automatic",
        "places": marker_places(axis_series(answer), points, bends=False).tolist(),
        "strengths": [0.0, *path.strengths.tolist()],
        "moves": _moves(path, columns),
        "look": {"line": style.OWN, "mark": INK, "size": marker_size(len(columns))},
        "least_height": least_height(len(columns)),
        "config": style.CONFIG,
    }
    return token, str(to_json_plotly(header))
