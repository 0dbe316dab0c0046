"""A table's changes in sentences: the headline, the notes, and what an update brings.

`change` numbers the shown changes in time order, and `column` the columns that were used, both from
0. A *move* is one column's part in a change. A *descriptive* change is a gradual turn, with no
exact date. A move's *contrast* is its size in standard errors, and the *clearest* move has the
largest. A change's *strength* is the columns' combined contrast over the threshold for detection.
"""

from collections import defaultdict

import numpy as np

from idetect_core.models.base import SLOPE
from idetect_core.output.words import news
from idetect_core.output.words.quantities import (
    MOST_NAMED,
    amount,
    capitalised,
    counted,
    duration,
    listed,
    moment,
    number,
)
from idetect_core.together.answer import NO_PARTNER, TableAnswer
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.moves import Move

MOST_LEFT_OUT = 10
"""A note names at most this many columns that were left out for one reason."""
CORRELATED = 0.75
"""A note tells of correlation if the columns are worth under this share of independent ones."""


def _called(answer: TableAnswer, column: int) -> str:
    """The column's name in a sentence, where a bare number would not read as a name."""
    name = answer.name(column)
    return f"column {name}" if name.isdecimal() else name


def size_of(answer: TableAnswer, move: Move) -> str:
    """A move's size in its column's units, such as "+0.489, +0.81%" or "slope −0.2 per day"."""
    data = answer.analysis.data
    alone = answer.in_column(move)
    percent = alone.answer.measures.percent[alone.change]
    text = number(alone.size, signed=True)
    if alone.answer.kinds[alone.change] == SLOPE:
        return f"slope {text} per {data.spacing.unit}"
    if np.isfinite(percent):
        return f"{text}, {amount(data, alone.size, percent)}"
    return text


def _how_they_moved(answer: TableAnswer, change: int) -> str:
    """The verb and the date for a change of several columns, such as "moved at once after …"."""
    data = answer.analysis.data
    when = moment(data, answer.change_points[change] - 1)
    if answer.gradual[change]:
        signs = [np.sign(answer.in_column(move).size) for move in answer.moves[change]]
        return f"turned {'upward' if sum(signs) > 0 else 'downward'} around {when}"
    staggered = answer.staggered(change)
    if staggered:
        first, last = staggered
        positions = data.spacing.positions
        steps = last - first if positions is None else positions[last - 1] - positions[first - 1]
        within = duration(data.spacing, steps)
        return f"moved within {within} of each other, the first after {moment(data, first - 1)}"
    return f"moved at once after {when}"


def clause(answer: TableAnswer, change: int, most: int = MOST_NAMED) -> str:
    """A change as a clause, such as "north (+3.1) and south (+2.4) moved at once after 2024-03-11".

    If more than `most` columns moved, it gives their number and names only the clearest.
    """
    moves = answer.moves[change]
    width = answer.analysis.panel.width
    named = sorted(moves, key=lambda move: move.column) if len(moves) <= most else moves[: most - 1]
    names = listed(
        [f"{_called(answer, move.column)} ({size_of(answer, move)})" for move in named], most
    )
    if len(moves) == 1:
        verb = "moved alone" if width > 1 else "moved"
        when = moment(answer.analysis.data, answer.change_points[change] - 1)
        return f"{names} {verb} after {when}"
    if len(moves) <= most:
        return f"{names} {_how_they_moved(answer, change)}"
    how_many = f"all {width:,}" if len(moves) == width else f"{len(moves):,} of {width:,}"
    among = "such as" if answer.gradual[change] else "most clearly"
    return f"{how_many} columns {_how_they_moved(answer, change)}, {among} {names}"


def sentence(answer: TableAnswer, change: int, most: int) -> str:
    """The `clause` of a change as a whole sentence.

    Unless more than `most` columns moved, it begins with a column's name, which is not capitalised.
    """
    text = clause(answer, change, most)
    return f"{capitalised(text) if len(answer.moves[change]) > most else text}."


def _main_change(answer: TableAnswer) -> int:
    """The index of the change that the headline tells: the one that most columns share.

    However many columns they have, changes with marginal evidence come after the others, and those
    that only the slider has added come last. A tie goes to the better rank.
    """
    added = answer.ranks > answer.analysis.chosen_count
    marginal = answer.evidence == "marginal"
    movers = np.array([len(moves) for moves in answer.moves])
    return min(
        range(answer.count),
        key=lambda change: (added[change], marginal[change], -movers[change], answer.ranks[change]),
    )


def headline(answer: TableAnswer) -> str:
    """The number of changes and the main one, in one sentence."""
    count = counted(answer.count, "change-point")
    chosen = answer.analysis.chosen_count
    if answer.count != chosen:
        lead = f"Shown with {count}; the data support {chosen:,}"
        if not answer.count:
            return lead
        return f"{lead}. Most notably, {clause(answer, _main_change(answer))}"
    if answer.count == 1:
        return f"{count}: {clause(answer, 0)}"
    if answer.count:
        return f"{count}: most notably, {clause(answer, _main_change(answer))}"
    quiet = f"No change in {counted(answer.analysis.panel.width, 'column')}"
    if any(model.sloped or model.description.wanders for model in answer.analysis.panel.models):
        return f"{quiet} beyond trend or drift"
    return quiet


