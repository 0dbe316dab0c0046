"""The HTML report: one file that opens offline."""

from dataclasses import asdict
from html import escape
from importlib.resources import files
from string import Template

import pandas as pd
from plotly.graph_objects import Figure
from plotly.io import to_html as figure_html
from plotly.offline import get_plotlyjs

from idetect_core.output import style
from idetect_core.output.checks import residual_checks
from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.output.readable import readable_changes, readable_segments
from idetect_core.result import Result, analysis_of
from idetect_core.words import counted, number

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


def _methods(result: Result) -> str:
    analysis = analysis_of(result)
    options, model = analysis.options, analysis.raw.model
    refined = ", and their locations were then refined by least squares" * options.refine
    return (
        f"{counted(analysis.raw.length, 'observation')} of {analysis.data.label} were searched "
        f"for {model.description} (the {model.name} model) by Isolate-Detect, which tests "
        "expanding intervals so that each change is met alone. The number of changes was proposed "
        f"by the {SELECTOR_NAMES[options.selector]} selector{refined}. The noise was treated as "
        f"{result.noise.replace('gaussian', 'independent and Gaussian')}, with σ = "
        f"{number(result.sigma)}. Intervals are 95% posterior intervals for each location, given "
        "the number of changes and their neighbours. Strength is a change's contrast as a "
        "multiple of the detection threshold. No p-values are given, because the locations were "
        "chosen from the data."
    )


def to_html(result: Result) -> str:
    analysis, count = analysis_of(result), len(result.change_points)
    reading = analysis.data.reading
    notes = [*result.notes, *filter(None, [reading.get("reading")]), *reading.get("notes", ())]
    checks = (
        f"<div><h3>{'✓' if check.passed else '⚠'} {check.title}</h3><p>{escape(check.verdict)}</p>"
        f"{_chart(check.figure, f'check-{index}') if check.figure else ''}</div>"
        for index, check in enumerate(residual_checks(result))
    )
    settings = (
        f"<span><b>{name}</b> {escape(str(value))}</span>"
        for name, value in asdict(analysis.options).items()
        if value is not None
    )
    template = files("idetect_core.output").joinpath("report.html").read_text("utf-8")
    return Template(template).substitute(
        name=escape(analysis.data.name),
        headline=escape(result.headline),
        plotly=get_plotlyjs(),
        chart=_chart(result.plot(original_scale=True), "chart"),
        notes="".join(f"<li>{escape(str(note))}</li>" for note in notes),
        changes=_table(readable_changes(result, MOST_ROWS), count, "strongest"),
        segments=_table(readable_segments(result, MOST_ROWS), count + 1, "first"),
        checks="".join(checks),
        settings="".join(settings),
        methods=escape(_methods(result)),
    )
