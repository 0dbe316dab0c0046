"""Whether the newest values are unusual, given what the earlier ones predict.

The earlier values are analysed afresh, so the newest have no say in their own prediction.
"""

from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto import choosing
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.prediction import FEWEST_VALUES, Predictor
from idetect_core.auto.held_out import Remainder
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.sample import Sample
from idetect_core.threads import one_thread

COVERAGE = 0.998
"""The probability of the limits. Real series have holidays and faults that their past does not
foretell, so about 98% of their values lie within them."""
LONGEST_HISTORY = 20_000
"""To save time, a prediction looks back over no more than so many values, or over `HISTORY_RATIO`
times as many as it predicts if that is more."""
HISTORY_RATIO = 20
"""So many stretches as long as the newest rows are enough to measure a prediction's errors."""


@dataclass(frozen=True)
class Latest:
    """The mean of the newest values and its prediction, in the data's own units.

    The prediction and its limits are NaN if there are too few earlier values.
    """

    positions: np.ndarray
    """The positions of the newest values, among those that are present."""
    observed: float
    expected: float = np.nan
    low: float = np.nan
    high: float = np.nan
    """With `low`, the limits within which the mean is expected, with the probability `COVERAGE`."""

    @property
    def count(self) -> int:
        """The number of the newest values."""
        return len(self.positions)

    @property
    def judged(self) -> bool:
        """Whether there were enough earlier values for a prediction."""
        return not np.isnan(self.expected)

    @property
    def direction(self) -> int:
        """1 if the mean is unusually high, −1 if it is unusually low, and otherwise 0."""
        return int(self.observed > self.high) - int(self.observed < self.low)


def _blinded(sample: Sample, start: int, first: int) -> Sample:
    """The sample from position `start` on, with the values from `first` on left out of any fit.

    Those are also overwritten with the last value before them, so that nothing can learn from them.
    """
    values = sample.values.copy()
    values[first:] = values[first - 1]
    held_out = np.union1d(sample.held_out, np.arange(first, len(values)))
    recent = replace(sample, values=values).only(np.arange(start, len(values)))
    return replace(recent, even=sample.even, held_out=held_out[held_out >= start] - start)


@one_thread()
def latest(fitting: Fitting, known: np.ndarray, count: int) -> Latest:
    """The mean of the last `count` present values, against its prediction from the earlier ones.

    The search runs again on the earlier values, under the fitting's options. `known` has the
    changes that the user gave, each as the number of present values before it. The prediction is
    the line through the abrupt changes, plus the cycles and controls, plus the smoothed recent
    residuals. Its limits come from the errors of the same prediction at earlier places.

    There is no prediction if the earlier values that are not held out are fewer than
    `FEWEST_VALUES`, than `count`, or than two of the user's shortest segments.
    """
    whole = fitting.sample
    length = len(whole.values)
    first = length - count
    values = fitting.in_data_units(whole.values[first:])
    observed = float(np.average(values, weights=whole.denominators[first:]))
    positions = np.arange(first, length)

    if first < FEWEST_VALUES:
        return Latest(positions, observed)
    start = max(first - max(LONGEST_HISTORY, HISTORY_RATIO * count), 0)
    rest = Remainder(_blinded(whole, start, first))
    options = replace(fitting.options, min_size=None, preaverage=None)
    # There must be no fewer earlier values than are predicted, and room for two segments.
    if len(rest.positions) < max(FEWEST_VALUES, count, 2 * (options.min_segment or 1)):
        return Latest(positions, observed)

    known = rest.places(known[(known > start) & (known < first)] - start)
    # The best fitted model, and then the same with only the changes that would be reported.
    found = choosing.rivals(rest.sample, options, None, known)[0]
    shown = rest.to_whole(choosing.finished(rest.sample, found, options, None))
    abrupt = shown.changes[shown.changes.origins != Origin.GRADUAL]
    predictor = Predictor(Fitting(rest.whole, shown, options), abrupt)
    with np.errstate(all="ignore"):
        prediction = predictor.predict(first - start, length - start, COVERAGE)
    low, high = np.clip((prediction.low, prediction.high), *predictor.fitting.data_bounds)
    return Latest(positions, observed, prediction.expected, float(low), float(high))
