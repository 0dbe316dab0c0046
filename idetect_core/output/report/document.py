"""The HTML report: one file that opens offline, for a reader who is not a statistician."""

import re
from html import escape

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure
from plotly.io import to_html as figure_html

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import Breakdown
from idetect_core.errors import label_of, without_advice
from idetect_core.output import breakdown
from idetect_core.output.charts import style
from idetect_core.output.charts.residual_checks import Check, residual_checks
from idetect_core.output.charts.slide import slide_html
from idetect_core.output.report.templates import from_template
from idetect_core.output.rounded_tables import readable_changes, readable_segments
from idetect_core.output.words import analysis_notes, chances, regression_terms
from idetect_core.output.words.chances import chance, off_range
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import event_at
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import size_and_ends
from idetect_core.output.words.methods import methods
from idetect_core.output.words.newest import latest_sentence
from idetect_core.output.words.quantities import counted, listed, moment, smallest_size

MOST_ROWS, MOST_SENTENCES, MOST_COUNTS = 1000, 12, 5
EVIDENCE = {
    "strong": "The evidence is strong.",
    "marginal": "The evidence is modest.",
    "descriptive": "This is a part of a gradual course, so its date is approximate.",
    "given": "The analyst placed this change.",
}
CROWDING = (
    "With so many change-points, some only follow the noise, and the real ones beside them look "
    "weaker than they are."
)
CHECK_FAILED = (
    "The scatter around the fit is not quite what the method assumes, so read modest evidence "
    "and the intervals with care. The checks below say how."
)


def framed(body: str, *, title: str, subject: str, headline: str, comment: str, chart: str) -> str:
    """A whole report. The body and the chart are HTML, and the rest is text."""
    comment = (comment or "").strip()
    return from_template(
        "output/report/frame.html",
        title=escape(title),
        subject=html_text(subject),
        headline=html_text(headline),
        comment=f'<p class="comment">{escape(comment)}</p>' if comment else "",
        chart=chart,
        body=body,
    )


def _chart(figure: Figure, name: str) -> str:
    config = style.CONFIG | {"displayModeBar": False}
    return str(figure_html(figure, config, full_html=False, include_plotlyjs=False, div_id=name))


def html_table(table: pd.DataFrame, total: int, which: str) -> str:
    if not total:
        return "<p>None.</p>"
    cut = f"<p>The {which} {len(table):,} of {total:,}.</p>" if total > len(table) else ""
    return f'<div class="scroll">{table.to_html(index=False, border=0)}</div>{cut}'


def html_text(sentence: str) -> str:
    """Escaped, and with no line break inside a date."""
    return re.sub(r"\d{4}-\d\d(-\d\d)?", r"<time>\g<0></time>", escape(sentence))


def _items(sentences: list[str]) -> str:
    return "".join(f"<li>{html_text(sentence)}</li>" for sentence in sentences)


def _fact(note: str) -> str:
    """A note without its advice. One from an export has lost the marks around its controls."""
    return re.sub(r"; setting \w+=[^;]*$", ".", without_advice(note))


def _size_interval(answer: Answer, j: int) -> str:
    if not np.isfinite(answer.measures.size_low[j]):
        return ""
    _, low, high = size_and_ends(answer, j)
    return f" Its size interval is {low} to {high}." * (low != high)


def _sentences(answer: Answer) -> str:
    """The main events, in time order."""
    line, data, intervals = Line(answer), answer.analysis.data, answer.intervals()
    items = []
    for first, last in sorted(line.spans[:MOST_SENTENCES].tolist()):
        event, (low, high) = event_at(line, first, last), intervals[first]
        doubt = "" if event.known else EVIDENCE[answer.evidence[event.first]]
        if probability := chance(answer.probabilities[first]):
            doubt = f"{doubt[:-1]} (probability {probability})."
        if event.kind == "level" and not event.known:
            doubt += _size_interval(answer, first)
        if high > low and event.evidence != "descriptive":
            doubt += f" It most likely began between {moment(data, low)} and {moment(data, high)}."
        items.append(
            f'<li>{html_text(event.sentence)} <span class="aside">{html_text(doubt)}</span></li>'
        )
    if rest := len(line.spans) - len(items):
        items.append(f"<li>And {counted(rest, 'lesser event')}, in the tables below.</li>")
    return f"<h2>What changed</h2><ul>{''.join(items)}</ul>" if items else ""


def _breakdown(answer: Answer, found: Breakdown) -> str:
    """For each main change a sentence, a bar chart and a folded table of all the parts."""
    count, blocks = len(found.parts.names), []
    for row in sorted(breakdown.main_rows(answer, found, MOST_SENTENCES)):
        table = breakdown.readable(answer, found, row, MOST_ROWS + 1)
        blocks += [
            f"<p>{html_text(breakdown.sentence(answer, found, row))}</p>",
            _chart(Figure(breakdown.bar_chart(answer, found, row)), f"parts-{row}"),
            f"<details><summary>Table of the {counted(count, 'part')}</summary>",
            f"{html_table(table, len(table), 'main')}</details>",
        ]
    if not blocks:
        blocks.append("<p>The total has no change of level or slope to split.</p>")
    blocks += [f'<p class="aside">{html_text(n)}</p>' for n in breakdown.notes(answer, found)]
    return f"<h2>Which parts moved</h2><div>{''.join(blocks)}</div>"


