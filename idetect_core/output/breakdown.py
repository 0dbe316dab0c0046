"""A breakdown for people: its table, its sentences and notes, and its bar chart.

A *breakdown* splits each change of a total among its parts, such as regions. A part's *share* is
its size over the total's. A *bend* is a change of slope alone. The *main* changes are those of the
best rank, which is the order in which they appear as the count of changes rises.

Throughout, `answer` has the total's changes and `found` their breakdown. The arrays of `found` have
a row for each change that was split, and a column for each part. The argument `row` picks one of
those changes, and `found.changes[row]` is its index in `answer`.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import Breakdown
from idetect_core.analysis.parts import REMAINDER
from idetect_core.models.base import BOTH, SLOPE
from idetect_core.output.charts import style
from idetect_core.output.words.drawn_line import event_ends
from idetect_core.output.words.quantities import (
    counted,
    listed,
    moment,
    number,
    rate_unit,
    rounded,
    shortened,
)

LEAST_SHARE = 0.1
"""A sentence names a part only if it moved by at least this share of the total's change."""
CLEAR = 3.0
"""A sentence names a part only if it moved by more than so many standard errors. With 2, one
in twenty of the parts that did not move could be named."""
MOST_SHARE = 2.0
"""If a part moved by more than this multiple of the total's change, the parts mostly cancel, and a
sentence gives their directions and no percentages."""
MOST_NAMED = 3
"""A sentence names at most so many parts for each direction."""
MOST_SENTENCES = 12
"""So many of the main changes get a sentence."""
LONGEST_NAME = 40
"""In sentences and on the chart, a part's name is cut to so many characters."""
MOST_BARS = 40
"""A chart has at most so many bars. The last then adds up the parts that moved least."""
BAR_HEIGHT = 24
"""The height that each bar takes, in pixels."""
CHART_MARGINS = 70
"""The pixels of a chart's height that its axis and margins take."""
LABEL_ROOM = 0.3
"""The axis reaches this share of the bars' range further on each side, for their labels."""


def table(answer: Answer, found: Breakdown) -> pd.DataFrame:
    """A row for each change and each part: its level or slope before and after, size and share."""
    points = answer.analysis.data.counted_as_given(answer.change_points[found.changes])
    names = np.array(found.parts.names, object)
    return pd.DataFrame(
        {
            "change_point": np.repeat(points, len(names)),
            "part": np.tile(names, len(points)),
            "before": found.before.ravel(),
            "after": found.after.ravel(),
            "size": found.sizes.ravel(),
            "share": found.shares.ravel(),
        }
    )


def main_rows(answer: Answer, found: Breakdown, most: int) -> list[int]:
    """The rows of the `most` main changes, the first in rank first.

    The end of a known event is left out, since it mostly mirrors the event's start.
    """
    analysis = answer.analysis
    points = answer.change_points[found.changes]
    ends = [event.end_point for event in analysis.events.values() if event.end_point is not None]
    is_an_end = np.isin(points, ends)
    is_an_end &= ~np.isin(points, list(analysis.events))
    by_rank = np.argsort(answer.ranks[found.changes])
    return list(by_rank[~is_an_end[by_rank]][:most].tolist())


def when(answer: Answer, found: Breakdown, row: int) -> str:
    """A name for the change, such as "After 2024-03-11" or "During Sale (from 2024-05-06)"."""
    analysis = answer.analysis
    change = int(found.changes[row])
    point = int(answer.change_points[change])
    if point not in analysis.events:
        return f"After {moment(analysis.data, point - 1)}"
    word = "During" if point in analysis.lifts or change in event_ends(answer) else "After"
    name = shortened(analysis.events[point].name, LONGEST_NAME) or "the event"
    return f"{word} {name} (from {moment(analysis.data, point)})"


def _is_bend(answer: Answer, found: Breakdown, row: int) -> bool:
    """Whether this change is one of slope alone."""
    return bool(answer.kinds[found.changes[row]] == SLOPE)


