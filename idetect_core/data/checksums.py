"""Short digests of a series' values, by which an export recognises a later copy of the series.

An export does not hold the data. It holds a 16-bit hash, or *digest*, for each *block* of rows; a
block is one row unless the series is long. From these an update can tell where the old rows end and
which of them were revised. Exports hold the digests, so their definition must not change.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from idetect_core.data.matching import RowMatch

MOST_BLOCKS = 4096
"""An export holds at most this many digests. A longer series has one for each block of rows."""
COMPARED = 64
"""The number of last blocks that `end_of` looks for in a series without times."""
LEAST_LEAD = 4
"""`end_of` accepts a place where this many more blocks agree than differ."""
SLIGHT_REVISION = 0.25
"""In `continues`, the largest typical revision, as a share of the typical step between rows."""
DIGEST_BITS = 16
"""The length of a digest, in bits."""
DIGESTS = 2**DIGEST_BITS
"""The number of different digests. A block's digest is the sum of its rows', modulo this."""
NO_DIGEST = -1
"""Stands for the digest of a block that would begin before the series does."""
GOLDEN_FACTOR = 0x9E3779B97F4A7C15
"""2⁶⁴ over the golden ratio. Multiplying by it carries low bits into high ones."""


class BlockDigests(NamedTuple):
    """Saved blocks beside the same rows of a newer copy. Each array has an entry for each block."""

    first_rows: np.ndarray
    """The block's first row in the newer copy."""
    saved: np.ndarray
    """Its digest in the export."""
    now: np.ndarray
    """Its digest in the newer copy."""


def scrambled(bits: np.ndarray) -> np.ndarray:
    """A hash of 64-bit integers, in whose high bits every bit of the input has a say."""
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(GOLDEN_FACTOR)
    return bits


def row_digests(values: np.ndarray) -> np.ndarray:
    """The digest of each value. All missing values have the same, and so do 0 and −0."""
    # NaN has many bit patterns and zero has two. Adding 0.0 turns −0.0 into 0.0.
    bits = scrambled(np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64))
    return (bits >> np.uint64(64 - DIGEST_BITS)).astype(np.int64)


def _block_sums(values: np.ndarray, size: int) -> np.ndarray:
    """At index i, the digest of the `size` rows before row i; `NO_DIGEST` if there are too few."""
    sums = np.append(0, np.cumsum(row_digests(values)))
    of_whole_blocks = (sums[size:] - sums[:-size]) % DIGESTS
    return np.append(np.full(size, NO_DIGEST), of_whole_blocks)[: len(sums)]


def block_size(rows: int) -> int:
    """How many rows share a digest in the export of a series of this length."""
    return (rows + MOST_BLOCKS - 1) // MOST_BLOCKS


def checksums(values: np.ndarray) -> str:
    """The digests of a series as text for an export: four hexadecimal digits for each block.

    Blocks are counted from the end, and the last comes first. Rows at the start that fill no block
    are left out.
    """
    size = block_size(len(values))
    # Step back from the end, a block at a time, for as long as a whole block remains.
    last_first = _block_sums(values, size)[: size - 1 : -size]
    return last_first.astype(">u2").tobytes().hex()


def saved_digests(saved: str) -> np.ndarray:
    """The digests that `checksums` wrote, in time order."""
    return np.frombuffer(bytes.fromhex(saved), ">u2")[::-1].astype(np.int64)


def end_of(saved: str, rows: int, values: np.ndarray) -> int | None:
    """Where a saved series ends in `values`, as a number of rows; None if that is unclear.

    `saved` is the old series' `checksums`, and `rows` its length. At each possible end, its last
    blocks are compared with the rows before. The best end has the largest lead of agreeing over
    differing blocks. Of several, it is the nearest to `rows`, where the end lies if rows were only
    appended.
    """
    size = block_size(rows)
    last_first = saved_digests(saved)[::-1][:COMPARED]
    sums = _block_sums(values, size)
    agreed = np.zeros(len(sums))
    tried = np.zeros(len(sums))
    for back, digest in enumerate(last_first[: len(values) // size]):
        # If the saved series ends at row i, this block of it ends at row i − back × size.
        part = sums[: len(sums) - back * size]
        agreed[back * size :] += part == digest
        tried[back * size :] += part != NO_DIGEST
    leads = agreed - (tried - agreed)
    if leads.max() < LEAST_LEAD:
        return None
    best = np.flatnonzero(leads == leads.max())
    return int(best[np.abs(best - rows).argmin()])


def compared(saved: str, match: RowMatch, values: np.ndarray) -> BlockDigests:
    """The `saved` checksums beside those of `values`, for the blocks that still have all rows.

    `match` says which row of `values` each saved row has become.
    """
    before = saved_digests(saved)
    size = block_size(len(match.rows))
    blocks = np.arange(len(match.rows) - len(before) * size, len(match.rows)).reshape(-1, size)
    complete = match.present[blocks].all(axis=1)
    rows = match.rows[blocks[complete]]
    return BlockDigests(
        rows[:, 0], before[complete], row_digests(values)[rows].sum(axis=1) % DIGESTS
    )


def rises(values: np.ndarray) -> str:
    """One bit for each of the last MOST_BLOCKS steps between rows: whether the value rose.

    The bits are in hexadecimal, the last step first. Unlike the digests, most of them stay as
    they are when every value is rescaled or slightly revised.
    """
    rose = np.diff(values[-MOST_BLOCKS - 1 :]) > 0
    return np.packbits(rose[::-1]).tobytes().hex()


def same_rises(saved: str, match: RowMatch, values: np.ndarray) -> np.ndarray:
    """For each step in the saved `rises` that `values` have too, whether it goes the same way."""
    count = min(len(match.rows) - 1, MOST_BLOCKS)
    rose = np.unpackbits(np.frombuffer(bytes.fromhex(saved), np.uint8))[:count][::-1]
    now = np.full(len(match.rows), np.nan)
    now[match.present] = values[match.rows[match.present]]
    steps = np.diff(now[-count - 1 :])
    return np.asarray(((steps > 0) == rose)[~np.isnan(steps)])


def continues(old: pd.Series, new: pd.Series) -> bool:
    """Whether `new` reaches the end of `old`, and agrees with it on most rows that they share.

    Values may have been revised by much less than one row differs from the next.
    """
    before = old.to_numpy(float)
    after = new.to_numpy(float)
    if isinstance(old.index, pd.RangeIndex) or not (old.index.is_unique and new.index.is_unique):
        return end_of(checksums(before), len(before), after) is not None
    # For each old row, its row in `new`; pandas gives −1 if it has none.
    rows = new.index.get_indexer(old.index)
    revisions = np.abs(after[rows] - before)[rows >= 0]
    revisions = revisions[~np.isnan(revisions)]
    if rows[-1] < 0 or not len(revisions):
        return False
    steps = np.abs(np.diff(before[~np.isnan(before)]))
    return bool(np.median(revisions) <= SLIGHT_REVISION * np.median(steps))
