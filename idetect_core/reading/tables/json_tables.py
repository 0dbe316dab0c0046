"""Find the tables in a JSON document, by its shape and not by its keys.

A list of records, of rows or of values is a table, and so is an object whose keys are times.
Lists of one length side by side are the columns of one table. Tables inside the records of a list
are joined into a long one, with the records' other fields as labels.

Several functions take `names`: those that the document gives, nearby, to the cells of its rows.
"""

import re
from collections import defaultdict
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.kinds import DATA, NUMERIC, Kind, column_kind, kind_of
from idetect_core.reading.cells.vocabulary import is_category, is_time_name, names_page
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.tables.json_columns import (
    BARE_COLUMN,
    KEYS_COLUMN,
    Columns,
    KeyPath,
    ListLabels,
    as_frame,
    cell_text,
    height,
    valid_unicode,
)
from idetect_core.reading.tables.json_rows import CELLS_JUDGED, SHORT_LIST, columns_of_rows

Tables = dict[KeyPath, Columns]
"""Tables, each by the keys that lead to it."""

# The path of a table that is the node itself, and lies under no key.
_HERE: KeyPath = ()
# This many keys of an object show whether its keys are data.
_KEYS_JUDGED = 20
# A list of column names is looked for under this many keys of an object.
_KEYS_SEARCHED = 50
# This many records show whether their lists hold named measurements.
_RECORDS_JUDGED = 200
_KEY_OF_COLUMN_NAMES = re.compile(r"col(umn)?s|column_?(names|headers)|fields|headers?|meta", re.I)


class _InnerTable(NamedTuple):
    """A table that lies inside one record of a list."""

    record: int
    """The record's position in its list."""
    columns: Columns


def find_tables(document: Any) -> dict[str, Frame]:
    """The tables that hold numbers, named by their place in the document, the longest first."""
    tables = _tables_in(document, [])
    longest_first = sorted(tables, key=lambda path: -height(tables[path]))
    frames = {path: as_frame(tables[path]) for path in longest_first}
    kinds = {path: set(map(frame.kind, frame.columns)) for path, frame in frames.items()}
    # Records with nothing but times can still be counted.
    wanted = NUMERIC if any(each & NUMERIC for each in kinds.values()) else {Kind.DATE}
    frames = {path: frame for path, frame in frames.items() if kinds[path] & wanted}
    if not frames:
        raise InputError(
            "The JSON holds no list with numbers; it needs records or [time, value] pairs."
        )
    names = unique_names(valid_unicode(".".join(path)) or "top level" for path in frames)
    return dict(zip(names, frames.values(), strict=True))


def _is_container(node: Any) -> bool:
    return isinstance(node, (dict, list))


def _as_record(node: Any) -> dict[str, Any]:
    return node if isinstance(node, dict) else {"value": node}


def _tables_in(node: Any, names: list[str]) -> Tables:
    """All the tables in any part of a document."""
    if not _is_container(node) or not node:
        return {}
    if isinstance(node, list):
        return _tables_in_list(node, names)
    if _keys_are_data(node):
        return _tables_in_keyed_object(node, names)
    return _tables_in_object(node, names)


def _tables_in_list(node: list[Any], names: list[str]) -> Tables:
    """The tables in a list of values, of rows or of records, or in a list that wraps one thing."""
    if not any(map(_is_container, node)):
        return {_HERE: {BARE_COLUMN: node}}
    items = [item for item in node if item not in (None, [])]
    if not items:
        return {}
    if len(items) == 1 and (inner := _tables_in(items[0], names)):
        # A list of one short row is still a table of rows, and no mere wrapper.
        is_plain_list = isinstance(items[0], list) and BARE_COLUMN in inner.get(_HERE, {})
        if not is_plain_list or len(items[0]) > SHORT_LIST:
            return inner
    are_lists = all(isinstance(item, list) for item in items)
    if are_lists and not any(_is_container(row[0]) for row in items[:CELLS_JUDGED]):
        return {_HERE: columns_of_rows(items, names)}
    return _tables_in_records(list(map(_as_record, items)), names)


