"""A table's changes to take away: JSON, and a report that opens offline."""

import json
from dataclasses import asdict

import numpy as np
from plotly.io import to_html as figure_html

import idetect_core
from idetect_core.output import style
from idetect_core.output.phrases import counted, moment
from idetect_core.output.report import (
    EVIDENCE,
    MOST_ROWS,
    MOST_SENTENCES,
    framed,
    html_section,
    html_table,
    html_text,
    setting_line,
)
from idetect_core.output.saved import json_data, json_records, json_value
from idetect_core.output.templates import from_template
from idetect_core.output.together import tables, words
from idetect_core.output.together.figure import heat_map
from idetect_core.output.together.reopening import FORMAT
from idetect_core.output.words import OPTIMISTIC
from idetect_core.together.answer import TableAnswer

MOST_NAMED = 8
CAUSE = "Columns that moved at once need not have moved each other, or for the same reason."


def to_json(answer: TableAnswer) -> str:
    columns, chosen, data = answer.detection.columns, answer.detection.chosen, answer.data
    changes = tables.changes(answer)
    records = json_records(changes.drop(columns=["moved", "sizes"]))
    moves = tables.moves(answer).drop(columns=changes.columns.drop("kind"), errors="ignore")
    each_move = iter(json_records(moves))
    for record, moved in zip(records, changes["moved"], strict=True):
        record |= {"moved": list(map(json_value, moved)), "moves": [next(each_move) for _ in moved]}
    document = {
        "format": FORMAT,
        "analysis": "together",
        "version": idetect_core.__version__,
        "headline": words.headline(answer),
        "change_points": sorted(changes["change_point"].tolist()),
        "k": answer.count,
        "selected_k": len(chosen.places),
        "notes": words.notes(answer),
        "settings": json_value(answer.detection.options.changed()),
        "data": json_data(data)
        | {
            "columns": json_value(columns.names),
            "left_out": {str(name): reason for name, reason in columns.left_out.items()},
        },
        "changes": records,
        "intervals": answer.intervals().tolist(),
        "places": json_value(
            {
                "chosen": chosen.places,
                "minor": answer.detection.minor,
                "shown": answer.shared.places,
            }
        ),
        "turns": [
            (place, {answer.name(j): move for j, move in own.items()})
            for place, own in chosen.turns
        ],
        "models": [
            {
                "description": json_value(asdict(each.description)),
                "variance": each.variance,
                "restless": each.restless,
            }
            for each in chosen.panel.models
        ],
        "earlier": json_value(answer.earlier),
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _sentences(answer: TableAnswer) -> list[str]:
    """The main changes, in time order."""
    data, intervals, found = answer.data, answer.intervals(), []
    for k in np.flatnonzero(answer.ranks <= MOST_SENTENCES).tolist():
        (low, high), doubt = intervals[k], EVIDENCE[answer.evidence[k]]
        if answer.shared.strengths[k] < 1:
            doubt = "Chance alone could give this."
        if high > low:
            doubt += f" It most likely began between {moment(data, low)} and {moment(data, high)}."
        found.append(f"{words.sentence(answer, k, MOST_NAMED)} {doubt}")
    if rest := answer.count - len(found):
        found.append(f"And {counted(rest, 'lesser change')}, in the tables below.")
    return found


def chart_html(answer: TableAnswer) -> str:
    config = style.CONFIG | {"displayModeBar": False}
    return str(figure_html(heat_map(answer), config, full_html=False, div_id="chart"))


def to_html(answer: TableAnswer, comment: str = "", source: str | None = None) -> str:
    shared, data = answer.shared, answer.data
    span = f"{moment(data, data.span[0])} to {moment(data, data.span[1] - 1)}"
    size = f"{counted(shared.panel.width, 'column')} of {counted(shared.panel.length, 'row')}"
    cautions = [CAUSE] * bool(np.any(shared.marks.sum(axis=1) > 1)) + [OPTIMISTIC] * bool(
        answer.count
    )
    settings = [setting_line(*each) for each in answer.detection.options.changed().items()]
    body = from_template(
        "output/together/report.html",
        sentences=html_section("What changed", _sentences(answer)),
        cautions=html_section("Keep in mind", [*words.notes(answer), *cautions]),
        changes=html_table(tables.readable_changes(answer).head(MOST_ROWS), answer.count, "first"),
        moves=html_table(tables.readable_moves(answer, MOST_ROWS), shared.marks.sum(), "first"),
        settings=html_text("; ".join(settings) or "all at their defaults"),
    )
    return framed(
        body,
        title="Changes that columns share",
        subject=" · ".join(filter(None, (source and str(source), size, span))),
        headline=words.headline(answer),
        comment=comment,
        chart=chart_html(answer),
    )
