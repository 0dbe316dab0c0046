"""Short digests of a series' rows, by which a later copy is aligned with it and revisions show."""

import numpy as np
import pandas as pd

MOST_BLOCKS = 4096
"""A longer series has one digest for each block of rows, counted from its end."""
COMPARED = 64
"""So many of the last blocks say where a series without times has rolled to."""


def scrambled(bits: np.ndarray) -> np.ndarray:
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return bits


def _block_sums(values: np.ndarray, size: int) -> np.ndarray:
    """At index i, the digest of the `size` rows before row i; −1 if there are too few."""
    bits = scrambled(np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64))
    sums = np.append(0, np.cumsum((bits >> np.uint64(48)).astype(np.int64)))
    return np.append(np.full(size, -1), (sums[size:] - sums[:-size]) % 2**16)[: len(sums)]


def _block(rows: int) -> int:
    return -(-rows // MOST_BLOCKS)


def checksums(values: np.ndarray) -> str:
    """Four hexadecimal digits for each block, the last block first."""
    size = _block(len(values))
    return _block_sums(values, size)[: size - 1 : -size].astype(">u2").tobytes().hex()


def _digests(saved: str) -> np.ndarray:
    return np.frombuffer(bytes.fromhex(saved), ">u2")


def end_of(saved: str, rows: int, values: np.ndarray) -> int | None:
    """How many of `values` come up to the end of the saved series of `rows`; None if unclear."""
    size, digests = _block(rows), _digests(saved)[:COMPARED]
    sums = _block_sums(values, size)
    agreed, tried = np.zeros((2, len(sums)))
    for back, digest in enumerate(digests[: len(values) // size]):
        part = sums[: len(sums) - back * size]
        agreed[back * size :] += part == digest
        tried[back * size :] += part >= 0
    scores = 2 * agreed - tried
    best = np.flatnonzero(scores == scores.max())
    return int(best[np.abs(best - rows).argmin()]) if scores.max() >= 4 else None


def continues(old: pd.Series, new: pd.Series) -> bool:
    """Whether `new` reaches the end of `old`, and agrees with it on most rows that they share.

    Values may have been revised by much less than one row differs from the next.
    """
    before, after = old.to_numpy(float), new.to_numpy(float)
    if isinstance(old.index, pd.RangeIndex) or not (old.index.is_unique and new.index.is_unique):
        return end_of(checksums(before), len(before), after) is not None
    rows = new.index.get_indexer(old.index)
    gaps = np.abs(after[rows] - before)[rows >= 0]
    gaps, steps = gaps[~np.isnan(gaps)], np.abs(np.diff(before[~np.isnan(before)]))
    return bool(rows[-1] >= 0 and len(gaps) and np.median(gaps) <= np.median(steps) / 4)


def revised(saved: str, rows: int, values: np.ndarray, end: int) -> tuple[np.ndarray, int]:
    """The first row of each block that differs, if the saved series ends at `end`; their size."""
    size, digests = _block(rows), _digests(saved)
    ends = np.arange(end, size - 1, -size)[: len(digests)]
    return ends[_block_sums(values, size)[ends] != digests[: len(ends)]][::-1] - size, size
