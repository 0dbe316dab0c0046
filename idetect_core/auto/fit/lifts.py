"""What each known event with an end did: its rows against what the other rows predict for them.

The event's rows are *held out*: they have no say in the fit. Its *lift* is the observed mean less
the predicted one. Positions count the values that are present, and a *split* is the number of them
before a change. A change's *kind* is LEVEL for a jump, SLOPE for a bend, or BOTH. The *model's
scale* is that of the values after any transform, or of their logarithms if the model takes those.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.prediction import Prediction, Predictor
from idetect_core.auto.fit.sizes import size_intervals
from idetect_core.auto.held_out import Remainder
from idetect_core.auto.model.changes import Changes
from idetect_core.data.transforms import TRANSFORMS
from idetect_core.models.base import BOTH, SLOPE

COVERAGE = 0.95
"""The probability of the intervals."""
STAYS_AWAY = 1.25
"""The level has not come back after an event if it differs from the level before by so many
half-widths of that difference's 95% interval. With 1 in its place, that verdict would be wrong once
in twelve on real series."""
GLARING = 3.0
"""Nor has it come back if the change's contrast under the fitted noise is so many times the
threshold for detecting it. The interval above allows for any drift that the data cannot rule out,
and in a short series that can hide even a fall to zero. With 1.5 in its place, the totals of events
in real series were covered two points less often."""


class Lift(NamedTuple):
    """One event's values against their prediction, in the data's own units."""

    first: int
    end: int
    """The event's first position, and the one after its last."""
    prediction: Prediction
    row_below: float
    row_above: float
    """How far a single row may lie from its prediction, with 95% probability."""
    afterwards: float
    """How far the level stays from the prediction once the event is over; 0 if it comes back."""

    @property
    def mean(self) -> float:
        """The mean lift: observed less predicted."""
        return self.prediction.observed - self.prediction.expected

    @property
    def low(self) -> float:
        """The low end of the mean lift's 95% interval."""
        return self.prediction.observed - self.prediction.high

    @property
    def high(self) -> float:
        """The high end of the mean lift's 95% interval."""
        return self.prediction.observed - self.prediction.low


class _Background(NamedTuple):
    """The line against which the events are measured."""

    changes: Changes
    """Its abrupt changes."""
    remaining_jumps: dict[int, float]
    """By the split at which an event ends: the jump that it leaves behind, on the model's scale."""


def _background(fitting: Fitting, edges: np.ndarray, lasting: np.ndarray) -> _Background:
    """The line that would have been drawn if the values during the events had not been seen.

    `edges` are the splits at which the events begin and end, and `lasting` those of known events
    without an end, which always stay. The line has the abrupt changes, including those under the
    user's smallest size. It has no gradual turns, and no edge that is followed by a held-out value.

    A change at an event's end stays if its size is clear. It is clear by `STAYS_AWAY` or by
    `GLARING`. One that both jumps and bends stays in any case, and under the model "mixed" it
    becomes a plain bend if the jump is not clear.
    """
    description, edges = fitting.description, np.setdiff1d(edges, lasting)
    splits = np.union1d(description.splits, description.too_small)
    within_gaps = np.intersect1d(edges, fitting.sample.held_out)
    splits = np.setdiff1d(splits, np.union1d(description.gradual, within_gaps))
    changes, at_an_end = fitting.rows_at(splits), np.isin(splits, edges)
    if not at_an_end.any():
        return _Background(changes, {})

    sizes, half_widths = size_intervals(fitting, splits)
    if description.model == "quadratic":
        # The Kalman filter has no parabolas, so the jumps are read from the line.
        sizes = fitting.trend.problem.data.scale * fitting.trend.fit(splits).jumps
    is_glaring = fitting.strengths_of(splits) >= GLARING
    clear = at_an_end & (is_glaring | (np.abs(sizes) > STAYS_AWAY * half_widths))
    jumps = clear & (changes.kinds != SLOPE)
    remaining = dict(zip(splits[jumps].tolist(), sizes[jumps].tolist(), strict=True))

    # If the slope changed and the level did not, the line bends halfway through the gap.
    bends = at_an_end & ~clear & (changes.kinds == BOTH)
    if description.model == "mixed":
        others = Remainder(fitting.sample).positions
        last_before = others[np.searchsorted(others, splits[bends]) - 1]
        changes.places[bends] = (last_before + splits[bends]) // 2 + 1
        changes.kinds[bends] = SLOPE
    return _Background(changes[~at_an_end | clear | bends], remaining)


def _in_data_units(fitting: Fitting, level: float, jump: float) -> float:
    """A jump on the model's scale from this level of the data, as a difference in its units."""
    nuisance = fitting.description.nuisance
    transform = TRANSFORMS.get(fitting.options.transform or "")
    if transform and transform.inverse:
        return float(transform.inverse(transform.forward(np.array([level])) + jump)[0] - level)
    if nuisance.scale == "log":
        return float((level + nuisance.shift) * np.expm1(jump))
    return jump


def lifts(fitting: Fitting, events: list[tuple[int, int]], lasting: np.ndarray) -> list[Lift]:
    """The lift of each held-out event, given as its first position and the one after its last.

    `lasting` has the splits of the known events without an end, which are part of the background.
    """
    found = []
    with np.errstate(all="ignore"):
        changes, remaining = _background(fitting, np.unique(events), lasting)
        predictor = Predictor(fitting, changes)
        for first, end in events:
            whole = predictor.predict(first, end, COVERAGE)
            middle = (first + end - 1) // 2
            # The limits of the middle row serve for every single row of the event.
            row = whole if end == first + 1 else predictor.predict(middle, middle + 1, COVERAGE)
            afterwards = 0.0
            if end in remaining:
                level = whole.expected + _in_data_units(fitting, whole.expected, remaining[end])
                afterwards = float(np.clip(level, *fitting.data_bounds)) - whole.expected
            below, above = row.expected - row.low, row.high - row.expected
            found.append(Lift(first, end, whole, below, above, afterwards))
    return found