def _how_many(answer: Answer) -> str:
    """The likeliest counts or, if no count is the true one, the chance of an abrupt change."""
    if chances.why_none(answer):
        return ""
    if abrupt := chances.any_abrupt_change(answer):
        return f"{chances.NO_TRUE_COUNT} {abrupt}"
    likeliest = sorted(chances.by_count(answer).items(), key=lambda each: -each[1])[:MOST_COUNTS]
    counts = [f"{count:,} ({chance(probability)})" for count, probability in sorted(likeliest)]
    if not counts:
        return ""
    choices = listed(counts, MOST_COUNTS).replace(" and ", " or ")
    return f"The number of change-points is most likely {choices}."


def _how_sure(answer: Answer) -> list[str]:
    found = _how_many(answer), chances.how_much_explained(answer), chances.in_their_place(answer)
    return list(filter(None, found))


def _cautions(answer: Answer, checks: list[Check]) -> list[str]:
    analysis, options = answer.analysis, answer.analysis.options
    known = np.isin(answer.change_points, analysis.known_points)
    by_hand = len(answer.splits) != chances.chosen_count(answer)
    by_hand |= any(edit.add or edit.remove for edit in analysis.edits)
    ignored = 0 if analysis.data.ignored is None else int(analysis.data.ignored.sum())
    applying = {
        CROWDING: len(answer.splits) > len(analysis.chosen) and off_range(answer),
        f"{analysis_notes.CAUSE} The ranges are 95% intervals.": known.any(),
        analysis_notes.OPTIMISTIC: np.isfinite(
            answer.measures.size_low[~known & (answer.episodes == 0)]
        ).any(),
        "The analyst adjusted the changes by hand.": by_hand,
        f"The analyst left out {counted(ignored, 'row')}.": ignored,
        f"Changes smaller than {smallest_size(options)} are not reported.": options.min_size,
        CHECK_FAILED: not all(check.passed for check in checks),
    }
    return [caution for caution, applies in applying.items() if applies]


def html_section(title: str, sentences: list[str]) -> str:
    return f"<h2>{title}</h2><ul>{_items(sentences)}</ul>" if sentences else ""


def setting_line(name: str, value: object) -> str:
    def span(first: object, last: object) -> str:
        ends = "the start" if first is None else first, "the end" if last is None else last
        return " to ".join(map(str, dict.fromkeys(ends)))

    if isinstance(value, tuple) and name == "known":
        value = "; ".join(f"{time} {event}".strip() for time, event in value)
    elif isinstance(value, tuple):
        value = "; ".join(span(*each) for each in (value if name == "ignore" else [value]))
    return f"{label_of(name)}: {'off' if value is None or value is False else value}"


def _subject(answer: Answer, source: str | None) -> str:
    data = answer.analysis.data
    span = f"{moment(data, data.span[0])} to {moment(data, data.span[1] - 1)}"
    return " · ".join(filter(None, (source, data.label, span)))


def to_html(
    answer: Answer, comment: str = "", source: str | None = None, parts: Breakdown | None = None
) -> str:
    analysis, checks, news = answer.analysis, residual_checks(answer), analysis_notes.news(answer)
    reading, recurring = analysis.data.reading, analysis_notes.recurring(answer)
    warnings = regression_terms.control_warnings(answer)
    above = (*news, *recurring, *warnings, analysis_notes.CAUSE)
    notes = [*analysis_notes.notes(answer), reading.get("reading"), *reading.get("notes", ())]
    verdicts = (
        f"<div><h3>{'✓' if check.passed else '⚠'} {check.title}</h3>"
        f"<p>{escape(_fact(check.verdict))}</p>"
        f"{_chart(check.figure, f'check-{index}') if check.figure else ''}</div>"
        for index, check in enumerate(checks)
    )
    settings = [setting_line(*each) for each in analysis.options.changed().items()]
    body = from_template(
        "output/report/report.html",
        latest=html_text(latest_sentence(answer, analysis.latest)),
        sentences=_sentences(answer),
        breakdown=_breakdown(answer, parts) if parts else "",
        news=html_section("What is new", news),
        recurring=html_section("What recurs", recurring),
        sureness=html_section("How sure it is", _how_sure(answer)),
        cautions=html_section("Keep in mind", warnings + _cautions(answer, checks)),
        changes=html_table(readable_changes(answer, MOST_ROWS), len(answer.splits), "main"),
        segments=html_table(readable_segments(answer, MOST_ROWS), len(answer.splits) + 1, "first"),
        methods=escape(methods(answer, with_settings=False)),
        notes=_items([_fact(n) for n in notes if n and n not in above]),
        settings=_items(settings or ["All at their defaults."]),
        checks="".join(verdicts),
    )
    return framed(
        body,
        title=f"Changes in {analysis.data.name}",
        subject=_subject(answer, source and str(source)),
        headline=headline(answer),
        comment=comment,
        chart=slide_html(answer, titled=False),
    )
