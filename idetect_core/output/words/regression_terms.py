"""The words for the regressors that are fitted beside the trend, other than cycles.

They are *controls* (other series that share this one's ups and downs, but not its events), dates
that stand out every year, and an indicator for values that fall into two groups.
"""

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.control_checks import jumping_controls
from idetect_core.auto.model.description import Term
from idetect_core.auto.model.terms import term_values
from idetect_core.data.calendar import DATES
from idetect_core.models.base import CYCLE, SPREAD
from idetect_core.output.words.quantities import (
    amount_between,
    counted,
    is_multiple,
    level,
    listed,
    moment_of_value,
    shortened,
    some_moments,
    unsigned,
)
from idetect_core.reading.wording import quote

MOST_WARNINGS = 3
"""At most this many jumps of controls get a warning."""
MOST_IN_NOTE = 10
"""The note on the controls lists at most this many."""
MOST_IN_HEADLINE = 2
"""A headline names at most this many controls. If there are more, it only counts them."""
LONGEST_IN_HEADLINE = 30
"""A headline cuts a control's name to this many characters."""
LEAP_YEAR = "2000"
"""Any leap year, in which each day of the year from 0 to 365 has a date."""


def used_controls(answer: Answer) -> list[str]:
    """The names of the controls that are in the fit."""
    controls = answer.analysis.data.controls
    if controls is None or not answer.analysis.description.nuisance.terms_of("controls"):
        return []
    return [name for name, used in zip(controls.names, controls.used, strict=True) if used]


def controls_in_brief(answer: Answer) -> str:
    """The controls in the fit, for a headline: "south and west" or "5 controls". Empty for none."""
    names = [shortened(name, LONGEST_IN_HEADLINE) for name in used_controls(answer)]
    return listed(names) if len(names) <= MOST_IN_HEADLINE else counted(len(names), "control")


def allowing_for_controls(answer: Answer) -> str:
    """What a headline adds if the fit has controls: ", allowing for south"."""
    controls = controls_in_brief(answer)
    return f", allowing for {controls}" if controls else ""


def _allowed_for(names: list[str]) -> str:
    """The note on the controls with these names: 'Allowed for the control "south": changes …'."""
    noun, subject = ("controls", "they do") if len(names) > 1 else ("control", "it does")
    quoted = listed([quote(name) for name in names], MOST_IN_NOTE)
    return (
        f"Allowed for the {noun} {quoted}: changes are found and measured in what {subject} not "
        "explain."
    )


def _left_out(names: np.ndarray, singular: str, plural: str) -> list[str]:
    """A note if there are any `names`: 'Left out the control "price", which is constant.'

    `singular` and `plural` give the reason, for one control and for several.
    """
    quoted = [quote(name) for name in names.tolist()]
    if not quoted:
        return []
    if len(quoted) == 1:
        return [f"Left out the control {listed(quoted)}, which {singular}."]
    return [f"Left out the controls {listed(quoted)}, which {plural}."]


def control_notes(answer: Answer) -> list[str]:
    """Sentences on which controls were used or left out, and on their wild or missing values.

    A value is *wild* if it lies far from its neighbours while the series does not.

    For example, "Left out 2 rows in which a control has no value (2024-03-01, 2024-03-02)."
    """
    data = answer.analysis.data
    controls = data.controls
    if controls is None:
        return []
    notes = []
    if used := used_controls(answer):
        notes.append(_allowed_for(used))
    names = np.array(controls.names)
    constant = np.ptp(data.observed(controls.values), axis=0) == 0
    redundant = ~constant & ~controls.used
    notes += _left_out(names[constant], "is constant", "are constant")
    notes += _left_out(names[redundant], "only repeats others", "only repeat others")
    for name, is_wild in zip(controls.names, controls.wild.T, strict=True):
        rows = np.flatnonzero(is_wild)
        if len(rows):
            notes.append(
                f"The control {quote(name)} has {counted(len(rows), 'wild value')} that the series "
                f"does not share ({some_moments(data, rows)}); its neighbours were used instead."
            )
    if len(controls.gaps):
        notes.append(
            f"Left out {counted(len(controls.gaps), 'row')} in which a control has no value "
            f"({some_moments(data, controls.gaps)})."
        )
    return notes


