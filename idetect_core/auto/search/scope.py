"""What the user's options leave open to the search."""

from dataclasses import dataclass, replace

from idetect_core.auto.model.cycles import Offer
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import Shape
from idetect_core.paper.selectors import Tuning


@dataclass(frozen=True)
class Scope:
    """The models among which the search may choose."""

    shapes: tuple[Shape, ...]
    """The shapes of trend, the simplest first: plain levels, say, and then lines with a slope."""
    noises: tuple[Noise, ...]
    scales: tuple[str, ...]
    """The scales on which a trend with a slope may be reported: "raw", "log", "proportional"."""
    robust: bool
    """Whether there may be outliers, heavy tails, and noise whose size changes."""
    offers: tuple[Offer, ...]
    """The cycles that a fit may take."""
    any_period: bool
    """Whether to look for further cycles, for yearly dates and for a cycle's new pattern."""
    tuning: Tuning
    """The settings of the Isolate-Detect scans that supply starts."""

    def offering(self, offer: Offer) -> "Scope":
        """The same scope with one more cycle on offer."""
        return replace(self, offers=(*self.offers, offer))
