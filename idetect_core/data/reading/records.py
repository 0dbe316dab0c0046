"""Find the tables in a JSON document, by its shape and not by its keys.

A list of records, of rows or of values is a table, and so is an object whose keys are times.
Lists of one length side by side are the columns of one table. Tables inside the records of a list
are joined into a long one, with the records' other fields as labels.
"""

import re
from collections import Counter, defaultdict
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading import limits
from idetect_core.data.reading.cells import DATA, NUMERIC, Kind, column_kind, kind_of
from idetect_core.data.reading.frame import Frame, unique_names
from idetect_core.data.reading.grid import TEXT
from idetect_core.data.reading.times import unix_scale
from idetect_core.data.reading.vocabulary import is_category, is_time_name, names_page
from idetect_core.errors import InputError

Path = tuple[str, ...]
Columns = dict[Path, list[Any]]
Tables = dict[Path, Columns]

# The column that an object's keys make, and that of a list of bare values.
_KEYS: Path = ("",)
_BARE: Path = ()
# A list this short inside each of many records is a few more fields, not a series.
_SHORT = 4
_NAMES = re.compile(r"col(umn)?s|column_?(names|headers)|fields|headers?|meta", re.I)


class _ListLabels(list[Any]):
    """A column that says from which of several joined lists each row came."""


def find_tables(document: Any) -> dict[str, Frame]:
    """The tables that hold numbers, named by their place in the document, the longest first."""
    found = sorted(_tables(document, []).items(), key=lambda item: -_height(item[1]))
    frames = {path: _frame(columns) for path, columns in found}
    kinds = {path: set(map(frame.kind, frame.columns)) for path, frame in frames.items()}
    # Records with nothing but times can still be counted.
    wanted = NUMERIC if any(each & NUMERIC for each in kinds.values()) else {Kind.DATE}
    frames = {path: frame for path, frame in frames.items() if kinds[path] & wanted}
    if not frames:
        raise InputError(
            "The JSON holds no list with numbers; it needs records or [time, value] pairs."
        )
    names = unique_names(_clean(".".join(path)) or "top level" for path in frames)
    return dict(zip(names, frames.values(), strict=True))


def _tables(node: Any, names: list[str]) -> Tables:
    """``names`` are those that the document gives, nearby, to the cells of its rows."""
    if not isinstance(node, (dict, list)) or not node:
        return {}
    if isinstance(node, dict):
        return _from_keyed(node, names) if _is_keyed(node) else _from_object(node, names)
    if not any(isinstance(item, (dict, list)) for item in node):
        return {(): {_BARE: node}}
    items = [item for item in node if item not in (None, [])]
    if not items:
        return {}
    if len(items) == 1 and (inner := _tables(items[0], names)) and _is_wrapper(items[0], inner):
        return inner
    if all(isinstance(item, list) for item in items) and not _holds_lists(items):
        return {(): _from_rows(items, names)}
    return _from_records([i if isinstance(i, dict) else {"value": i} for i in items], names)


def _is_wrapper(item: Any, inner: Tables) -> bool:
    """A list of one row is still a table of rows."""
    return isinstance(item, dict) or _BARE not in inner.get((), {}) or len(item) > _SHORT


def _holds_lists(rows: list[list[Any]]) -> bool:
    return any(isinstance(cell, (dict, list)) for row in rows[:100] for cell in row[:1])


def _is_keyed(node: dict[str, Any]) -> bool:
    """Whether the keys are data: times, row numbers, or the identifiers of like records."""
    if all(kind_of(key) in DATA for key in islice(node, 20)):
        return True
    values = list(islice(node.values(), 20))
    alike = all(isinstance(v, dict) and v and v.keys() == values[0].keys() for v in values)
    return len(node) > _SHORT and alike and not _is_keyed(values[0]) and not _tables(values[0], [])


def _from_keyed(node: dict[str, Any], names: list[str]) -> Tables:
    values = list(node.values())
    if all(key == str(position) for position, key in enumerate(node)):
        return _tables(values, names)
    if not any(isinstance(value, (dict, list)) for value in values):
        return {(): {_KEYS: list(node), _BARE: values}}
    records = [{"": k} | (v if isinstance(v, dict) else {"value": v}) for k, v in node.items()]
    return _from_records(records, names)


