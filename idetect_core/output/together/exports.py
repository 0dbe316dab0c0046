"""A table's changes to take away: JSON, and a report that opens offline."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from plotly.io import to_html as figure_html

import idetect_core
from idetect_core.output.charts import style
from idetect_core.output.report.document import (
    EVIDENCE,
    MOST_ROWS,
    MOST_SENTENCES,
    framed,
    html_section,
    html_table,
    html_text,
    setting_line,
)
from idetect_core.output.report.templates import from_template
from idetect_core.output.together import tables, words
from idetect_core.output.together.figure import heat_map
from idetect_core.output.words.analysis_notes import OPTIMISTIC
from idetect_core.output.words.quantities import counted, moment
from idetect_core.saved.reopening_tables import FORMAT
from idetect_core.saved.writing import json_data, json_records, json_value
from idetect_core.together.answer import TableAnswer

MOST_NAMED = 8
"""A sentence of the report gives the sizes of at most this many columns."""
CAUSE = "Columns that moved at once need not have moved each other, or for the same reason."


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
    """Every change that was found, in the order of the path, with all that reopening needs."""
    found, records = answer.detection.found, []
    for k in range(len(found)):
        moves = {
            answer.name(j): {
                "split": int(found.splits[k, j]),
                "kind": int(found.kinds[k, j]),
                "contrast": float(found.contrasts[k, j]),
            }
            for j in found.movers(k)
        }
        records.append(
            {
                "place": int(found.places[k]),
                "origin": int(found.origins[k]),
                "strength": float(found.strengths[k]),
                "moves": moves,
            }
        )
    return records


def to_json(answer: TableAnswer) -> str:
    """The whole analysis. The keys up to "intervals" are for people and other programs, and the
    rest is for `restore` and `update`."""
    detection, data = answer.detection, answer.data
    columns = {
        "columns": json_value(detection.columns.names),
        "left_out": {str(name): reason for name, reason in detection.columns.left_out.items()},
    }
    models = [
        {
            "description": json_value(asdict(model.description)),
            "variance": model.variance,
            "restless": j in detection.restless,
        }
        for j, model in enumerate(answer.panel.models)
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


def _sentences(answer: TableAnswer) -> list[str]:
    """The main changes in time order, each with how sure it is and when it began."""
    data, intervals, sentences = answer.data, answer.intervals(), []
    for k in np.flatnonzero(answer.ranks <= MOST_SENTENCES).tolist():
        low, high = intervals[k]
        doubt = EVIDENCE[answer.evidence[k]]
        if not answer.changes.descriptive[k]:
            if answer.changes.strengths[k] < 1:
                doubt = "Chance alone could give this."
            if high > low:
                first, last = moment(data, low), moment(data, high)
                doubt += f" It most likely began between {first} and {last}."
        sentences.append(f"{words.sentence(answer, k, MOST_NAMED)} {doubt}")
    if rest := answer.count - len(sentences):
        sentences.append(f"And {counted(rest, 'lesser change')}, in the tables below.")
    return sentences


def _chart_html(answer: TableAnswer) -> str:
    config = style.CONFIG | {"displayModeBar": False}
    return str(figure_html(heat_map(answer), config, full_html=False, div_id="chart"))


def to_html(answer: TableAnswer, comment: str = "", source: str | None = None) -> str:
    """The report: one page that opens offline."""
    panel, data, moved = answer.panel, answer.data, answer.changes.moved
    span = f"{moment(data, data.span[0])} to {moment(data, data.span[1] - 1)}"
    size = f"{counted(panel.width, 'column')} of {counted(panel.length, 'row')}"
    cautions = []
    if np.any(moved.sum(axis=1) > 1):
        cautions.append(CAUSE)
    if answer.count:
        cautions.append(OPTIMISTIC)
    settings = [setting_line(*each) for each in answer.detection.options.changed().items()]
    body = from_template(
        "output/together/report.html",
        sentences=html_section("What changed", _sentences(answer)),
        cautions=html_section("Keep in mind", [*words.notes(answer), *cautions]),
        changes=html_table(tables.readable_changes(answer).head(MOST_ROWS), answer.count, "first"),
        moves=html_table(tables.readable_moves(answer, MOST_ROWS), moved.sum(), "first"),
        settings=html_text("; ".join(settings) or "all at their defaults"),
    )
    return framed(
        body,
        title="Changes that columns share",
        subject=" · ".join(filter(None, (source and str(source), size, span))),
        headline=words.headline(answer),
        comment=comment,
        chart=_chart_html(answer),
    )
