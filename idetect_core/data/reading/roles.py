"""Tell which columns are times, which are values, and which only count the rows."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from idetect_core.data.reading import vocabulary
from idetect_core.data.reading.amounts import Convention
from idetect_core.data.reading.cells import NUMERIC, Kind, column_kind
from idetect_core.data.reading.clocks import holds_durations
from idetect_core.data.reading.codes import holds_codes
from idetect_core.data.reading.composite import Recipe, find_recipes, names_clock
from idetect_core.data.reading.frame import Frame, as_text, is_missing
from idetect_core.data.reading.grid import flags
from idetect_core.data.reading.times import compact_dates, unix_scale
from idetect_core.data.reading.values import parse_values
from idetect_core.errors import InputError

# Enough rows to see how a column moves.
_HEAD = 5000
# The seconds between samples that people choose.
_BEATS = np.outer([1, 60, 3600], [1, 2, 3, 5, 6, 10, 12, 15, 20, 24, 30]).ravel()
# How sure it is that a column is the time.
_DATE, _YEAR, _NAMED, _STEADY, _LABEL = 5, 4, 3, 2, 1


@dataclass(frozen=True)
class Roles:
    kinds: dict[str, Kind]
    times: list[str]  # the evident one first
    values: list[str]  # likewise
    recipes: dict[str, Recipe]  # for the times that are several columns
    counters: frozenset[str]  # row numbers, identifiers and parts of dates
    sure: frozenset[str] = frozenset()  # the times that are so by their content or name
    restating: frozenset[str] = frozenset()  # values that are the time again, so never the default
    rival_times: tuple[str, ...] = ()  # times of which none is plainly best
    rival_values: tuple[str, ...] = ()  # likewise


def find_roles(frame: Frame, samples: dict[str, list[str]], convention: Convention) -> Roles:
    kinds = {name: column_kind(cells) for name, cells in samples.items()}
    clocks = [name for name, kind in kinds.items() if kind is Kind.CLOCK]
    kinds |= {name: Kind.DURATION for name in clocks if holds_durations(frame, name, kinds)}
    heads = {n: _head(frame, n, convention) for n, kind in kinds.items() if kind in NUMERIC}
    recipes = {" + ".join(recipe.values()): recipe for recipe in find_recipes(frame, kinds)}
    recipes = {name: recipe for name, recipe in recipes.items() if name not in kinds}
    names = [name for name, kind in kinds.items() if kind is not Kind.MISSING]
    counters = {name for name in heads if _is_counter(frame, name, heads[name], name == names[0])}

    # A date with its clock beats the bare date, which beats year and month columns.
    scores: dict[str, float] = {
        name: _DATE + (0.5 if "date" in recipe else -0.5) for name, recipe in recipes.items()
    }
    # "Sunrise" and "Duration" look like clocks too, but do not say when the row was taken.
    for name, recipe in recipes.items():
        if "clock" in recipe and not names_clock(frame, recipe["clock"]):
            scores[name] = _NAMED
    row_numbers = counters & frame.unnamed if frame.header != 0 else set()
    leading = [name for name in names if name not in row_numbers][:1]
    for name in names:
        if name in heads:
            others = [other for other in islice(heads, 50) if other != name]
            score = _numeric_score(frame, name, heads[name], name in leading) if others else 0
            if kinds[name] is Kind.DURATION and not (name in leading and _is_sorted(heads[name])):
                score = 0
            # In "run, time" the time is what was measured.
            doubtful = score == _STEADY or (score == _NAMED and not _is_sorted(heads[name]))
            if doubtful and counters.issuperset(others) and name not in counters:
                score = 0
        else:
            score = _text_score(frame, name, kinds[name], name in leading)
        if score:
            # A date that never changes, such as that of the export, is no time axis.
            constant = len(set(samples[name])) == 1 and _is_constant(frame, name)
            named = vocabulary.is_time_name(name)
            scores[name] = 0.5 if constant and len(frame) > 1 else score + 0.25 * named
    times = sorted(scores, key=lambda name: -scores[name])
    if times and scores[times[0]] < _LABEL:
        times = times if vocabulary.is_time_name(times[0]) and len(names) > 2 else []
    used = set(recipes[times[0]].values() if times[0] in recipes else times[:1]) if times else set()
    counters |= {name for name in heads if scores.get(name, 0) >= _YEAR}
    counters |= {name for recipe in recipes.values() for name in recipe.values()}
    if times:
        counters |= {name for name in heads if name in scores and vocabulary.mentions_date(name)}
    counters |= {name for name in heads if holds_codes(name, samples[name], heads[name])}

    def rank(name: str) -> tuple[bool, ...]:
        head = heads[name]
        return (
            name in counters,
            vocabulary.is_flag(name) and len(set(head)) <= 10,
            # An "elapsed" that goes up and down is a measurement.
            (
                scores.get(name, 0) >= _NAMED
                and (_is_sorted(head) or bool(vocabulary.date_part(name)))
            )
            or vocabulary.is_category(name),
            len(head) > 1 and head.min() == head.max() and _is_constant(frame, name),
            _is_garbled(frame, name, kinds[name], convention),
            vocabulary.names_setting(name)
            or (_is_serial(head) and not vocabulary.is_value_name(name)),
            kinds[name] is Kind.DURATION,
            not vocabulary.is_value_name(name),
        )

    values = sorted((name for name in heads if name not in used), key=rank)
    sure = frozenset(name for name in times if scores[name] >= _NAMED)
    return Roles(kinds, times, values, recipes, frozenset(counters), sure)


def leading_numbers(frame: Frame, name: str, convention: Convention) -> np.ndarray:
    """The first values of a column, with NaN for those that are missing or unusable."""
    column = frame.columns[name][: _HEAD if len(frame.columns) < 200 else 100]
    try:
        values = parse_values(column, name, convention).values
    except InputError:
        values = parse_values(column, name, Convention(given=".")).values
    return np.where(np.abs(values) < 1e280, values, np.nan)


def _head(frame: Frame, name: str, convention: Convention) -> np.ndarray:
    values = leading_numbers(frame, name, convention)
    return values[~np.isnan(values)]


def _is_garbled(frame: Frame, name: str, kind: Kind, convention: Convention) -> bool:
    """Codes like 12A and 7B pass for numbers with units one by one, but not together."""
    if kind is not Kind.QUANTITY:
        return False
    numbers = parse_values(frame.columns[name][:_HEAD], name, Convention(given="."))
    return bool(numbers.bad.mean() > 0.2) and convention.proven != ","


def _is_constant(frame: Frame, name: str) -> bool:
    distinct = as_text(frame.columns[name].unique())
    return int((~flags(is_missing(distinct))).sum()) <= 1


def _is_serial(head: np.ndarray) -> bool:
    """Whether whole numbers rise in every row, and nearly always by one, as build numbers do."""
    steps = np.diff(head)
    return len(head) > 7 and _is_whole(head) and steps.min() >= 1 and (steps == 1).mean() >= 0.8


def _is_whole(head: np.ndarray) -> bool:
    return len(head) > 0 and bool((head == np.floor(head)).all())


def _is_sorted(head: np.ndarray) -> bool:
    """Whether it runs one way, apart from starting again for each group."""
    steps = np.diff(head)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises + falls > 0 and min(rises, falls) <= 0.1 * (rises + falls))


def _is_steady(head: np.ndarray) -> bool:
    steps = np.diff(head)
    return len(steps) > 1 and steps[0] != 0 and bool(np.allclose(steps, steps[0], 1e-2, 0))


def _has_beat(seconds: np.ndarray) -> bool:
    steps = np.abs(np.diff(seconds))
    beat = np.median(steps)
    return bool(
        np.isclose(beat, _BEATS, 0.005).any() and np.isclose(steps, beat, 0.02).mean() > 0.9
    )


def _is_years(head: np.ndarray) -> bool:
    if len(head) < 2 or not 1500 <= head.min() < head.max() <= 2200:
        return False
    steps = np.diff(np.unique(head))
    return bool(np.isclose(steps, np.median(steps), 0.2).mean() > 0.75 and np.median(steps) <= 10)


def _is_counter(frame: Frame, name: str, head: np.ndarray, first: bool) -> bool:
    if vocabulary.is_identifier(name):
        return (_is_whole(head) and (name.lower() != "index" or _is_steady(head))) or (
            len(set(head)) <= len(head) / 2 and name.lower() != "index"
        )
    if not _is_whole(head) or vocabulary.is_value_name(name):
        return False
    if first and name in frame.unnamed and frame.header != 0:
        return not (_is_years(head) or unix_scale(head.min(), head.max()))
    return len(head) > 2 and bool((np.diff(head) == 1).all()) and (first or head[0] in (0, 1))


def _numeric_score(frame: Frame, name: str, head: np.ndarray, leading: bool) -> int:
    if not len(head) or vocabulary.is_value_name(name) or name.lower() == "data":
        return 0
    named, ordered = vocabulary.is_time_name(name), _is_sorted(head)
    hinted = named or (ordered and (leading or vocabulary.mentions_time(name)))
    if (
        (hinted or (ordered and len(head) > 7))
        and _is_whole(head)
        and compact_dates(head) is not None
    ):
        return _DATE
    unix = unix_scale(head.min(), head.max())
    if unix and (named or (ordered and vocabulary.mentions_stamp(name))):
        return _DATE
    # Under any name, a large total does not grow by the same round step time after time.
    if unix and len(head) > 7 and ordered and _has_beat(head / unix):
        return _NAMED
    if vocabulary.date_part(name) == "year" and (ordered or head.min() >= 1000):
        return _YEAR
    nameless = name in frame.unnamed
    if _is_years(head) and (
        hinted or (nameless and ordered and len(head) > 4) or "year" in vocabulary.words(name)
    ):
        return _YEAR
    if named:
        part = vocabulary.date_part(name)
        # An hour or a weekday goes round and round, and "min" is mostly a minimum.
        cyclic = part in ("hour", "minute", "second") and not (np.diff(head) >= 0).all()
        return 0 if cyclic or (name.lower() in ("t", "an") and not ordered) else _NAMED
    rising = len(head) > 2 and bool((np.diff(head) > 0).all())
    if nameless and leading and unix and ordered:
        return _STEADY
    if nameless and frame.header != 0:
        return _STEADY if leading and rising else 0
    if rising and (vocabulary.mentions_time(name) or (leading and (nameless or name == "x"))):
        return _STEADY
    return _STEADY if leading and rising and _is_steady(head) else 0


def _text_score(frame: Frame, name: str, kind: Kind, leading: bool) -> int:
    if kind is Kind.DATE:
        return _DATE
    if kind is Kind.CLOCK:
        return _NAMED
    if vocabulary.is_time_name(name):
        return _STEADY
    head = frame.columns[name][:_HEAD]
    return _LABEL if leading and len(head.unique()) == len(head) else 0
