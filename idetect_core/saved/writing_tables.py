"""Writing the JSON export of columns analysed together. `reopening_tables.py` reads it back.

A *move* is one column's part in a change that several columns may share.
"""

import json
from dataclasses import asdict
from typing import Any

import idetect_core
from idetect_core.output.together import tables, words
from idetect_core.saved.writing import json_data, json_records, json_value
from idetect_core.together.answer import TableAnswer

FORMAT = 2
"""The number of this export's format. It rises if a key goes or changes its meaning."""


def _change_records(answer: TableAnswer) -> list[dict[str, Any]]:
    """The table of changes, with each change's rows of the table of moves inside it."""
    changes = tables.changes(answer)
    records = json_records(changes.drop(columns=["moved", "sizes"]))
    moves = tables.moves(answer).drop(columns=changes.columns.drop("kind"), errors="ignore")
    each_move = iter(json_records(moves))
    for record, moved in zip(records, changes["moved"], strict=True):
        record["moved"] = list(map(json_value, moved))
        record["moves"] = [next(each_move) for _ in moved]
    return records


def _found_records(answer: TableAnswer) -> list[dict[str, Any]]:
    """Every change that was found, shown or not, in the order in which the slider adds them.

    Each record has what reopening needs: the number of rows before the change, how it was found,
    its strength, and the split, kind and contrast of each column that moved.
    """
    found = answer.detection.found
    records = []
    for change in range(len(found)):
        moves = {
            answer.name(column): {
                "split": int(found.splits[change, column]),
                "kind": int(found.kinds[change, column]),
                "contrast": float(found.contrasts[change, column]),
            }
            for column in found.movers(change)
        }
        records.append(
            {
                "place": int(found.places[change]),
                "origin": int(found.origins[change]),
                "strength": float(found.strengths[change]),
                "moves": moves,
            }
        )
    return records


def to_json(answer: TableAnswer) -> str:
    """The whole analysis. The keys up to "intervals" are for people and other programs, and the
    rest is for `restore` and `update`."""
    detection = answer.detection
    data = answer.data
    columns = {
        "columns": json_value(detection.columns.names),
        "left_out": {str(name): reason for name, reason in detection.columns.left_out.items()},
    }
    models = [
        {
            "description": json_value(asdict(model.description)),
            "variance": model.variance,
            "restless": column in detection.restless,
        }
        for column, model in enumerate(answer.panel.models)
    ]
    document = {
        "format": FORMAT,
        "analysis": "together",
        "version": idetect_core.__version__,
        "headline": words.headline(answer),
        "change_points": sorted(data.counted_as_given(answer.change_points).tolist()),
        "k": answer.count,
        "selected_k": detection.chosen_count,
        "notes": words.notes(answer),
        "settings": json_value(detection.options.changed()),
        "data": json_data(data) | columns,
        "changes": _change_records(answer),
        "intervals": answer.intervals().tolist(),
        "found": _found_records(answer),
        "models": models,
        "earlier": json_value(answer.earlier),
        "added": answer.earlier.added if answer.earlier else 0,
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"
