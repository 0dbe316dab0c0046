"""Read a Parquet file into a frame. Its numbers stay numbers, and everything else becomes text."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import as_text
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.frame import Frame

# What pandas calls an index that has no name.
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


class _Column(NamedTuple):
    name: str
    """Blank for an index that has no name."""
    cells: pa.Array


def read_parquet(data: bytes) -> Frame:
    """The columns of numbers, times and text in a Parquet file, with any index of pandas."""
    try:
        table = _with_periods_as_dates(_read_within_limits(data))
        columns = _range_index(table)
        for name, chunks in zip(table.column_names, table.columns, strict=True):
            own_name = "" if _UNNAMED_INDEX.fullmatch(name) else name
            columns.append(_Column(own_name, _as_numbers_or_text(chunks)))
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError("The Parquet file is damaged; export or download it again.") from error
    # pandas stores its index last, but it is the first column of the table.
    columns.sort(key=lambda column: column.name != "")
    named = dict(zip(unique_names(column.name for column in columns), columns, strict=True))
    return Frame(
        {name: column.cells for name, column in named.items()},
        np.arange(1, table.num_rows + 1),
        place="row",
        unnamed=frozenset(name for name, column in named.items() if not column.name),
    )


def _read_within_limits(data: bytes) -> pa.Table:
    """The file's table. Its size is checked as it is declared, and again as it is unpacked."""
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(pa.BufferReader(data))
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    row_groups = map(metadata.row_group, range(metadata.num_row_groups))
    limits.check_unpacked(sum(group.total_byte_size for group in row_groups))
    batches = []
    size = 0
    for batch in _batches(data, metadata):
        batch.validate(full=True)
        size += sum(map(_decoded_size, batch.columns))
        limits.check_unpacked(size)
        batches.append(batch)
    if not batches:
        raise InputError("The Parquet file has no rows; export it again with its data.")
    return pa.Table.from_batches(batches)


def _batches(data: bytes, metadata: Any) -> Iterator[pa.RecordBatch]:
    """The rows in batches, without nested or binary columns. Text that is stored once stays so."""
    import pyarrow.parquet as pq

    wanted = [
        field.name
        for field in metadata.schema.to_arrow_schema()
        if not pa.types.is_nested(field.type) and "binary" not in str(field.type)
    ]
    row_groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(index) for group in row_groups for index in range(metadata.num_columns))
    encoded = {chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page}
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=sorted(encoded & set(wanted)))
    return file.iter_batches(columns=wanted, use_threads=False)


def _decoded_size(column: pa.Array) -> int:
    """A column's bytes once repeated text is written out. The metadata count such text once."""
    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    lengths = pc.binary_length(as_text(column.dictionary))
    return pc.sum(lengths.take(column.indices), min_count=0).as_py()


def _with_periods_as_dates(table: pa.Table) -> pa.Table:
    """The table with first days in place of pandas' periods, which are counts since 1970."""
    for about in (table.schema.pandas_metadata or {}).get("columns", ()):
        if period := re.fullmatch(r"period\[(.*)\]", str(about["numpy_type"])):
            name = about["field_name"]
            column = table[name].combine_chunks()
            counts = getattr(column, "storage", column).fill_null(pd.NaT.value).to_numpy()
            dates = pd.PeriodIndex.from_ordinals(counts, freq=period[1]).to_timestamp()
            table = table.set_column(table.column_names.index(name), name, pa.array(dates))
    return table


def _range_index(table: pa.Table) -> list[_Column]:
    """An evenly spaced index such as years, which pandas keeps in the metadata only; or nothing."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and (index["name"] or index["start"]):
            values = index["start"] + index["step"] * np.arange(table.num_rows)
            return [_Column(str(index["name"] or ""), pa.array(values))]
    return []


def _as_numbers_or_text(chunks: pa.ChunkedArray) -> pa.Array:
    """A column in one piece: numbers as they are, durations in seconds, and the rest as text."""
    if pa.types.is_dictionary(chunks.type):
        pieces = [as_text(chunk.dictionary).take(chunk.indices) for chunk in chunks.chunks]
        chunks = pa.chunked_array(pieces)
    column = chunks.combine_chunks()
    if pa.types.is_floating(column.type):
        return column.cast(pa.float64())
    if pa.types.is_integer(column.type):
        return column
    if pa.types.is_duration(column.type):
        return pa.array(column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    return pc.utf8_trim_whitespace(as_text(column))
