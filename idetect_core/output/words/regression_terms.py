"""What the regression holds, each told once: controls, yearly dates and two groups of values."""

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.control_checks import jumping_controls
from idetect_core.auto.model.description import Term
from idetect_core.auto.model.terms import term_values
from idetect_core.data.calendar import DATES
from idetect_core.models.base import CYCLE, SPREAD
from idetect_core.output.words.quantities import (
    amount,
    counted,
    level,
    listed,
    moment,
    percent_of,
    some_moments,
)
from idetect_core.reading.wording import quote

MOST_WARNED = 3


def used_controls(answer: Answer) -> list[str]:
    controls = answer.analysis.data.controls
    if controls is None or not answer.analysis.description.setting.terms_of("controls"):
        return []
    return [name for name, used in zip(controls.names, controls.used, strict=True) if used]


def control_notes(answer: Answer) -> list[str]:
    data, used, notes = answer.analysis.data, used_controls(answer), []
    if data.controls is None:
        return []
    if used:
        notes.append(
            f"Allowed for the control{'s' * (len(used) > 1)} {listed(list(map(quote, used)), 10)}: "
            f"changes are found and measured in what {'they do' if used[1:] else 'it does'} not "
            "explain."
        )
    constant = np.ptp(data.observed(data.controls.values), axis=0) == 0
    for dropped, one, many in (
        (constant, "is constant", "are constant"),
        (~constant & ~data.controls.used, "only repeats others", "only repeat others"),
    ):
        if names := [quote(name) for name in np.array(data.controls.names)[dropped].tolist()]:
            verb = many if names[1:] else one
            notes.append(
                f"Left out the control{'s' * bool(names[1:])} {listed(names)}, which {verb}."
            )
    for name, wild in zip(data.controls.names, data.controls.wild.T, strict=True):
        if len(rows := np.flatnonzero(wild)):
            notes.append(
                f"The control {quote(name)} has {counted(len(rows), 'wild value')} that the series "
                f"does not share ({some_moments(data, rows)}); its neighbours were used instead."
            )
    if len(gaps := data.controls.gaps):
        notes.append(
            f"Left out {counted(len(gaps), 'row')} in which a control has no value "
            f"({some_moments(data, gaps)})."
        )
    return notes


def control_warnings(answer: Answer) -> list[str]:
    analysis, data = answer.analysis, answer.analysis.data
    measured = ~answer.descriptive & ~np.isin(answer.kinds, (SPREAD, CYCLE))
    return [
        f"The control {quote(name)} itself jumps after "
        f"{moment(data, int(data.row_of(np.array([split - 1]))[0]))}. If the same event touched "
        "it, the size there is wrong, and it is no fit control."
        for name, split in jumping_controls(analysis, answer.splits[measured])[:MOST_WARNED]
    ]


def _without_and_with(answer: Answer, term: Term) -> tuple[float, float]:
    """The mean fit over the rows for which a term holds, in the data's units."""
    analysis, setting = answer.analysis, answer.analysis.description.setting
    added = term_values(term, analysis.sample.covariates, False)
    fit, size = analysis.data.observed(answer.fitted)[added != 0], term.coefficients[0]
    if not len(fit):
        return np.nan, np.nan
    raw = setting.scale == "raw"
    without = fit - size if raw else (fit + setting.shift) * np.exp(-size) - setting.shift
    old, new = (float(analysis.mean.in_data_units(each).mean()) for each in (without, fit))
    return old, new


def _date(day: float) -> str:
    date = pd.Timestamp("2000") + pd.Timedelta(days=int(day) % DATES)
    return f"{date.day} {date.month_name()}"


def _yearly(answer: Answer, term: Term, usual: float, then: float) -> str:
    data, (first, days) = answer.analysis.data, term.where
    size = amount(data, then - usual, percent_of(data, usual, then))
    size = f"to {size} the usual level" if size.endswith("times") else f"of {size[1:]}"
    when = f"from {_date(first)} to {_date(first + days - 1)}" if days > 1 else f"on {_date(first)}"
    return f"A {'peak' if then > usual else 'dip'} {size} {when} comes every year."


def _groups(answer: Answer, term: Term, low: float, high: float) -> str:
    data = answer.analysis.data
    upper = len(term.where) / len(answer.analysis.sample.values)
    return (
        f"The values fall into two groups, near {level(data, low, high - low)} and "
        f"{level(data, high, high - low)}, with {upper:.0%} of them in the second. The line runs "
        "between the two, and its changes are those of both."
    )


def recurring_notes(answer: Answer) -> list[str]:
    told, notes = {"dates": _yearly, "group": _groups}, []
    for term in answer.analysis.description.setting.terms:
        if term.kind in told and np.isfinite(ends := _without_and_with(answer, term)).all():
            notes.append(told[term.kind](answer, term, *ends))
    return notes
