"""The tables as people read them: the user's own dates, and rounded numbers."""

from html import escape

import numpy as np
import pandas as pd

from idetect_core.answer import Answer
from idetect_core.output import tables
from idetect_core.output.words import headline, number

HEADINGS = {
    "rank": "Rank",
    "last_before": "Last before",
    "first_after": "First after",
    "kind": "Kind",
    "before": "From",
    "after": "To",
    "size": "Size",
    "percent": "%",
    "slope_before": "Slope before",
    "slope_after": "Slope after",
    "strength": "Strength",
    "evidence": "Evidence",
    "interval": "95% interval",
}


def readable_changes(answer: Answer, most: int) -> pd.DataFrame:
    """The `most` strongest changes in time order, as text for people."""
    data, table = answer.analysis.data, tables.changes(answer)
    table = table[table["rank"] <= most]
    rows, sizes = table["change_point"].to_numpy(), table["size"].to_numpy()
    after = rows if data.rows is None else data.rows[np.searchsorted(data.rows, rows)]
    low, high = (
        data.timeline.labels(table[end].fillna(1).to_numpy(int) - 1) for end in ("low", "high")
    )
    intervals = [a if a == b else f"{a} to {b}" for a, b in zip(low, high, strict=True)]
    text = table.assign(
        last_before=data.timeline.labels(rows - 1),
        first_after=data.timeline.labels(after),
        before=list(map(number, table["before"], sizes)),
        after=list(map(number, table["after"], sizes)),
        size=[number(size, signed=True) for size in sizes],
        percent=[number(p, signed=True) if np.isfinite(p) else "" for p in table["percent"]],
        strength=table["strength"].map(number),
        interval=np.where(table["low"].isna(), "", np.array(intervals, str)),
        **{name: table[name].map(number) for name in table if name.startswith("slope_")},
    )
    shown = [name for name in HEADINGS if name in text and (name != "percent" or any(text[name]))]
    if answer.model != "mixed":
        shown.remove("kind")
    slopes = {"before": "Slope before", "after": "Slope after"}
    headings = HEADINGS | slopes if answer.model == "linear" else HEADINGS
    return text[shown].rename(columns=headings)


def readable_segments(answer: Answer, most: int) -> pd.DataFrame:
    """The first `most` segments, as text for people."""
    data, table = answer.analysis.data, tables.segments(answer).head(most)
    ends = table["values"].cumsum().to_numpy()
    text = table.assign(
        first=data.timeline.labels(data.row_of(ends - table["values"].to_numpy())),
        last=data.timeline.labels(data.row_of(ends - 1)),
        **{
            name: table[name].apply(number, resolution=np.ptp(table[name].to_numpy()))
            for name in table.columns[3:]
        },
    )
    return text.rename(columns=lambda name: name.replace("_", " ").capitalize())


def notebook_view(answer: Answer, most: int = 20) -> str:
    """The headline and the `most` strongest changes, as HTML."""
    count = len(answer.splits)
    table = readable_changes(answer, most).to_html(index=False, border=0) if count else ""
    cut = f"<p>The {most} strongest of {count:,}.</p>" if count > most else ""
    return f"<p><b>{escape(headline(answer))}</b></p>{table}{cut}"
