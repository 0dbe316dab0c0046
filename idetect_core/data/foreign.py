"""Series and tables from polars, or any library with Arrow's C interface, converted to pandas."""

from typing import Any

import pandas as pd
import pyarrow as pa

from idetect_core.errors import InputError


def _as_arrow(data: Any) -> Any:
    """An object with Arrow's interface as an Arrow table if it has columns, or else as an array."""
    if isinstance(data, pa.Table | pa.RecordBatch):
        return data
    column = pa.chunked_array(data) if hasattr(data, "__arrow_c_stream__") else pa.array(data)
    return pa.Table.from_struct_array(column) if pa.types.is_struct(column.type) else column


def _indexed(table: Any) -> pd.DataFrame:
    """An Arrow table as a DataFrame. Its column of dates, if it has one, becomes the index."""
    frame = table.to_pandas(date_as_object=False)
    dates = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    # A table that was made from pandas brings its own index.
    if not dates or frame.index.dtype.kind == "M":
        return frame
    if len(dates) > 1:
        raise InputError(
            f"Both {dates[0]!r} and {dates[1]!r} hold dates. Keep one column of times."
        )
    return frame.set_index(dates[0])


def to_pandas(data: Any) -> Any:
    """A series of another library as a Series, and a table as a DataFrame; anything else as it is.

    Raises InputError for a lazy frame, and for values that Arrow cannot convert.
    """
    if isinstance(data, pd.Series | pd.DataFrame | pd.Index):
        return data
    if hasattr(data, "collect_schema") and hasattr(data, "collect"):
        raise InputError("A lazy frame holds no values yet. Call its collect() first.")
    if not (hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")):
        return data
    try:
        arrow = _as_arrow(data)
        if isinstance(arrow, pa.Table | pa.RecordBatch):
            return _indexed(arrow)
        return arrow.to_pandas().rename(getattr(data, "name", None) or None)
    except pa.ArrowException as error:
        raise InputError(
            f"This {type(data).__name__} cannot be converted ({error}). Cast its values to floats."
        ) from None
