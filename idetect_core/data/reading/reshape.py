"""Turn tables with times across the top into long ones, so that one code reads both."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import NUMERIC, Kind
from idetect_core.data.reading.dates import MONTHS, parse_stamp
from idetect_core.data.reading.frame import Frame, unique_names
from idetect_core.data.reading.grid import TEXT
from idetect_core.data.reading.roles import Roles
from idetect_core.data.reading.vocabulary import is_category

_MONTH_NAMES = MONTHS | {
    form.format(n): n for form in ("{}", "{:02}", "m{:02}") for n in range(1, 13)
}
_QUARTERS = ["Q1", "Q2", "Q3", "Q4"]


def melt_wide(frame: Frame) -> tuple[Frame, Roles]:
    """One row per cell of a table that has a series in each row."""
    labels: list[tuple[str, pa.Array]] = []
    before = True
    for name in frame.columns:
        before &= name not in frame.periods
        if name not in frame.periods and (
            before or frame.kind(name) not in NUMERIC or is_category(name)
        ):
            labels += _split_key(name, frame.text(name))
    if len(frame) > 1 and all(len(text.unique()) == 1 for _, text in labels):
        labels.append((frame.place.capitalize(), pa.array(frame.lines).cast(TEXT)))
    stamps = list(frame.periods.values())
    yearly = all((parts := parse_stamp(stamp)) and parts.period == "year" for stamp in stamps)
    *names, time, value = unique_names(
        [*(name for name, _ in labels), "Year" if yearly else "Time", "Value"]
    )
    rows = np.tile(np.arange(len(frame), dtype=np.int32), len(stamps))
    columns = {
        name: text.dictionary_encode().take(rows)
        for name, (_, text) in zip(names, labels, strict=True)
    }
    positions = np.repeat(np.arange(len(stamps), dtype=np.int32), len(frame))
    columns[time] = pa.DictionaryArray.from_arrays(positions, pa.array(stamps, TEXT))
    columns[value] = _stack(frame, list(frame.periods))
    kinds = dict.fromkeys(names, Kind.TEXT) | {time: Kind.DATE, value: Kind.NUMBER}
    long = replace(frame, columns=columns, lines=frame.lines[rows])
    return long, Roles(kinds, [time], [value], {}, frozenset())


def _stack(frame: Frame, names: list[str]) -> pa.Array:
    columns = [frame.columns[name] for name in names]
    if len({column.type for column in columns}) > 1:
        columns = [frame.text(name) for name in names]
    return pa.concat_arrays(columns)


def _split_key(name: str, text: pa.Array) -> list[tuple[str, pa.Array]]:
    """Eurostat packs its labels into one column, named like ``unit,geo\\time``."""
    if "\\" not in name:
        return [(name, text)]
    names = name.partition("\\")[0].split(",")
    cells = pc.split_pattern(text, ",")
    if not pc.all(pc.equal(pc.list_value_length(cells), len(names))).as_py():
        return [(name, text)]
    return [(part, pc.list_element(cells, index)) for index, part in enumerate(names)]


def _months_across(frame: Frame, roles: Roles) -> list[str]:
    """The columns for January to December or for the four quarters, if there are all of them."""
    names = list(frame.columns)
    months = [name for name in names if name.lower().rstrip(".") in _MONTH_NAMES]
    if [_MONTH_NAMES[name.lower().rstrip(".")] for name in months] == list(range(1, 13)):
        return months
    quarters = sorted((name for name in names if name.upper() in _QUARTERS), key=str.upper)
    if len(quarters) == 4:
        return quarters
    # Without names: a year, twelve numbers and perhaps their mean or sum.
    after = names[names.index(roles.times[0]) + 1 :]
    years = frame.sample(roles.times[0])
    if frame.header == 0 and len(after) in (12, 13) and len(set(years)) == len(years):
        yearly = all(year.isdecimal() and 1600 < float(year) < 2200 for year in years)
        return after[:12] if yearly and all(roles.kinds[n] in NUMERIC for n in after) else []
    return []


def melt_months(frame: Frame, roles: Roles) -> tuple[Frame, Roles] | None:
    """One row per month or quarter, if the table has a row per year and a column for each."""
    if not roles.times or roles.times[0] not in frame.columns:
        return None
    months = _months_across(frame, roles)
    if not months:
        return None
    suffixes = _QUARTERS if len(months) == 4 else [f"{number:02}" for number in range(1, 13)]
    year = roles.times[0]
    if not all(len(cell) == 4 and cell.isdecimal() for cell in frame.sample(year)):
        return None
    rows = np.tile(np.arange(len(frame)), len(months))
    labels = [name for name, kind in roles.kinds.items() if kind is Kind.TEXT]
    columns = {name: frame.columns[name].take(rows) for name in labels}
    columns[year] = pa.concat_arrays(
        [
            pc.binary_join_element_wise(frame.text(year), *pa.array([suffix, "-"], TEXT))
            for suffix in suffixes
        ]
    )
    notes, title = frame.notes, f"{months[0]} to {months[-1]}"
    if months[0] in frame.unnamed:
        title = "Jan to Dec"
        notes += ("The twelve columns after the year were read as its months.",)
    value = unique_names([*frame.columns, title])[-1]
    columns[value] = _stack(frame, months)
    # Back in reading order: the months of the first year, then those of the next.
    order = np.argsort(rows, kind="stable")
    columns = {name: column.take(order) for name, column in columns.items()}
    kinds = dict.fromkeys(labels, Kind.TEXT) | {year: Kind.DATE, value: Kind.NUMBER}
    long = replace(frame, columns=columns, lines=frame.lines[rows[order]], notes=notes)
    return long, Roles(kinds, [year], [value], {}, frozenset())
