"""A column seen as labels, which divide the rows into groups."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from idetect_core.reading.cells.arrays import as_text


@dataclass(frozen=True)
class Labels:
    """A column as its distinct `values`, in file order, and each row's position among them."""

    codes: np.ndarray
    values: list[str]

    @classmethod
    def of(cls, column: pa.Array) -> "Labels":
        if not pa.types.is_dictionary(column.type):
            column = as_text(column).dictionary_encode()
        return cls(column.indices.to_numpy(), column.dictionary.to_pylist())

    def at(self, row: int) -> str:
        """The label of one row."""
        return self.values[self.codes[row]]

    def take(self, rows: np.ndarray | slice) -> "Labels":
        """The labels of some rows. `values` stays whole."""
        return Labels(self.codes[rows], self.values)

    def spelt_like(self, value: str) -> list[str]:
        """The other values that differ from `value` only in case, width, spacing or a full stop."""
        return [other for other in self._spellings[_plain_spelling(value)] if other != value]

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        """The values, by their plain spelling."""
        found: dict[str, list[str]] = {}
        for value in self.values:
            found.setdefault(_plain_spelling(value), []).append(value)
        return found


def _plain_spelling(value: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split()).rstrip(".")


def combine(columns: Iterable[np.ndarray]) -> np.ndarray:
    """A code for each row's combination of codes, from 0 in order of first appearance.

    The first column may hold any values; the others hold codes from 0.
    """
    first, *rest = columns
    combined = pd.factorize(first)[0]
    for codes in rest:
        combined = pd.factorize(combined * (int(codes.max()) + 1) + codes)[0]
    return combined


def count_combinations(columns: Iterable[np.ndarray]) -> int:
    """How many different combinations of codes the rows have."""
    return int(combine(columns).max()) + 1


def split_by_labels(rows: np.ndarray, columns: list[Labels]) -> list[np.ndarray]:
    """`rows` divided into one array for each combination of labels, each in file order."""
    codes = combine(labels.codes[rows] for labels in columns)
    group_ends = np.cumsum(np.bincount(codes))
    return np.split(rows[np.argsort(codes, kind="stable")], group_ends[:-1])
