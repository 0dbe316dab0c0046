"""Find the columns that tell the series of a long table apart."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from idetect_core.data.reading.frame import as_text


@dataclass(frozen=True)
class Labels:
    """A column as its distinct ``values``, in file order, and each row's position among them."""

    codes: np.ndarray
    values: list[str]

    @classmethod
    def of(cls, column: pa.Array) -> "Labels":
        if not pa.types.is_dictionary(column.type):
            column = as_text(column).dictionary_encode()
        return cls(column.indices.to_numpy(), column.dictionary.to_pylist())

    def spelt_like(self, value: str) -> list[str]:
        """The other values that differ from ``value`` only in case, width or a full stop."""
        return [other for other in self._spellings[_fold(value)] if other != value]

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for value in self.values:
            found.setdefault(_fold(value), []).append(value)
        return found


def _fold(value: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split()).rstrip(".")


def combine(columns: Iterable[np.ndarray]) -> np.ndarray:
    """Number the distinct combinations of codes, in order of first appearance."""
    first, *rest = columns
    combined = pd.factorize(first)[0]
    for codes in rest:
        combined = pd.factorize(combined * (int(codes.max()) + 1) + codes)[0]
    return combined


def separating(keys: np.ndarray, candidates: Mapping[str, Labels]) -> list[str]:
    """The few candidates that make repeated ``keys`` distinct, or none if they cannot."""
    current = combine([keys])
    repeats = start = len(keys) - int(current.max()) - 1
    chosen: list[str] = []
    remaining = dict(candidates)
    while repeats and remaining:
        left = {}
        for name, labels in remaining.items():
            pairs = np.sort(current * len(labels.values) + labels.codes)
            left[name] = int((pairs[1:] == pairs[:-1]).sum())
            if not left[name]:
                break
        best = min(left, key=left.__getitem__)
        if left[best] == repeats:
            break
        chosen.append(best)
        repeats = left[best]
        current = combine([current, remaining[best].codes]) if repeats else current
        remaining = {name: remaining[name] for name in left if left[name] < start and name != best}
    if repeats > start / 2:
        # Each series repeats its times too. A label is then one whose values come at most times.
        times = len(keys) - start
        chosen = [
            n
            for n in chosen
            if _pairs(keys, candidates[n]) > 0.75 * times * len(candidates[n].values)
        ]
    return [name for name in candidates if name in chosen]


def distinguishing(candidates: Mapping[str, Labels]) -> list[str]:
    """The candidates that divide the rows further than those before them do."""
    chosen: list[str] = []
    groups = 1
    for name, labels in candidates.items():
        codes = [candidates[earlier].codes for earlier in chosen]
        finer = int(combine([*codes, labels.codes]).max()) + 1
        if finer > groups:
            chosen.append(name)
            groups = finer
    return chosen


def _pairs(keys: np.ndarray, labels: Labels) -> int:
    return int(combine([keys, labels.codes]).max()) + 1


def split(rows: np.ndarray, columns: list[Labels]) -> list[np.ndarray]:
    """``rows`` by group, each in file order."""
    codes = combine(labels.codes[rows] for labels in columns)
    return np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