def _from_object(node: dict[str, Any], names: list[str]) -> Tables:
    names = _given_names(node) or names
    found: Tables = {}
    # Bare lists go together if they have one length, and keyed values if they have the same keys.
    together: dict[object, Columns] = defaultdict(dict)
    for key, child in node.items():
        for path, columns in ({} if _names_in(key, child) else _tables(child, names)).items():
            if _BARE not in columns:
                found[key, *path] = columns
            elif _KEYS in columns:
                together[tuple(columns[_KEYS])] |= {_KEYS: columns[_KEYS], (key,): columns[_BARE]}
            else:
                together[_height(columns)][key,] = columns[_BARE]
    for path in [path for path in found if _height(found[path]) in together]:
        columns = found.pop(path)
        together[_height(columns)] |= {path + name: cells for name, cells in columns.items()}
    for columns in sorted(together.values(), key=_height, reverse=True):
        found[max(columns, key=_KEYS.__ne__) if () in found else ()] = columns
    return found


def _given_names(node: dict[str, Any]) -> list[str]:
    for holder in (node, *(child for child in node.values() if isinstance(child, dict))):
        for key, child in islice(holder.items(), 50):
            if names := _names_in(key, child):
                return names
    return []


def _names_in(key: str, child: Any) -> list[str]:
    if not (isinstance(child, list) and _NAMES.fullmatch(key)):
        return []
    names: list[Any] = [i.get("name", i.get("text")) if isinstance(i, dict) else i for i in child]
    return names if all(isinstance(name, str) for name in names) else []


def _from_rows(rows: list[list[Any]], names: list[str]) -> Columns:
    width = max(map(len, rows))
    limits.check_shape(cells=len(rows) * width)
    columns = [row + [None] * (width - len(row)) for row in rows]
    # A few long lists, the first of them times, are columns already.
    if width <= max(len(rows), _SHORT) or not _timeliness(rows[0]):
        columns = [list(column) for column in zip(*columns, strict=True)]
        if len(rows) > 1 and all(kind_of(_text(cell)) is Kind.TEXT for cell in rows[0]):
            names, columns = [_text(column[0]) for column in columns], [c[1:] for c in columns]
    if len(names) != len(columns):
        names = ["value" if len(columns) <= 2 else ""] * len(columns)
        scores = [_timeliness(column) for column in columns[:2]]
        if len(scores) == 2 and any(scores):
            names[scores[1] > max(scores[0], 1)] = "time"
    return {(name,): cells for name, cells in zip(unique_names(names), columns, strict=True)}


def _timeliness(cells: list[Any]) -> int:
    """3 for dates and evenly spaced Unix times, 2 for others in order, 1 for a weaker sign."""
    sample = [_text(cell) for cell in cells[:100]]
    if column_kind(sample) is Kind.DATE:
        return 3
    try:
        numbers = np.array(sample, float)
    except ValueError:
        return 0
    if not len(numbers) or not np.abs(numbers).max() < 1e300:
        return 0
    steps = np.diff(numbers)
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    if unix_scale(numbers.min(), numbers.max()):
        return 1 + ordered + (len(set(steps)) == 1 and bool(steps.all()))
    return int(ordered and bool(steps.all()))


def _from_records(records: list[dict[str, Any]], names: list[str]) -> Tables:
    fields: list[dict[Path, Any]] = []
    inner: dict[Path, list[tuple[int, Columns]]] = defaultdict(list)
    for index, record in enumerate(records):
        fields.append({})
        if _flatten(record, (), fields[-1]):
            for path, columns in _from_object(record, names).items():
                inner[path].append((index, columns))
    keys = dict.fromkeys(key for record in fields for key in record)
    limits.check_shape(len(records), len(keys))
    own = {key: [record.get(key) for record in fields] for key in keys}
    found: Tables = {}
    for path, parts in inner.items():
        rows = sum(_height(columns) for _, columns in parts)
        if rows > min(_SHORT, len(parts) - 1) * len(parts) or _are_named(parts):
            found[path or ("lists",)] = _joined(parts, own)
            own = {key: cells for key, cells in own.items() if key[: len(path) or 99] != path}
    return found | ({(): own} if own else {})


