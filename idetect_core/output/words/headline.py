"""The answer in one sentence: the number of change-points, and the events that mattered most.

An *event* is one change, or several that a person would see as one. It is *known* if the user named
it, an *episode* if the line soon comes back, and otherwise *lasting*. The functions take events as
`spans`: a row for each with the numbers of its first and its last change. The known events come
first there, and the rest follow by size times duration.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import CYCLE, SPREAD
from idetect_core.output.words.bursts import bursts_clause, find_bursts
from idetect_core.output.words.chances import count_warning
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.ending import where_it_ends
from idetect_core.output.words.events import event_at
from idetect_core.output.words.news import FURTHER_BACK, new_events
from idetect_core.output.words.no_change import no_change_headline, shape_of_line
from idetect_core.output.words.quantities import capitalised, counted, smallest_size
from idetect_core.output.words.regression_terms import allowing_for_controls

MOST_EVENTS = 2
"""A headline tells at most this many events."""
FAR_LARGER = 1.5
"""A step of the line is far larger than another if it is over this many times as high."""
MOST_NOTABLY = "most notably, "
"""The words before a lasting event that leads the headline and is one of several."""


class Part(NamedTuple):
    """The part of the headline that tells one event."""

    text: str
    span: tuple[int, int] | None
    """The numbers of the event's first and last change; None for bursts that are no episodes."""


def _known_clause(line: Line, spans: np.ndarray) -> str:
    """The first of these known events that had a clear effect, or else the first of all.

    For example, "during Sale: +30% (27% to 33%); that is one of 3 known events".
    """
    known = [event_at(line, *span) for span in spans]
    leading = next((event for event in known if event.clear), known[0])
    if len(known) > 1:
        return f"{leading.clause}; that is one of {len(known):,} known events"
    return leading.clause


def _episodes_clause(line: Line, spans: np.ndarray) -> str:
    """The largest of these episodes, or all of them at once if many are alike.

    For example, "3 days at −70% from 2019-02-16, in absolute terms the largest of 2 episodes", or
    "bursts to about 80, 72 times". If the line draws just one of those bursts and the rest are
    outliers, the clause says which, since that one makes the count of change-points.
    """
    first, last = spans[0]
    if bursts := find_bursts(line, like=int(line.answer.splits[first])):
        clause = bursts_clause(line, bursts)
        if len(spans) == 1:
            clause += f", of which the line draws the one {event_at(line, first, last).when}"
        return clause
    clause = event_at(line, first, last).clause
    if len(spans) == 1:
        return clause
    # Episodes are ranked in the data's units. One from a lower level may be larger in percent.
    data = line.answer.analysis.data
    told_in_percent = data.has_true_zero and not data.in_percent
    largest = "in absolute terms the largest" if told_in_percent else "the largest"
    return f"{clause}, {largest} of {len(spans):,} episodes"


def _part(text: str, span: np.ndarray) -> Part:
    """The part with this text, for the event of one row of `spans`."""
    first, last = span.tolist()
    return Part(text, (first, last))


def _far_larger(line: Line, spans: np.ndarray, lasting: np.ndarray) -> list[Part]:
    """A part for a step, or else for bursts, far larger than the leading event; if there is one.

    Such a step ranks lower only because it has not lasted as long. `lasting` says which `spans`
    are lasting events.
    """
    answer = line.answer
    firsts = spans[:, 0]
    of_the_mean = ~np.isin(answer.kinds[firsts], (SPREAD, CYCLE))
    tested = lasting & ~answer.gradual[firsts] & of_the_mean
    steps = line.steps(spans)
    tallest = int(np.argmax(np.where(tested, steps, 0)))
    if steps[tallest] > FAR_LARGER * steps[0]:
        return [_part(event_at(line, *spans[tallest]).clause, spans[tallest])]
    bursts = find_bursts(line)
    if bursts and abs(bursts.peak - bursts.base) > FAR_LARGER * steps[0]:
        return [Part(bursts_clause(line, bursts), span=None)]
    return []


def _main_parts(line: Line, spans: np.ndarray) -> list[Part]:
    """A known event, the largest lasting event and the largest episode, in the order of `spans`.

    A text is like "most notably, the level rose 18% (+18) from 100 to 118 after 2024-07-22".
    """
    answer = line.answer
    firsts = spans[:, 0]
    known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
    episodes = ~known & (answer.episodes[firsts] > 0)
    lasting = ~known & ~episodes

    # Each text is kept under the index in `spans` that decides its place in the sentence. The
    # `argmax` of a mask is its first true entry, which is the largest event of that sort.
    texts: dict[int, str] = {}
    if known.any():
        texts[0] = _known_clause(line, spans[known])
    if lasting.any():
        largest = int(lasting.argmax())
        clause = event_at(line, *spans[largest]).clause
        leads_several = largest == 0 and lasting.sum() > 1
        texts[largest] = MOST_NOTABLY + clause if leads_several else clause
    if episodes.any():
        texts[int(episodes.argmax())] = _episodes_clause(line, spans[episodes])
    parts = [_part(texts[index], spans[index]) for index in sorted(texts)]
    if len(parts) == 1 and not episodes.any():
        # There is room for a second event.
        parts += _far_larger(line, spans, lasting)
    return parts


def _parts_after_update(line: Line) -> list[Part]:
    """The largest recent, abrupt event that an update brings, and then the main ones of the rest.

    The first text is like "New: the level fell 24% …". The list is empty without such an event.
    """
    for heading, index in new_events(line):
        event = event_at(line, *line.spans[index])
        if heading != FURTHER_BACK and event.evidence != "descriptive":
            rest = _main_parts(line, np.delete(line.spans, index, axis=0))
            others = [Part(part.text.removeprefix(MOST_NOTABLY), part.span) for part in rest]
            return [Part(f"{heading}: {event.clause}", (event.first, event.last)), *others]
    return []


def headline(answer: Answer) -> str:
    """The answer in one sentence. A reopened export keeps the headline that it was saved with.

    For example, "3 change-points: the level rose 18% (+18) from 100 to 118 after 2024-07-22; also
    4 days at +120% from 2024-04-10". At a count that the data do not support it begins with a
    warning, such as "Shown with 27 change-points; the data support 4 to 6".
    """
    if answer.saved:
        return str(answer.saved["headline"])
    line = Line(answer)
    warning = count_warning(answer)
    count = len(answer.splits)
    if not count:
        if not warning:
            return no_change_headline(line)
        noun = {"constant": "a level of ", "spread": "a spread of "}.get(answer.model, "")
        return f"{warning}. The fit is {noun}{shape_of_line(answer)}"

    news = _parts_after_update(line)
    parts = (news or _main_parts(line, line.spans))[:MOST_EVENTS]
    text = "; also ".join(part.text for part in parts)
    if ending := where_it_ends(line, [part.span for part in parts if part.span]):
        text += f"; {ending}"
    elif answer.episodes.all() and not warning:
        text += "; no lasting change"
        if len(answer.analysis.description.too_small):
            text += f" of {smallest_size(answer.analysis.options)} or more"
    lead = warning or counted(count, "change-point") + allowing_for_controls(answer)
    # In these cases the lead or the text has a colon or semicolon of its own.
    if warning or news or answer.analysis.events:
        return f"{lead}. {capitalised(text)}"
    return f"{lead}: {text}"
