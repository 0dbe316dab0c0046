"""From a fitted trend to the few changes that draw it.

On real data the model's trend may have hundreds of jumps, or none and a drift. The summary keeps
what a reader would point to. It takes two steps, and each minimises the same criterion:

    (error of what is left out + tolerance) × (number of changes + 2) ^ PARSIMONY

`jumps.py` keeps the jumps that stand out. `line.py` draws a line through those, with gradual turns
where it needs them. A *gradual turn* is a change that the line needs only to follow a trend that
turns slowly. In *plain* noise, which is stationary and normal with few outliers, the model is right
about its changes, and only a jump that is tiny beside the largest is left out.

`smoothed.py` has the trend that both steps read. Afterwards `smallest.py` applies the user's
smallest size, and `others.py` adds the changes of spread and of a cycle.
"""

from typing import NamedTuple

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.description import Description
from idetect_core.auto.summary.jumps import Yardstick, with_prominent_jumps, yardstick_of
from idetect_core.auto.summary.line import drawn
from idetect_core.auto.summary.smoothed import Smoothed


class Summary(NamedTuple):
    """The line, and what it takes to count the changes of another trend in the same way."""

    description: Description
    """The model, with the changes that are reported in place of its own."""
    yardstick: Yardstick
    """What a jump is measured against, and the prominence that it needs to be reported."""
    keeps_bends: bool
    """Whether the line has the model's own bends. If not, they only trace a curve."""


def summarised(fitting: Fitting) -> Summary:
    """The summary of the fitting's description, which is a model as the search left it."""
    trend = Smoothed(fitting.sample, fitting.description)
    yardstick = yardstick_of(trend)
    without_minor_jumps = with_prominent_jumps(trend, yardstick)
    line = drawn(trend, without_minor_jumps, fitting.options)
    return Summary(line, yardstick, keeps_bends=line is without_minor_jumps)
