"""A table with one row for each change of a line.

Positions count the values that are present, and a change at place b has b of them before it.
"""

from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import ArrayLike


class Origin(IntEnum):
    """Why a change is in the table."""

    FOUND = 0
    """The model has an abrupt change here, or a selector chose it."""
    GRADUAL = 1
    """The trend turns over many rows, and the line draws that as one change."""
    GIVEN = 2
    """The user named it."""
    MINOR = 3
    """The model has it, but it is too slight beside the rest to be drawn."""
    SMALL = 4
    """It is under the user's smallest size."""
    CANDIDATE = 5
    """A selector considered it and did not choose it."""


class Subject(IntFlag):
    """What changes. The line is free to change at every place, whatever its subject."""

    MEAN = 1
    SPREAD = 2
    CYCLE = 4


@dataclass(frozen=True)
class Changes:
    """Four columns of one length."""

    places: np.ndarray
    kinds: np.ndarray
    """LEVEL where the line jumps, SLOPE where it bends, and BOTH where it does both."""
    origins: np.ndarray
    subjects: np.ndarray

    @classmethod
    def at(
        cls,
        places: ArrayLike,
        kinds: ArrayLike,
        origins: ArrayLike = Origin.FOUND,
        subjects: ArrayLike = Subject.MEAN,
    ) -> "Changes":
        """A single kind, origin or subject holds for all the places."""
        places = np.asarray(places, np.int64)
        columns = (np.full(len(places), each, np.int8) for each in (kinds, origins, subjects))
        return cls(places, *columns)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: np.ndarray | slice) -> "Changes":
        return Changes(self.places[rows], self.kinds[rows], self.origins[rows], self.subjects[rows])

    def followed_by(self, other: "Changes") -> "Changes":
        return Changes(
            np.append(self.places, other.places),
            np.append(self.kinds, other.kinds),
            np.append(self.origins, other.origins),
            np.append(self.subjects, other.subjects),
        )

    def merged_with(self, other: "Changes") -> "Changes":
        """In time order. Where both tables have a place, this one's row stands."""
        both = self.followed_by(other)
        return both[np.unique(both.places, return_index=True)[1]]

    def with_origin(self, origin: Origin) -> "Changes":
        return replace(self, origins=np.full(len(self), origin, np.int8))

    def with_kinds(self, kinds: ArrayLike) -> "Changes":
        return replace(self, kinds=np.full(len(self), kinds, np.int8))

    def places_of(self, origin: Origin) -> np.ndarray:
        return np.asarray(self.places[self.origins == origin])


NO_CHANGES = Changes.at((), 0)