def _percent(share: float) -> str:
    """A share as a whole percentage, with a true minus sign; "" if it is NaN."""
    return f"{round(100 * share):,}%".replace("-", "−") if np.isfinite(share) else ""


def _name(found: Breakdown, part: int) -> str:
    """What a sentence calls the part with this number."""
    is_remainder = found.parts.has_remainder and part == len(found.parts.names) - 1
    if is_remainder and found.parts.names[part] == REMAINDER:
        return "the remainder"
    name = shortened(found.parts.names[part], LONGEST_NAME)
    # A bare number would not read as a name.
    return f"part {name}" if name.isdecimal() else name


def _moved(found: Breakdown, parts: np.ndarray, upwards: bool, bend: bool) -> str:
    """A clause on parts that went the same way, such as "online and south rose"."""
    names = listed([_name(found, part) for part in parts], MOST_NAMED + 1)
    if bend:
        return f"{names} turned {'upwards' if upwards else 'downwards'}"
    return f"{names} {'rose' if upwards else 'fell'}"


def _change_noun(upwards: bool, bend: bool) -> str:
    """What a sentence calls the total's change."""
    if bend:
        return "the upward turn" if upwards else "the downward turn"
    return "the rise" if upwards else "the fall"


def _also_turns(answer: Answer, found: Breakdown, row: int) -> bool:
    """Whether this change is measured as a jump of a line whose slope changes there too."""
    change = found.changes[row]
    is_held_out = answer.splits[change] in answer.analysis.held_out_edges
    return bool(answer.kinds[change] == BOTH and not is_held_out)


def _incidental_jump(answer: Answer, found: Breakdown, row: int, turns: Any) -> Any:
    """The largest jump that a plain bend could pass for, given its change of slope per step, b.

    A jump is read one step after the bend, which makes one of |b|. A detected bend may also be
    placed m steps off. That adds m |b|, and leaves squared errors of about m³ b² / 3, which noise
    hides up to (`CLEAR` σ)². So the jump is at most |b| + ∛(3 (`CLEAR` σ)² |b|).
    """
    noise = 0.0 if answer.given[found.changes[row]] else found.noise[row, 0]
    return np.abs(turns) + np.cbrt(CLEAR * noise) ** 2 * np.cbrt(3 * np.abs(turns))


def _has_no_clear_effect(answer: Answer, found: Breakdown, row: int) -> bool:
    """Whether this change is a known event or a jump with a turn, and its size is in doubt.

    Any other change was found by its size. An event's is clear if its interval excludes zero. That
    of a jump with a turn must lie beyond the `_incidental_jump`.
    """
    change = found.changes[row]
    measures = answer.measures
    if _also_turns(answer, found, row):
        margin = _incidental_jump(answer, found, row, found.turns[row].sum())
    elif answer.change_points[change] in answer.analysis.events:
        margin = 0.0
    else:
        return False
    return not (measures.size_low[change] > margin or measures.size_high[change] < -margin)


def _clear_moves(found: Breakdown, sizes: np.ndarray, least: np.ndarray, bend: bool) -> list[str]:
    """A clause on the parts whose `sizes` are over their `least`, and one on those under −least."""
    by_size = np.argsort(-np.abs(sizes), kind="stable")
    clear = by_size[(np.abs(sizes) > least)[by_size]]
    ways = {upwards: clear[(sizes[clear] > 0) == upwards] for upwards in (True, False)}
    return [_moved(found, parts, upwards, bend) for upwards, parts in ways.items() if len(parts)]


def _without_shares(answer: Answer, found: Breakdown, row: int) -> str:
    """The clause for a total that did not clearly move, with any parts that did.

    A share of such a change would mean nothing, since not even its sign is known. If the total's
    slope changes too, the parts that clearly turned are named as well.
    """
    bend = _is_bend(answer, found, row)
    least = CLEAR * found.standard_errors[row]
    verb = "turn" if bend else "move"
    turned = []
    if _also_turns(answer, found, row):
        verb = "jump"
        least = least + _incidental_jump(answer, found, row, found.turns[row])
        turned = _clear_moves(found, found.turns[row], CLEAR * found.turn_errors[row], bend=True)
    moved = _clear_moves(found, found.sizes[row], least, bend)
    return "; ".join((f"the total did not clearly {verb}", *moved, *turned))