def _keys_are_data(node: dict[str, Any]) -> bool:
    """Whether an object's keys are times, row numbers, or the identifiers of like records."""
    if all(kind_of(key) in DATA for key in islice(node, _KEYS_JUDGED)):
        return True
    values = list(islice(node.values(), _KEYS_JUDGED))
    first = values[0]
    are_alike = all(
        isinstance(each, dict) and each and each.keys() == first.keys() for each in values
    )
    if len(node) <= SHORT_LIST or not are_alike:
        return False
    return not _keys_are_data(first) and not _tables_in(first, [])


def _tables_in_keyed_object(node: dict[str, Any], names: list[str]) -> Tables:
    """The tables in an object whose keys are data. They become a column, unless they only count."""
    values = list(node.values())
    if all(key == str(position) for position, key in enumerate(node)):
        return _tables_in(values, names)
    if not any(map(_is_container, values)):
        return {_HERE: {KEYS_COLUMN: list(node), BARE_COLUMN: values}}
    records = [{KEYS_COLUMN[0]: key} | _as_record(value) for key, value in node.items()]
    return _tables_in_records(records, names)


def _tables_in_object(node: dict[str, Any], names: list[str]) -> Tables:
    """The tables under an object's keys, with those that fit side by side made into one.

    Lists of plain values fit together if they have one length, and values by time if they have the
    same times. Any other table of that length joins the lists.
    """
    names = _given_names(node) or names
    found: Tables = {}
    side_by_side: dict[object, Columns] = defaultdict(dict)
    for key, child in node.items():
        if _column_names_in(key, child):
            continue
        for path, columns in _tables_in(child, names).items():
            if BARE_COLUMN not in columns:
                found[(key, *path)] = columns
            elif KEYS_COLUMN in columns:
                times = columns[KEYS_COLUMN]
                side_by_side[tuple(times)] |= {KEYS_COLUMN: times, (key,): columns[BARE_COLUMN]}
            else:
                side_by_side[height(columns)][(key,)] = columns[BARE_COLUMN]
    for path in [path for path in found if height(found[path]) in side_by_side]:
        columns = found.pop(path)
        side_by_side[height(columns)] |= {path + name: cells for name, cells in columns.items()}
    for columns in sorted(side_by_side.values(), key=height, reverse=True):
        if _HERE not in found:
            found[_HERE] = columns
        else:
            # The shorter tables are called after their first column of values.
            found[next((path for path in columns if path != KEYS_COLUMN), KEYS_COLUMN)] = columns
    return found


def _given_names(node: dict[str, Any]) -> list[str]:
    """The column names that an object, or an object directly within it, lists."""
    for holder in (node, *(child for child in node.values() if isinstance(child, dict))):
        for key, child in islice(holder.items(), _KEYS_SEARCHED):
            if names := _column_names_in(key, child):
                return names
    return []


def _column_names_in(key: str, child: Any) -> list[str]:
    """The names in "columns": ["day", "n"] or "fields": [{"name": "day"}, …]; else none."""
    if not (isinstance(child, list) and _KEY_OF_COLUMN_NAMES.fullmatch(key)):
        return []
    names: list[Any] = [
        item.get("name", item.get("text")) if isinstance(item, dict) else item for item in child
    ]
    return names if all(isinstance(name, str) for name in names) else []


