"""The HTML report: one file that opens offline."""

from dataclasses import asdict
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.graph_objects import Figure
from plotly.io import to_html as figure_html
from plotly.offline import get_plotlyjs

from idetect_core.answer import Answer
from idetect_core.errors import without_advice
from idetect_core.output import style
from idetect_core.output.checks import residual_checks
from idetect_core.output.figures import SELECTOR_NAMES, fit_figure
from idetect_core.output.readable import readable_changes, readable_segments
from idetect_core.output.words import counted, headline, notes, number

MOST_ROWS = 1000


def _chart(figure: Figure, name: str) -> str:
    return str(
        figure_html(figure, style.CONFIG, full_html=False, include_plotlyjs=False, div_id=name)
    )


def _table(table: pd.DataFrame, total: int, which: str) -> str:
    if not total:
        return "<p>None.</p>"
    cut = f"<p>The {which} {len(table):,} of {total:,}.</p>" if total > len(table) else ""
    return f'<div class="scroll">{table.to_html(index=False, border=0)}</div>{cut}'


def _methods(answer: Answer) -> str:
    analysis = answer.analysis
    options, model = analysis.options, analysis.model
    count = f"was proposed by the {SELECTOR_NAMES[options.selector]} selector"
    count += ", and their locations were then refined by least squares" * options.refine
    if not options.by_selector:
        count = "was chosen, with their kinds, any cycles and the noise, by marginal likelihood"
    return (
        f"{counted(len(analysis.sample.values), 'observation')} of {analysis.data.label} were "
        f"searched for {model.description} "
        f"(the {model.name} model) by Isolate-Detect, which tests "
        "expanding intervals so that each change is met alone. The number of changes "
        f"{count}. The noise was treated as "
        f"{answer.noise.replace('gaussian', 'independent and Gaussian')}, with σ = "
        f"{number(answer.sigma)}. Intervals are 95% posterior intervals for each location, given "
        "the number of changes and their neighbours. Strength is a change's contrast as a "
        "multiple of the detection threshold. No p-values are given, because the locations were "
        "chosen from the data."
    )


def to_html(answer: Answer, comment: str = "", source: str | None = None) -> str:
    analysis, count = answer.analysis, len(answer.change_points)
    reading = analysis.data.reading
    remarks = [*notes(answer), *filter(None, [reading.get("reading")]), *reading.get("notes", ())]
    checks = (
        f"<div><h3>{'✓' if check.passed else '⚠'} {check.title}</h3><p>{escape(check.verdict)}</p>"
        f"{_chart(check.figure, f'check-{index}') if check.figure else ''}</div>"
        for index, check in enumerate(residual_checks(answer))
    )
    settings = (
        f"<span><b>{name}</b> {escape(str(value))}</span>"
        for name, value in asdict(analysis.options).items()
        if value is not None
    )
    template = files("idetect_core.output").joinpath("report.html").read_text("utf-8")
    return Template(template).substitute(
        name=escape(analysis.data.name),
        source=f" · {escape(source)}" if source else "",
        comment=f'<p class="comment">{escape(comment.strip())}</p>' if comment.strip() else "",
        headline=escape(headline(answer)),
        plotly=get_plotlyjs(),
        chart=_chart(fit_figure(answer, original_scale=True), "chart"),
        notes="".join(f"<li>{escape(without_advice(note))}</li>" for note in remarks),
        changes=_table(readable_changes(answer, MOST_ROWS), count, "strongest"),
        segments=_table(readable_segments(answer, MOST_ROWS), count + 1, "first"),
        checks="".join(checks),
        settings="".join(settings),
        methods=escape(_methods(answer)),
    )
