"""Read a Parquet file into a frame."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading import limits
from idetect_core.data.reading.frame import Frame, as_text, unique_names
from idetect_core.errors import InputError


def read_parquet(data: bytes) -> Frame:
    import pyarrow.parquet as pq

    try:
        meta = pq.read_metadata(pa.BufferReader(data))
        limits.check_shape(meta.num_rows, meta.num_columns)
        groups = map(meta.row_group, range(meta.num_row_groups))
        limits.check_unpacked(sum(group.total_byte_size for group in groups))
        pieces, size = [], 0
        for batch in _batches(data, meta):
            batch.validate(full=True)
            size += sum(map(_decoded_size, batch.columns))
            limits.check_unpacked(size)
            pieces.append(batch)
        if not pieces:
            raise InputError("The Parquet file has no rows; export it again with its data.")
        table = _spell_periods(pa.Table.from_batches(pieces))
        found = _range_index(table) + [
            ("" if re.fullmatch(r"__index_level_\d+__", name) else name, _convert(column))
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError("The Parquet file is damaged; export or download it again.") from error
    # pandas stores its index last, but it is the first column of the table.
    found.sort(key=lambda pair: bool(pair[0]))
    names = unique_names(name for name, _ in found)
    return Frame(
        {name: column for name, (_, column) in zip(names, found, strict=True)},
        np.arange(1, table.num_rows + 1),
        place="row",
        unnamed=frozenset(name for name, (old, _) in zip(names, found, strict=True) if not old),
    )


def _batches(data: bytes, meta: Any) -> Iterator[pa.RecordBatch]:
    """The columns of numbers, times and text. Text that is stored once stays so."""
    import pyarrow.parquet as pq

    wanted = [
        field.name
        for field in meta.schema.to_arrow_schema()
        if not pa.types.is_nested(field.type) and "binary" not in str(field.type)
    ]
    groups = map(meta.row_group, range(meta.num_row_groups))
    chunks = (group.column(index) for group in groups for index in range(meta.num_columns))
    coded = {chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page}
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=sorted(coded & set(wanted)))
    return file.iter_batches(columns=wanted, use_threads=False)


def _decoded_size(column: pa.Array) -> int:
    """The sizes in the metadata count repeated text once, so they can be far too low."""
    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    lengths = pc.binary_length(as_text(column.dictionary))
    return pc.sum(lengths.take(column.indices), min_count=0).as_py()


def _spell_periods(table: pa.Table) -> pa.Table:
    """pandas stores months and quarters as bare counts since 1970."""
    for about in (table.schema.pandas_metadata or {}).get("columns", ()):
        if str(about["numpy_type"]).startswith("period["):
            name = about["field_name"]
            counts = table[name].combine_chunks()
            counts = getattr(counts, "storage", counts).fill_null(pd.NaT.value).to_numpy()
            periods = pd.PeriodIndex.from_ordinals(counts, freq=about["numpy_type"][7:-1])
            position = table.column_names.index(name)
            table = table.set_column(position, name, pa.array(periods.to_timestamp()))
    return table


def _range_index(table: pa.Table) -> list[tuple[str, pa.Array]]:
    """pandas keeps an evenly spaced index, such as years, in the metadata only."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and (index["name"] or index["start"]):
            values = index["start"] + index["step"] * np.arange(table.num_rows)
            return [(str(index["name"] or ""), pa.array(values))]
    return []


def _convert(chunks: pa.ChunkedArray) -> pa.Array:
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
