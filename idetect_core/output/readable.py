"""The tables as people read them: the user's own dates, and rounded numbers."""

from html import escape

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.output import tables
from idetect_core.output.events import event_at, excursion, spans
from idetect_core.output.phrases import number
from idetect_core.output.words import headline

HEADINGS = {
    "rank": "Rank",
    "event": "Event",
    "status": "Status",
    "last_before": "Last before",
    "first_after": "First after",
    "kind": "Kind",
    "before": "From",
    "after": "To",
    "size": "Size",
    "percent": "%",
    "sizes": "Size range",
    "slope_before": "Slope before",
    "slope_after": "Slope after",
    "strength": "Strength",
    "evidence": "Evidence",
    "interval": "95% interval",
}


def _rows(answer: Answer, most: int) -> pd.DataFrame:
    """The first change of each of the `most` main events. An episode's row tells all of it."""
    table = tables.changes(answer)
    firsts, lasts = (each[:most] for each in spans(answer))
    table["event"] = table["event"].fillna("") if "event" in table else ""
    for first, last in zip(firsts[firsts != lasts], lasts[firsts != lasts], strict=True):
        before, during = excursion(answer, first, last)
        share = table.loc[first, "percent"] / table.loc[first, "size"]
        cells = {
            "rank": answer.ranks[first : last + 1].min(),
            "event": event_at(answer, first, last).size,
            "kind": "episode",
            "after": during,
            "size": during - before,
            "percent": share * (during - before),
            "size_low": np.nan,
        }
        for name, cell in cells.items():
            table.loc[first, name] = cell
    return table.iloc[np.sort(firsts)]


def _sizes(low: float, high: float, known: bool) -> str:
    if not np.isfinite(low):
        return ""
    ends = (number(end, high - low, signed=True) for end in (low, high))
    return " to ".join(ends) + " (optimistic)" * (not known)


def readable_changes(answer: Answer, most: int) -> pd.DataFrame:
    """The `most` main events in time order, as text. The index is that of `changes()`."""
    data, table = answer.analysis.data, _rows(answer, most)
    rows, sizes = table["change_point"].to_numpy(), table["size"].to_numpy()
    splits = answer.splits[table.index]
    low, high = (
        data.timeline.labels(table[end].fillna(1).to_numpy(int) - 1) for end in ("low", "high")
    )
    intervals = [a if a == b else f"{a} to {b}" for a, b in zip(low, high, strict=True)]
    unplaced = table["evidence"].isin(("descriptive", "given"))
    known = [row in answer.analysis.events for row in rows]
    text = table.assign(
        last_before=data.timeline.labels(data.row_of(splits - 1)),
        first_after=data.timeline.labels(data.row_of(splits)),
        before=list(map(number, table["before"], sizes)),
        after=list(map(number, table["after"], sizes)),
        size=[number(size, signed=True) for size in sizes],
        percent=[number(p, signed=True) if np.isfinite(p) else "" for p in table["percent"]],
        sizes=list(map(_sizes, table["size_low"], table["size_high"], known)),
        strength=table["strength"].map(number),
        interval=np.where(unplaced, "", np.array(intervals, str)),
        **{name: table[name].map(number) for name in table if name.startswith("slope_")},
    )
    optional = ("event", "percent", "sizes")
    shown = [
        name for name in HEADINGS if name in text and (name not in optional or any(text[name]))
    ]
    if answer.model != "mixed" and set(table["kind"]).isdisjoint(("episode", "spread")):
        shown.remove("kind")
    slopes = {"before": "Slope before", "after": "Slope after"}
    headings = HEADINGS | slopes if answer.model == "linear" and "kind" not in shown else HEADINGS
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
    """The headline and the `most` main changes, as HTML."""
    count = len(spans(answer)[0])
    table = readable_changes(answer, most).to_html(index=False, border=0) if count else ""
    cut = f"<p>The main {most} of {count:,}.</p>" if count > most else ""
    return f"<p><b>{escape(headline(answer))}</b></p>{table}{cut}"
