"""The turns that wandering columns share.

A drift is noise to the contrasts, and one series shows its turns only as a description. Where most
wandering columns show one at about the same time and the same way, so does the table.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import SPREAD

WINDOW, MAJORITY, CHANCE = 1 / 8, 0.75, 0.02
"""Turns within this share of the rows are at about the same time: a bend at the foot of a climb and
a step half-way up. So many of the wanderers must agree, and more than independent ones would by
this chance."""


class Turn(NamedTuple):
    place: int
    moves: dict[int, tuple[int, int]]
    """By column, its own split and kind."""


def _votes(alone: Answer, rows: np.ndarray) -> np.ndarray:
    """For each change that a column shows: its place, split, kind and direction."""
    parts = (
        rows[alone.splits],
        alone.splits,
        alone.kinds,
        np.sign(np.nan_to_num(alone.measures.size)),
    )
    return np.column_stack(parts).astype(np.int64)[alone.kinds != SPREAD]


def shared_turns(wanderers: dict[int, tuple[Answer, np.ndarray]], length: int) -> list[Turn]:
    """From each wandering column's own answer and rows. The most widely shared come first."""
    count, width, found = len(wanderers), WINDOW * length, list[Turn]()
    if count < 2:
        return found
    votes = np.vstack([np.insert(_votes(*own), 0, j, axis=1) for j, own in wanderers.items()])
    votes = votes[np.argsort(votes[:, 1], kind="stable")]
    usual = min(WINDOW * len(votes) / (2 * count), 1.0)
    while len(votes):
        columns, places, _, _, ways = votes.T
        windows = [
            np.flatnonzero((ways == way) & (places >= place) & (places <= place + width))
            for place, way in zip(places, ways, strict=True)
        ]
        best = max(windows, key=lambda w: (len(set(columns[w])), -np.ptp(places[w])))
        agreed, middle = len(set(columns[best])), int(np.median(places[best]))
        if agreed < MAJORITY * count or 2 / WINDOW * bdtrc(agreed - 1, count, usual) > CHANCE:
            break
        # Of a column's changes in the window, the nearest is entered last, and stays.
        nearest = votes[best[np.argsort(-np.abs(places[best] - middle))]].tolist()
        found.append(Turn(middle, {j: (split, kind) for j, _, split, kind, _ in nearest}))
        votes = np.delete(votes, best, axis=0)
    return found
