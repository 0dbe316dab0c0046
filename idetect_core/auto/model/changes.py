"""A table with one row for each change of a fitted line.

Positions count the values that are present, from 0. A change at *place* b has b of them before it,
so b is the position of the first value after the change.
"""

from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import ArrayLike


class Origin(IntEnum):
    """Why a change is in the table."""

    FOUND = 0
    """The model has an abrupt change here, or one of Isolate-Detect's rules chose it."""
    GRADUAL = 1
    """The trend turns over many rows, and the line draws that as one change."""
    GIVEN = 2
    """The user named it."""
    MINOR = 3
    """The model has it, but it is too slight beside the rest to be drawn."""
    SMALL = 4
    """It is under the user's smallest size."""
    CANDIDATE = 5
    """Such a rule considered it and did not choose it, or the solution path would add it later."""


class Subject(IntFlag):
    """What changes. The line is free to change at every place, whatever its subject."""

    MEAN = 1
    """The level or the slope."""
    SPREAD = 2
    """The size of the noise."""
    CYCLE = 4
    """The pattern of a cycle."""


@dataclass(frozen=True)
class Changes:
    """The table, as four arrays of one length."""

    places: np.ndarray
    """The number of values before each change."""
    kinds: np.ndarray
    """LEVEL where the line jumps, SLOPE where it bends, and BOTH where it does both."""
    origins: np.ndarray
    """Each change's `Origin`."""
    subjects: np.ndarray
    """Each change's `Subject`."""

    @classmethod
    def at(
        cls,
        places: ArrayLike,
        kinds: ArrayLike,
        origins: ArrayLike = Origin.FOUND,
        subjects: ArrayLike = Subject.MEAN,
    ) -> "Changes":
        """A table of changes at these places. A single kind, origin or subject holds for all."""
        places = np.asarray(places, np.int64)
        columns = (np.full(len(places), each, np.int8) for each in (kinds, origins, subjects))
        return cls(places, *columns)

    def __len__(self) -> int:
        """The number of changes."""
        return len(self.places)

    def __getitem__(self, rows: np.ndarray | slice) -> "Changes":
        """The table of the rows that a mask, a slice or an array of indices picks."""
        return Changes(self.places[rows], self.kinds[rows], self.origins[rows], self.subjects[rows])

    def followed_by(self, other: "Changes") -> "Changes":
        """This table's rows and then the other's, without sorting."""
        return Changes(
            np.append(self.places, other.places),
            np.append(self.kinds, other.kinds),
            np.append(self.origins, other.origins),
            np.append(self.subjects, other.subjects),
        )

    def merged_with(self, other: "Changes") -> "Changes":
        """The rows of both tables in time order. Where both have a place, this one's row stays."""
        both = self.followed_by(other)
        _, first_rows = np.unique(both.places, return_index=True)
        return both[first_rows]

    def with_origin(self, origin: Origin) -> "Changes":
        """The same changes, all with this origin."""
        return replace(self, origins=np.full(len(self), origin, np.int8))

    def with_kinds(self, kinds: ArrayLike) -> "Changes":
        """The same changes with these kinds. A single kind holds for all."""
        return replace(self, kinds=np.full(len(self), kinds, np.int8))

    def places_of(self, origin: Origin) -> np.ndarray:
        """The places of the changes that have this origin."""
        return np.asarray(self.places[self.origins == origin])


NO_CHANGES = Changes.at((), 0)
"""The empty table."""