def _tables_in_records(records: list[dict[str, Any]], names: list[str]) -> Tables:
    """The table of the records' own fields, and a long table for each series within them."""
    flattened: list[dict[KeyPath, Any]] = []
    inner_tables: dict[KeyPath, list[_InnerTable]] = defaultdict(list)
    for position, record in enumerate(records):
        fields: dict[KeyPath, Any] = {}
        may_hold_tables = _flatten(record, (), fields)
        flattened.append(fields)
        if may_hold_tables:
            for path, columns in _tables_in_object(record, names).items():
                inner_tables[path].append(_InnerTable(position, columns))
    paths = dict.fromkeys(path for fields in flattened for path in fields)
    limits.check_shape(len(records), len(paths))
    own_columns = {path: [fields.get(path) for fields in flattened] for path in paths}
    found: Tables = {}
    for path, tables in inner_tables.items():
        if _are_long(tables) or _hold_named_measurements(tables):
            found[path or ("lists",)] = _joined(tables, own_columns)
            # Short lists were also flattened into fields, which the long table replaces.
            if path:
                own_columns = {
                    field: cells
                    for field, cells in own_columns.items()
                    if field[: len(path)] != path
                }
    if own_columns:
        found[_HERE] = own_columns
    return found


def _are_long(tables: list[_InnerTable]) -> bool:
    """Whether the inner tables are series: on average not short, or as long as they are many."""
    rows = sum(height(table.columns) for table in tables)
    return rows > min(SHORT_LIST, len(tables) - 1) * len(tables)


def _hold_named_measurements(tables: list[_InnerTable]) -> bool:
    """Whether the inner tables hold numbers under names that recur, once in each table.

    The place of a measurement in its list then means nothing.
    """
    judged = [table.columns for table in tables[:_RECORDS_JUDGED]]
    has_names = False
    has_numbers = False
    for path in judged[0].keys() - {BARE_COLUMN}:
        by_table = [[cell_text(cell) for cell in columns.get(path, [])] for columns in judged]
        cells = [cell for each in by_table for cell in each]
        kind = column_kind(cells[:CELLS_JUDGED])
        once_in_each = all(len(set(each)) == len(each) for each in by_table)
        recur = len(set(cells)) <= len(cells) / 2
        has_numbers |= kind in NUMERIC and not is_category(path[-1])
        has_names |= kind is Kind.TEXT and once_in_each and recur
    return has_names and has_numbers


def _flatten(node: Any, path: KeyPath, fields: dict[KeyPath, Any]) -> bool:
    """Put the plain values within `node`, which lies at `path`, into `fields`.

    Long lists are left out. The result says whether there is any list, or object keyed by data.
    """
    may_hold_tables = False
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        child_path = (*path, str(key))
        if not isinstance(child, (dict, list)):
            fields[child_path] = child
        elif isinstance(child, list) or (child and kind_of(next(iter(child))) in DATA):
            may_hold_tables = True
            if len(child) <= SHORT_LIST:
                _flatten(child, child_path, fields)
        elif _flatten(child, child_path, fields):
            may_hold_tables = True
    return may_hold_tables


def _joined(tables: list[_InnerTable], record_fields: Columns) -> Columns:
    """The inner tables one below the other, with those fields of their records that differ."""
    heights = [height(table.columns) for table in tables]
    paths = dict.fromkeys(path for table in tables for path in table.columns)
    differing = {}
    for path, all_cells in record_fields.items():
        cells = [all_cells[table.record] for table in tables]
        is_item_of_a_list = any(map(str.isdecimal, path))
        if len(set(cells)) > 1 and not is_item_of_a_list:
            differing[path] = cells
    limits.check_shape(sum(heights), len(paths) + len(differing))
    labels: Columns = {}
    other_fields: Columns = {}
    for path, cells in differing.items():
        name = ("series", *path) if path in paths else path
        repeated = np.repeat(np.array(cells, object), heights).tolist()
        is_text = column_kind(map(cell_text, cells[:CELLS_JUDGED])) is Kind.TEXT
        if not (is_text or is_category(path[-1])):
            other_fields[name] = repeated
        elif names_page(".".join(path)) or is_time_name(path[-1]) or min(heights) <= 1:
            labels[name] = repeated
        else:
            labels[name] = ListLabels(repeated)
    body: Columns = {path: [] for path in paths}
    for table, rows in zip(tables, heights, strict=True):
        for path, cells in body.items():
            cells += table.columns.get(path, [None] * rows)
    # A record's own numbers, such as its length, must not come before the values.
    return labels | body | other_fields
