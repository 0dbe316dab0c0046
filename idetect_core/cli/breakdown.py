"""`idetect detect --by COLUMN`: what the command writes about the parts of a total."""

import json

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import Breakdown
from idetect_core.cli.streams import printable
from idetect_core.output import breakdown
from idetect_core.saved.writing import json_records

MOST_LINES = 12
"""A change's table in the text output has at most so many lines. The last adds up the rest."""


def paragraphs(answer: Answer, found: Breakdown) -> list[str]:
    """For each of the main changes, its sentence over a table of the parts that moved most."""
    texts = []
    for row in sorted(breakdown.main_rows(answer, found, breakdown.MOST_SENTENCES)):
        table = breakdown.readable(answer, found, row, MOST_LINES).map(printable)
        sentence = printable(breakdown.sentence(answer, found, row))
        texts.append(f"{sentence}\n{table.to_string(index=False)}")
    return texts


def with_breakdown(export: str, answer: Answer, found: Breakdown) -> str:
    """A JSON export, with the rows of `Result.breakdown` under one more key."""
    records = json_records(breakdown.table(answer, found))
    return json.dumps(json.loads(export) | {"breakdown": records}, indent=2) + "\n"
