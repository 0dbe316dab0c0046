"""Tell which columns are times, which are values, and which only identify or count the rows."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from idetect_core.reading.cells import vocabulary
from idetect_core.reading.cells.arrays import as_mask, as_text
from idetect_core.reading.cells.dates import unix_ticks_per_second
from idetect_core.reading.cells.kinds import NUMERIC, Kind, column_kind, is_missing
from idetect_core.reading.columns.clocks import holds_durations
from idetect_core.reading.columns.codes import holds_codes
from idetect_core.reading.columns.heads import (
    HEAD_ROWS,
    are_evenly_spaced,
    are_whole,
    head_of,
    look_like_years,
    run_one_way,
)
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.recipes import Recipe
from idetect_core.reading.columns.time_evidence import (
    TimeEvidence,
    evidence_of_numbers,
    evidence_of_text,
)
from idetect_core.reading.columns.time_parts import find_recipes, names_clock
from idetect_core.reading.columns.values import parse_values
from idetect_core.reading.tables.frame import NO_HEADER, Frame

# To see whether anything else could be the values, this many columns of numbers are looked at.
_COLUMNS_COMPARED = 50
# A time that never changes is kept only beside this many other columns: a group and its values.
_FEWEST_COLUMNS_BESIDE_A_CONSTANT = 2
# It takes this many numbers to show that a column counts the rows.
_FEWEST_ROW_NUMBERS = 3
# It takes this many to show that a column holds serial numbers, which may have gaps.
_FEWEST_SERIAL_NUMBERS = 8
# Serial numbers rise by exactly one in at least this share of their steps.
_LEAST_SHARE_OF_UNIT_STEPS = 0.8
# A column of quality flags has at most this many different values.
_MOST_FLAGS = 10
# A column is codes like 12A and 7B if more than this share of its cells lack the usual unit.
_MOST_SHARE_OF_BAD_CELLS = 0.2

Heads = dict[str, np.ndarray]
"""The first numbers of each numeric column, by its name."""


@dataclass(frozen=True)
class Roles:
    """What each column of a frame can serve as."""

    kinds: dict[str, Kind]
    times: list[str]
    """The possible times, the default first. One made of several columns is like "Year + Month"."""
    values: list[str]
    """The possible values, the default first."""
    recipes: dict[str, Recipe]
    """For each time that is made of several columns, which part each of them holds."""
    bookkeeping: frozenset[str]
    """The columns that were not measured: row numbers, identifiers, codes and parts of dates."""
    sure_times: frozenset[str] = frozenset()
    """The times that are so by their content or name, and not merely by rising."""
    restating: frozenset[str] = frozenset()
    """The values that are only the time again, and so are never the default."""
    rival_times: tuple[str, ...] = ()
    """The times between which the user is asked, if none is plainly best."""
    rival_values: tuple[str, ...] = ()
    """The values between which the user is asked, if none is plainly best."""

    def columns_of(self, time: str) -> set[str]:
        """The name of a time, and those of any columns that it is made of."""
        return {time, *self.recipes.get(time, {}).values()}


def find_roles(frame: Frame, samples: dict[str, list[str]], convention: Convention) -> Roles:
    """The roles of the columns, from their names, `samples` of their cells and their first rows."""
    kinds = {name: column_kind(cells) for name, cells in samples.items()}
    clocks = [name for name in kinds if kinds[name] is Kind.CLOCK]
    kinds |= {name: Kind.DURATION for name in clocks if holds_durations(frame, name, kinds)}
    heads = {name: head_of(frame, name, convention) for name in kinds if kinds[name] in NUMERIC}
    recipes = {" + ".join(recipe.values()): recipe for recipe in find_recipes(frame, kinds)}
    recipes = {name: recipe for name, recipe in recipes.items() if name not in kinds}
    filled = [name for name in kinds if kinds[name] is not Kind.MISSING]
    counters = {name for name in heads if _is_counter(frame, name, heads[name], name == filled[0])}

    evidence = {name: _evidence_of_recipe(frame, recipe) for name, recipe in recipes.items()}
    evidence |= _evidence_of_columns(frame, samples, kinds, heads, counters)
    times = _ranked_times(evidence, recipes, len(filled))

    bookkeeping = set(counters)
    bookkeeping.update(name for recipe in recipes.values() for name in recipe.values())
    for name, head in heads.items():
        is_a_date = name in evidence and (
            evidence[name] >= TimeEvidence.YEAR or (times and vocabulary.mentions_date(name))
        )
        if is_a_date or holds_codes(name, samples[name], head):
            bookkeeping.add(name)

    def drawbacks(name: str) -> tuple[bool, ...]:
        """The reasons against a column as the default values, the weightiest first."""
        head = heads[name]
        has_value_name = vocabulary.is_value_name(name)
        # An "elapsed" that goes up and down is a measurement.
        moves_like_time = run_one_way(head) or bool(vocabulary.date_part(name))
        is_a_time = evidence.get(name, TimeEvidence.NONE) >= TimeEvidence.NAMED and moves_like_time
        return (
            name in bookkeeping,
            vocabulary.is_flag(name) and len(set(head)) <= _MOST_FLAGS,
            is_a_time or vocabulary.is_category(name),
            len(head) > 1 and head.min() == head.max() and _is_constant(frame, name),
            _is_garbled(frame, name, kinds[name], convention),
            vocabulary.names_setting(name) or (_are_serial_numbers(head) and not has_value_name),
            kinds[name] is Kind.DURATION,
            not has_value_name,
        )

    in_default_time = set(times[:1])
    if times and times[0] in recipes:
        in_default_time.update(recipes[times[0]].values())
    values = sorted((name for name in heads if name not in in_default_time), key=drawbacks)
    sure_times = frozenset(name for name in times if evidence[name] >= TimeEvidence.NAMED)
    return Roles(kinds, times, values, recipes, frozenset(bookkeeping), sure_times)


def _evidence_of_recipe(frame: Frame, recipe: Recipe) -> TimeEvidence:
    """A date with its clock beats the bare date, which beats columns of year and month."""
    if "clock" in recipe and not names_clock(frame, recipe["clock"]):
        # "Sunrise" looks like a clock too, but does not say when the row was taken.
        return TimeEvidence.NAMED
    return TimeEvidence.DATE_AND_CLOCK if "date" in recipe else TimeEvidence.DATE_FROM_PARTS


def _evidence_of_columns(
    frame: Frame,
    samples: dict[str, list[str]],
    kinds: dict[str, Kind],
    heads: Heads,
    counters: set[str],
) -> dict[str, TimeEvidence]:
    """The evidence for each single column that may be the time."""
    filled = [name for name in kinds if kinds[name] is not Kind.MISSING]
    # The row numbers that R and pandas write do not count as the first column.
    row_numbers = counters & frame.unnamed if frame.header != NO_HEADER else set()
    leading = next((name for name in filled if name not in row_numbers), None)
    found: dict[str, TimeEvidence] = {}
    for name in filled:
        if name not in heads:
            evidence = evidence_of_text(frame, name, kinds[name], name == leading)
        elif kinds[name] is Kind.DURATION and not (name == leading and run_one_way(heads[name])):
            continue
        else:
            evidence = evidence_of_numbers(frame, name, heads[name], name == leading)
            if _is_needed_as_values(name, evidence, heads, counters):
                continue
        if evidence is not TimeEvidence.NONE:
            is_constant = (
                len(frame) > 1 and len(set(samples[name])) == 1 and _is_constant(frame, name)
            )
            found[name] = TimeEvidence.CONSTANT if is_constant else evidence
    return found


def _is_needed_as_values(
    name: str, evidence: TimeEvidence, heads: Heads, counters: set[str]
) -> bool:
    """Whether a column of numbers that may be the time is the only thing that was measured.

    So it is if there are no other numbers, or if in "run, time" the time is in doubt.
    """
    others = [other for other in islice(heads, _COLUMNS_COMPARED) if other != name]
    if not others:
        return True
    is_doubtful = evidence is TimeEvidence.STEADY or (
        evidence is TimeEvidence.NAMED and not run_one_way(heads[name])
    )
    return is_doubtful and counters.issuperset(others) and name not in counters


def _ranked_times(
    evidence: dict[str, TimeEvidence], recipes: dict[str, Recipe], filled_columns: int
) -> list[str]:
    """The possible times, the surest first. Among equals, a column named as a time wins."""

    def sureness(name: str) -> tuple[TimeEvidence, bool]:
        can_win_by_name = name not in recipes and evidence[name] is not TimeEvidence.CONSTANT
        return evidence[name], can_win_by_name and vocabulary.is_time_name(name)

    times = sorted(evidence, key=sureness, reverse=True)
    if times and evidence[times[0]] is TimeEvidence.CONSTANT:
        has_groups = filled_columns > _FEWEST_COLUMNS_BESIDE_A_CONSTANT
        return times if has_groups and vocabulary.is_time_name(times[0]) else []
    return times


def _is_counter(frame: Frame, name: str, head: np.ndarray, is_first: bool) -> bool:
    """Whether a column of numbers identifies or counts the rows."""
    if name.lower() == "index":
        # It may also be a price index.
        return are_whole(head) and are_evenly_spaced(head)
    if vocabulary.is_identifier(name):
        return are_whole(head) or len(set(head)) <= len(head) / 2
    if not are_whole(head) or vocabulary.is_value_name(name):
        return False
    if is_first and name in frame.unnamed and frame.header != NO_HEADER:
        # This is the index of R or pandas, which may hold the times.
        return not (look_like_years(head) or unix_ticks_per_second(head.min(), head.max()))
    counts_up = len(head) >= _FEWEST_ROW_NUMBERS and bool((np.diff(head) == 1).all())
    return counts_up and (is_first or head[0] in (0, 1))


def _are_serial_numbers(head: np.ndarray) -> bool:
    """Whether whole numbers rise in every row, and nearly always by one, as build numbers do."""
    if len(head) < _FEWEST_SERIAL_NUMBERS or not are_whole(head):
        return False
    steps = np.diff(head)
    return bool(steps.min() >= 1 and (steps == 1).mean() >= _LEAST_SHARE_OF_UNIT_STEPS)


def _is_constant(frame: Frame, name: str) -> bool:
    """Whether all the filled cells of a whole column are the same."""
    distinct = as_text(frame.columns[name].unique())
    return int((~as_mask(is_missing(distinct))).sum()) <= 1


def _is_garbled(frame: Frame, name: str, kind: Kind, convention: Convention) -> bool:
    """Whether the cells are codes like 12A and 7B, which only one by one pass for quantities."""
    if kind is not Kind.QUANTITY or convention.proven == ",":
        return False
    numbers = parse_values(frame.columns[name][:HEAD_ROWS], name, Convention(given="."))
    return bool(numbers.bad.mean() > _MOST_SHARE_OF_BAD_CELLS)