def control_warnings(answer: Answer) -> list[str]:
    """A sentence for each control that jumps where the series has an abrupt change of its mean.

    For example, 'The control "south" itself jumps after 2024-03-01. If the same event touched …'.
    """
    analysis = answer.analysis
    abrupt = ~answer.gradual & ~np.isin(answer.kinds, (SPREAD, CYCLE))
    return [
        f"The control {quote(name)} itself jumps after "
        f"{moment_of_value(analysis.data, split - 1)}. If the same event touched "
        "it, the size there is wrong, and it is no fit control."
        for name, split in jumping_controls(analysis, answer.splits[abrupt])[:MOST_WARNINGS]
    ]


def _without_and_with(answer: Answer, term: Term) -> tuple[float, float]:
    """The mean fitted value without an indicator `term`, and with it, in the data's units.

    The means are over the values for which the indicator is on, and NaN if there are none.
    """
    analysis = answer.analysis
    nuisance = analysis.description.nuisance
    applies = term_values(term, analysis.sample.covariates, logged=False) != 0
    with_term = analysis.data.observed(answer.fitted)[applies]
    if not len(with_term):
        return np.nan, np.nan
    coefficient = term.coefficients[0]
    if nuisance.scale == "raw":
        without_term = with_term - coefficient
    else:
        # The term was added to log(value + shift).
        without_term = (with_term + nuisance.shift) * np.exp(-coefficient) - nuisance.shift
    in_data_units = analysis.mean.in_data_units
    return float(in_data_units(without_term).mean()), float(in_data_units(with_term).mean())


def _date(day: float) -> str:
    """A day of the year, counted from 0 and on into the next year, as a date: "22 December"."""
    date = pd.Timestamp(LEAP_YEAR) + pd.Timedelta(days=int(day) % DATES)
    return f"{date.day} {date.month_name()}"


def _yearly_note(answer: Answer, term: Term, usual: float, on_dates: float) -> str:
    """The note on dates at which the level is `on_dates` in place of `usual`.

    For example, "A dip of 50% from 22 December to 2 January comes every year."
    """
    first_day, days = term.date_run
    change = amount_between(answer.analysis.data, usual, on_dates)
    size = f"to {change} the usual level" if is_multiple(change) else f"of {unsigned(change)}"
    if days > 1:
        when = f"from {_date(first_day)} to {_date(first_day + days - 1)}"
    else:
        when = f"on {_date(first_day)}"
    return f"A {'peak' if on_dates > usual else 'dip'} {size} {when} comes every year."


def _groups_note(answer: Answer, term: Term, low: float, high: float) -> str:
    """The note on two groups of values, near the levels `low` and `high`.

    For example, "The values fall into two groups, near 10 and 14, with 30% of them in the second."
    """
    data = answer.analysis.data
    upper_share = len(term.upper_rows) / len(answer.analysis.sample.values)
    return (
        f"The values fall into two groups, near {level(data, low, high - low)} and "
        f"{level(data, high, high - low)}, with {upper_share:.0%} of them in the second. The line "
        "runs between the two, and its changes are those of both."
    )


def recurring_notes(answer: Answer) -> list[str]:
    """A note on each yearly date and each split into two groups that the fit has.

    For example, "A peak of 40% on 14 February comes every year."
    """
    writers = {"dates": _yearly_note, "group": _groups_note}
    notes = []
    for term in answer.analysis.description.nuisance.terms:
        if term.kind not in writers:
            continue
        without_term, with_term = _without_and_with(answer, term)
        if np.isfinite(without_term) and np.isfinite(with_term):
            notes.append(writers[term.kind](answer, term, without_term, with_term))
    return notes