def sentence(answer: Answer, found: Breakdown, row: int) -> str:
    """The few parts that matter: "After …, north accounts for 80% of the fall; online rose."

    A part is named if its share is at least `LEAST_SHARE` in either direction, and its size is over
    `CLEAR` of its standard errors. If no such part went the total's way, the sentence says so and
    gives the largest share. It has no percentages if the parts mostly cancel, or if the change is a
    known event without a clear effect on the total, or a turn without a clear jump.
    """
    sizes = found.sizes[row]
    shares = found.shares[row]
    lead = when(answer, found, row)
    bend = _is_bend(answer, found, row)
    if np.isnan(shares).any():
        return f"{lead}, the total did not move."
    if _has_no_clear_effect(answer, found, row):
        return f"{lead}, {_without_shares(answer, found, row)}."
    upwards = bool(sizes.sum() > 0)
    change = _change_noun(upwards, bend)

    by_size = np.argsort(-np.abs(sizes), kind="stable")
    is_large = np.abs(shares) >= LEAST_SHARE
    is_clear = np.abs(sizes) > CLEAR * found.standard_errors[row]
    named = by_size[(is_large & is_clear)[by_size]]
    # The parts that went the same way as the total, and those that went against it.
    along = named[shares[named] > 0]
    against = named[shares[named] < 0]
    if not len(along):
        largest = int(shares.argmax())
        clause = (
            f"no one part clearly accounts for {change}; the largest share, "
            f"{_percent(shares[largest])}, is that of {_name(found, largest)}"
        )
    elif shares[along[0]] > MOST_SHARE:
        clause = _moved(found, along, upwards, bend)
    else:
        first, *others = along[:MOST_NAMED]
        clauses = [f"{_name(found, first)} accounts for {_percent(shares[first])} of {change}"]
        clauses += [f"{_name(found, part)} for {_percent(shares[part])}" for part in others]
        clause = listed(clauses)
    if len(against):
        clause += f"; {_moved(found, against, not upwards, bend)}"
    return f"{lead}, {clause}."


def sentences(answer: Answer, found: Breakdown, most: int = MOST_SENTENCES) -> list[str]:
    """A sentence for each of the `most` main changes, in time order."""
    return [sentence(answer, found, row) for row in sorted(main_rows(answer, found, most))]


def notes(answer: Answer, found: Breakdown) -> list[str]:
    """What was assumed about the parts, and which changes were not split."""
    parts = found.parts
    data = answer.analysis.data
    remarks = {
        "Counted as zero before their first value and after their last": parts.short,
        "Gaps count as zero, as they do in the series": parts.zeroed,
        "Gaps were filled in from the neighbouring values": parts.interpolated,
    }
    told = [
        f"{remark}: {listed([shortened(name, LONGEST_NAME) for name in names])}."
        for remark, names in remarks.items()
        if names
    ]
    if parts.has_remainder:
        typical = np.abs(data.observed(data.original)).mean() or np.inf
        percent = rounded(100 * np.abs(parts.values[:, -1]).mean() / typical)
        told.append(
            f"The parts do not add up to the series: they are off by {percent}% on average. "
            f"The difference is shown as one more part, {parts.names[-1]}."
        )
    skipped = len(answer.splits) - len(found.changes)
    if skipped:
        told.append(
            f"Left out {counted(skipped, 'change')} of spread or of a cycle, whose size is not a "
            "sum over the parts."
        )
    return told


class _Unit(NamedTuple):
    """The unit in which the sizes of one change are shown."""

    suffix: str
    """What follows a number, such as "/day" for a bend; "" for a change of level."""
    factor: float
    """What a size is multiplied by to be in this unit."""