def _left_out(answer: TableAnswer) -> list[str]:
    """A note for each reason for which columns could not be used."""
    by_reason = defaultdict(list)
    for name, reason in answer.analysis.columns.left_out.items():
        by_reason[reason].append(str(name))
    notes = []
    for reason, names in by_reason.items():
        which = "each of which" if len(names) > 1 else "which"
        notes.append(f"Left out: {listed(names, MOST_LEFT_OUT)}, {which} {reason}.")
    return notes


def _on_the_count(answer: TableAnswer) -> list[str]:
    """Notes on changes that the slider has added, or that the automatic count leaves out."""
    analysis = answer.analysis
    if answer.count > analysis.chosen_count:
        return [
            "A change with a strength under 1 may well be noise, and its columns are only those "
            "that fit it best."
        ]
    if answer.count == analysis.chosen_count and analysis.minor_count:
        minor = counted(analysis.minor_count, "change")
        return [f"Left out {minor} too small to matter beside the rest."]
    return []


def _on_the_table(answer: TableAnswer) -> list[str]:
    """Notes on correlation, missing values, and the order and spacing of the rows."""
    panel = answer.analysis.panel
    data = answer.analysis.data
    notes = []
    if panel.width == 1:
        notes.append(
            "Only one column could be used, so there is nothing for it to share a change with."
        )
    independent = round(panel.width / panel.thresholds.redundancy)
    if independent < CORRELATED * panel.width:
        notes.append(
            f"The columns are correlated: the {panel.width:,} tell as much as about "
            f"{counted(independent, 'independent one')}, and the threshold allows for that."
        )
    start, end = data.span
    missing = sum(end - start - len(model.rows) for model in panel.models)
    if missing:
        notes.append(
            f"{counted(missing, 'value')} {'is' if missing == 1 else 'are'} missing or ignored. "
            "Each column is judged on those that it has."
        )
    if data.reversed:
        notes.append("The rows run newest first. Before and after follow time.")
    elif data.order is not None:
        notes.append("The rows were put in time order.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    return notes


def _traits(model: ColumnModel) -> list[str]:
    """What a column's model allows for besides its changes."""
    noise = model.description.noise
    nuisance = model.description.nuisance
    traits = ["a trend"] if model.sloped else []
    traits += [f"a {cycle.name} cycle" for cycle in nuisance.cycles]
    if noise.remembers:
        traits.append("drift" if noise.drifts else "correlated noise")
    if len(nuisance.outliers):
        traits.append("outliers")
    if nuisance.uneven:
        traits.append("a change of spread")
    return traits


def _allowed_for(answer: TableAnswer) -> list[str]:
    """Notes on what was allowed for, and in which columns."""
    by_trait = defaultdict(list)
    notes = []
    for column, model in enumerate(answer.analysis.panel.models):
        for trait in dict.fromkeys(_traits(model)):
            by_trait[trait].append(_called(answer, column))
    if by_trait:
        parts = (f"{trait} in {listed(names)}" for trait, names in by_trait.items())
        notes.append(f"Allowed for: {'; '.join(parts)}.")
    restless = [_called(answer, column) for column in answer.analysis.restless]
    if restless:
        notes.append(
            "Frequent steps that no other column shares were taken as the usual behaviour of "
            f"{listed(restless)}."
        )
    if answer.gradual.any():
        notes.append(
            "A descriptive change is a gradual turn that the wandering columns take together. It "
            "has no exact date, and now and then a drift that they share gives one by chance."
        )
    return notes


def _recent(answer: TableAnswer) -> np.ndarray:
    """After an update: whether each change is so late that it took the new rows to show it."""
    analysis = answer.analysis
    drifts = all(model.description.noise.drifts for model in analysis.panel.models)
    return news.recent(answer.change_points, analysis.earlier, len(analysis.data.values), drifts)


def alarms(answer: TableAnswer, direction: str) -> np.ndarray:
    """After an update: the change-points of new, recent and abrupt changes in the given direction.

    `direction` is "rise", "fall" or "any", and one column that goes that way is enough. A move that
    only returns a column to where it was before a brief episode does not count.
    """

    def raises_alarm(move: Move) -> bool:
        """Whether this move goes in that direction, and is no return."""
        alone = answer.in_column(move)
        way = "rise" if alone.size > 0 else "fall"
        return direction in ("any", way) and not news.returning(alone.answer)[alone.change]

    new = (answer.status == "new") & _recent(answer) & ~answer.gradual
    alarming = [
        change
        for change in np.flatnonzero(new).tolist()
        if any(map(raises_alarm, answer.moves[change]))
    ]
    return answer.change_points[alarming]


def _news(answer: TableAnswer) -> list[str]:
    """After an update: how the data differ, and which changes are new, moved or gone."""
    earlier = answer.analysis.earlier
    if not earlier:
        return []
    recent = _recent(answer)
    new = np.flatnonzero(answer.partners == NO_PARTNER).tolist()
    new.sort(key=lambda change: not recent[change])
    told = (
        f"{'New' if recent[change] else news.FURTHER_BACK}: {clause(answer, change)}."
        for change in new
    )
    return news.update_sentences(
        earlier, answer.analysis.data, answer.change_points, answer.partners, told, len(new)
    )


def notes(answer: TableAnswer) -> list[str]:
    """All that a reader should know beside the headline."""
    return [
        *_left_out(answer),
        *_on_the_count(answer),
        *_on_the_table(answer),
        *_allowed_for(answer),
        *_news(answer),
    ]
