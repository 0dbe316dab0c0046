"""Read a Parquet file into a frame."""

import re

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
        # Repeated text is stored once, so the sizes in the metadata can be far too low.
        for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches(use_threads=False):
            size += batch.nbytes
            limits.check_unpacked(size)
            batch.validate(full=True)
            pieces.append(batch)
        if not pieces:
            raise InputError("The Parquet file has no rows; export it again with its data.")
        table = _spell_periods(pa.Table.from_batches(pieces))
        found = _range_index(table) + [
            ("" if re.fullmatch(r"__index_level_\d+__", name) else name, _convert(column))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(column.type) and "binary" not in str(column.type)
        ]
    except InputError:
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
    column = chunks.combine_chunks()
    if pa.types.is_floating(column.type):
        return column.cast(pa.float64())
    if pa.types.is_integer(column.type):
        return column
    if pa.types.is_duration(column.type):
        return pa.array(column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    return pc.utf8_trim_whitespace(as_text(column))