def _are_named(parts: list[tuple[int, Columns]]) -> bool:
    """Whether lists hold measurements under names that recur. Their order then means nothing."""
    lists = [columns for _, columns in parts[:200]]
    named = measured = False
    for key in lists[0].keys() - {_BARE}:
        cells = [[_text(cell) for cell in columns.get(key, [])] for columns in lists]
        joined = [cell for each in cells for cell in each]
        kind = column_kind(joined[:100])
        measured |= kind in NUMERIC and not is_category(key[-1])
        once_each = all(len(set(each)) == len(each) for each in cells)
        named |= kind is Kind.TEXT and once_each and 2 * len(set(joined)) <= len(joined)
    return named and measured


def _flatten(node: Any, path: Path, fields: dict[Path, Any]) -> bool:
    """Put the values within ``node`` into ``fields``. Returns whether it may hold tables too."""
    more = False
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        if not isinstance(child, (dict, list)):
            fields[*path, str(key)] = child
        elif isinstance(child, list) or (child and kind_of(next(iter(child))) in DATA):
            more = True
            if len(child) <= _SHORT:
                _flatten(child, (*path, str(key)), fields)
        else:
            more |= _flatten(child, (*path, str(key)), fields)
    return more


def _joined(parts: list[tuple[int, Columns]], fields: Columns) -> Columns:
    """One below the other, with those of their records' ``fields`` that tell them apart."""
    heights = [_height(columns) for _, columns in parts]
    keys = dict.fromkeys(key for _, columns in parts for key in columns)
    labels = {key: [cells[index] for index, _ in parts] for key, cells in fields.items()}
    labels = {
        key: cells
        for key, cells in labels.items()
        if len(set(cells)) > 1 and not any(map(str.isdecimal, key))
    }
    limits.check_shape(sum(heights), len(keys) + len(labels))
    before: Columns = {}
    after: Columns = {}
    for key, cells in labels.items():
        # A record's own numbers, such as its length, must not come before the values.
        is_label = is_category(key[-1]) or column_kind(map(_text, cells[:100])) is Kind.TEXT
        repeated = np.repeat(np.array(cells, object), heights).tolist()
        if (
            is_label
            and not names_page(".".join(key))
            and not is_time_name(key[-1])
            and min(heights) > 1
        ):
            repeated = _ListLabels(repeated)
        (before if is_label else after)[("series", *key) if key in keys else key] = repeated
    body = {
        key: [cell for _, part in parts for cell in part.get(key, [None] * _height(part))]
        for key in keys
    }
    return before | body | after


def _height(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _frame(columns: Columns) -> Frame:
    limits.check_shape(_height(columns), len(columns))
    ends = Counter(path[-1:] for path in columns)
    names = []
    for path in columns:
        plain = path and ends[path[-1:]] == 1 and path[-1] != "value" and not path[-1].isdecimal()
        names.append(
            _clean(".".join(path[-1:] if plain else path)) or ("time" if path else "value")
        )
    named = dict(zip(unique_names(names), columns.values(), strict=True))
    return Frame(
        {name: _array(cells) for name, cells in named.items()},
        np.arange(1, _height(columns) + 1),
        place="record",
        decimal=".",
        list_labels=tuple(name for name, cells in named.items() if isinstance(cells, _ListLabels)),
    )


def _array(cells: list[Any]) -> pa.Array:
    try:
        text = pa.array(cells, TEXT).fill_null("")
    except (pa.ArrowTypeError, UnicodeError):
        text = pa.array([_clean(_text(cell)) for cell in cells], TEXT)
    return pc.utf8_trim_whitespace(text)


def _text(cell: Any) -> str:
    if isinstance(cell, str) or cell is None:
        return cell or ""
    return str(cell).lower() if isinstance(cell, bool) else type(cell).__name__


def _clean(text: str) -> str:
    """JSON can spell half of a surrogate pair, which UTF-8 cannot."""
    return text.encode(errors="replace").decode()
