"""Small operations on the Arrow arrays in which the reader keeps its cells."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
"""The Arrow type of all cells of text."""

# Steps of this share of a range (the golden ratio less 1) never fall in line with any period.
_GOLDEN_STEP = 0.6180339887498949


def as_mask(array: pa.Array) -> np.ndarray:
    """An Arrow boolean array as a numpy one, with null as false."""
    return array.fill_null(False).to_numpy(zero_copy_only=False)


def as_text(column: pa.Array) -> pa.Array:
    """A column of any type as text, with null as the empty cell."""
    text = column if column.type == TEXT else column.cast(TEXT)
    return text.fill_null("") if text.null_count else text


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    """Which cells contain a match of the regular expression."""
    return as_mask(pc.match_substring_regex(text, pattern))


def regex_groups(text: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """What each named group of `pattern` matches in each cell; null in a cell with no match."""
    found = pc.extract_regex(text, pattern)
    return dict(zip((field.name for field in found.type), found.flatten(), strict=True))


def filled_down(text: pa.Array) -> pa.Array:
    """The column with each empty cell replaced by the nearest filled one above it."""
    return pc.fill_null_forward(pc.if_else(pc.equal(text, ""), None, text)).fill_null("")


def sample_positions(size: int, count: int) -> np.ndarray:
    """Up to `count` positions from all over ``range(size)``, in order.

    They are not evenly spaced, or in a long table they might all belong to one group.
    """
    if size <= count:
        return np.arange(size)
    return np.unique((np.arange(count) * _GOLDEN_STEP % 1 * size).astype(np.int64))
