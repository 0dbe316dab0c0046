"""A table's changes in sentences."""

from collections import defaultdict

import numpy as np

from idetect_core.models.base import SLOPE
from idetect_core.output import news
from idetect_core.output.phrases import (
    MOST_NAMED,
    amount,
    capitalised,
    counted,
    listed,
    moment,
    number,
)
from idetect_core.together.answer import TableAnswer


def called(answer: TableAnswer, j: int) -> str:
    """A bare number would not read as a name."""
    name = answer.name(j)
    return f"column {name}" if name.isdecimal() else name


def size_of(answer: TableAnswer, k: int, j: int) -> str:
    """A column's move in its own units, with the percentage where there is one."""
    (column, i), data = answer.move(k, j), answer.data
    size, percent = column.measures.size[i], column.measures.percent[i]
    text = number(size, signed=True)
    if column.kinds[i] == SLOPE:
        return f"slope {text} per {data.spacing.unit}"
    return f"{text}, {amount(data, size, percent)}" if np.isfinite(percent) else text


def change(answer: TableAnswer, k: int, most: int = MOST_NAMED) -> str:
    """The k-th change in time order, with the sizes of the columns that moved most clearly."""
    movers = answer.shared.movers(k)
    when = moment(answer.data, answer.change_points[k] - 1)
    shown = sorted(movers) if len(movers) <= most else movers[: most - 1]
    moves = listed([f"{called(answer, j)} ({size_of(answer, k, j)})" for j in shown], most)
    moved, among = f"moved at once after {when}", "most clearly"
    if answer.shared.descriptive[k]:
        rising = sum(np.sign(answer.size(k, j)) for j in movers) > 0
        moved, among = f"turned {'upward' if rising else 'downward'} around {when}", "such as"
    if len(movers) == 1:
        return f"{moves} moved{' alone' * (answer.shared.panel.width > 1)} after {when}"
    if len(movers) <= most:
        return f"{moves} {moved}"
    width = answer.shared.panel.width
    many = f"all {width:,}" if len(movers) == width else f"{len(movers):,} of {width:,}"
    return f"{many} columns {moved}, {among} {moves}"


def headline(answer: TableAnswer) -> str:
    panel, lead = answer.shared.panel, counted(answer.count, "change-point")
    if by_hand := answer.count != (chosen := len(answer.detection.chosen.places)):
        lead = f"Shown with {lead}; the data support {chosen:,}"
    if answer.count:
        # Of the changes that are not in doubt, the one that most columns share.
        order = answer.ranks, -answer.shared.marks.sum(axis=1), answer.evidence == "marginal"
        main = change(answer, int(np.lexsort(order)[0]))
        if by_hand:
            return f"{lead}. Most notably, {main}"
        return f"{lead}: {'most notably, ' * (answer.count > 1)}{main}"
    moving = any(each.sloped or each.description.wanders for each in panel.models)
    quiet = f"No change in {counted(panel.width, 'column')}{' beyond trend or drift' * moving}"
    return lead if by_hand else quiet


def _left_out(answer: TableAnswer) -> list[str]:
    reasons = defaultdict(list)
    for name, reason in answer.detection.columns.left_out.items():
        reasons[reason].append(str(name))
    return [
        f"Left out: {listed(names, 10)}, {'each of ' * (len(names) > 1)}which {reason}."
        for reason, names in reasons.items()
    ]


def _allowed_for(answer: TableAnswer) -> list[str]:
    """What was allowed for, and in which columns."""
    having, notes = defaultdict(list), []
    for j, column in enumerate(answer.shared.panel.models):
        found, name = column.description, called(answer, j)
        traits = {
            "a trend": column.sloped,
            **{f"a {cycle.name} cycle": True for cycle in found.setting.cycles},
            "drift": found.noise.drifts,
            "correlated noise": found.noise.remembers and not found.noise.drifts,
            "outliers": len(found.setting.outliers),
            "a change of spread": found.setting.uneven,
        }
        for trait in filter(traits.get, traits):
            having[trait].append(name)
        having["restless"] += [name] * bool(column.restless)
    restless = having.pop("restless", None)
    if having:
        parts = (f"{trait} in {listed(names)}" for trait, names in having.items())
        notes.append(f"Allowed for: {'; '.join(parts)}.")
    if restless:
        notes.append(
            f"Frequent steps that no other column shares were taken as the usual behaviour of "
            f"{listed(restless)}."
        )
    if answer.shared.descriptive.any():
        notes.append(
            "A descriptive change is a turn that most of the wandering columns take, each on its "
            "own row. It is not tested: a drift that they share could give it."
        )
    return notes


def _recent(answer: TableAnswer) -> np.ndarray:
    drifts = all(each.description.noise.drifts for each in answer.shared.panel.models)
    return news.recent(answer.change_points, answer.earlier, len(answer.data.values), drifts)


def alarms(answer: TableAnswer, direction: str) -> np.ndarray:
    """The change-points that are news, at which a column goes "any" way, or "rise" or "fall"."""

    def counts(k: int, j: int) -> bool:
        way = "rise" if answer.size(k, j) > 0 else "fall"
        column, i = answer.move(k, j)
        return direction in ("any", way) and not news.returning(column)[i]

    fresh = np.flatnonzero(
        (answer.status == "new") & _recent(answer) & ~answer.shared.descriptive
    ).tolist()
    return answer.change_points[
        [k for k in fresh if any(counts(k, j) for j in answer.shared.movers(k))]
    ]


def _news(answer: TableAnswer) -> list[str]:
    if not answer.earlier:
        return []
    recent = _recent(answer)
    new = sorted(np.flatnonzero(answer.partners < 0).tolist(), key=lambda k: not recent[k])
    told = (f"{'New' if recent[k] else news.FURTHER_BACK}: {change(answer, k)}." for k in new)
    points = answer.change_points
    return news.in_sentences(answer.earlier, answer.data, points, answer.partners, told, len(new))


def notes(answer: TableAnswer) -> list[str]:
    shared, chosen, data = answer.shared, answer.detection.chosen, answer.data
    panel, found = shared.panel, _left_out(answer)
    missing = sum(panel.length - len(each.rows) for each in panel.models)
    missing += (data.span[1] - data.span[0] - panel.length) * panel.width
    independent = round(panel.width / panel.thresholds.alike)
    by_hand, minor = shared is not chosen, counted(len(answer.detection.minor), "change")
    applying = {
        "A change with a strength under 1 may well be noise.": answer.count > len(chosen.places),
        f"Left out {minor} too small to matter beside the rest.": (
            len(answer.detection.minor) and not by_hand
        ),
        "Only one column could be used, so there is nothing for it to share a change with.": (
            panel.width == 1
        ),
        f"The columns are correlated: the {panel.width:,} tell as much as about "
        f"{independent:,} independent {'one' if independent == 1 else 'ones'}, and the threshold "
        "allows for that.": independent < 0.75 * panel.width,
        f"{counted(missing, 'value')} {'is' if missing == 1 else 'are'} missing or ignored. "
        "Each column is judged on those that it has.": missing,
        "The rows were put in time order.": data.order is not None and not data.reversed,
        "The rows run newest first. Before and after follow time.": data.reversed,
        data.spacing.note or "": data.spacing.note,
    }
    return [*found, *filter(applying.get, applying), *_allowed_for(answer), *_news(answer)]


def sentence(answer: TableAnswer, k: int, most: int) -> str:
    """As `change`, but whole. A column's name keeps its case."""
    text = change(answer, k, most)
    return f"{capitalised(text) if text.startswith('all ') else text}."