def _unit(answer: Answer, found: Breakdown, row: int) -> _Unit:
    """The unit for one change. A bend's is per a span of time that suits the segments' length.

    Under the log transform a slope is a rate of growth, and is shown in percent.
    """
    if not _is_bend(answer, found, row):
        return _Unit("", 1.0)
    analysis = answer.analysis
    mean_duration = np.ptp(analysis.sample.times) / (len(answer.splits) + 1)
    period, factor = rate_unit(analysis.data.spacing, mean_duration, float(found.sizes[row].sum()))
    if analysis.options.transform == "log":
        return _Unit(f"%/{period}", 100 * factor)
    return _Unit(f"/{period}", factor)


def _largest(found: Breakdown, row: int, most: int) -> pd.DataFrame:
    """The figures of one change, by falling share, in at most `most` rows with the parts' names.

    If there are more parts, the last row adds up those that moved least.
    """
    columns = {"before": found.before, "after": found.after, "size": found.sizes}
    columns["share"] = found.shares
    figures = pd.DataFrame({name: each[row] for name, each in columns.items()}, found.parts.names)
    figures = figures.sort_values("size", key=np.abs, ascending=False, kind="stable")
    if len(figures) <= most:
        return figures.sort_values("share", ascending=False, kind="stable")
    shown = figures.iloc[: most - 1]
    rest = figures.iloc[most - 1 :]
    others = rest.sum(skipna=False).to_frame(f"({len(rest):,} others)").T
    return pd.concat((shown.sort_values("share", ascending=False, kind="stable"), others))


def readable(answer: Answer, found: Breakdown, row: int, most: int) -> pd.DataFrame:
    """One change as a table of text, with at most `most` rows.

    A known event without a clear effect, or a turn without a clear jump, has no column of shares.
    """
    figures = _largest(found, row, most)
    unit, factor = _unit(answer, found, row)
    resolution = factor * figures["size"].abs().max()

    def cells(name: str, signed: bool = False) -> list[str]:
        """The column `name` as text, rounded to the digits that the largest size needs."""
        return [number(factor * value, resolution, signed) + unit for value in figures[name]]

    text = pd.DataFrame(
        {
            "Part": figures.index,
            "From": cells("before"),
            "To": cells("after"),
            "Size": cells("size", signed=True),
            "Share": [_percent(share) for share in figures["share"]],
        }
    )
    return text.drop(columns="Share") if _has_no_clear_effect(answer, found, row) else text


def bar_chart(answer: Answer, found: Breakdown, row: int) -> dict[str, Any]:
    """One change as a plotly figure in a plain dict, with a bar for each part's size."""
    figures = _largest(found, row, MOST_BARS)
    text = readable(answer, found, row, MOST_BARS)
    unit, factor = _unit(answer, found, row)
    sizes = factor * figures["size"].to_numpy()
    places = list(range(len(sizes)))
    labels = text["Size"] + " · " + text["Share"] if "Share" in text else text["Size"]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": sizes.tolist(),
        "y": places,
        "text": labels.tolist(),
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [style.CHANGE if size > 0 else style.FIT for size in sizes]},
    }
    low = min(sizes.min(), 0.0)
    high = max(sizes.max(), 0.0)
    room = LABEL_ROOM * (high - low)
    what = f"change of slope ({unit.replace('/', ' per ').strip()})" if unit else "change"
    title = f"{what} in {style.plain(answer.analysis.data.name, LONGEST_NAME)}"
    layout = style.layout(
        CHART_MARGINS + BAR_HEIGHT * len(sizes),
        margin={"l": 10, "r": 10, "t": 5, "b": 10},
        xaxis=style.titled(
            title,
            range=[low - room if low else 0.0, high + room if high else 0.0],
            zeroline=True,
            zerolinecolor=style.DATA,
            fixedrange=True,
        ),
        # Names go on ticks, or plotly would take parts called "1" and "2024-01" for places.
        yaxis=style.AXIS
        | {
            "tickvals": places,
            "ticktext": [style.plain(name, LONGEST_NAME) + " " for name in figures.index],
            "range": [len(sizes) - 0.5, -0.5],
            "showgrid": False,
            "fixedrange": True,
        },
    )
    return {"data": [bars], "layout": layout}
