"""Each change of a total, split among its parts. No detection is run.

1. Every part is fitted as the total was: with the same change-points, kinds of change and row
   weights, and with its own coefficients for the total's cycles and controls. Least squares is
   linear, so the parts' fits add up to the same fit of the total.
2. A part's `before` and `after` are read from its line, as the total's are. For a held-out event
   they are the part's predicted and observed means.
3. The total's own figures come from a somewhat different fit: its cycles allow for correlated
   noise, and its line may be fitted to logarithms. The difference is shared among the parts in
   proportion to the covariance of their residuals with the total's, which is the least-squares way
   to make estimates add up to a known sum. A part that is fitted exactly gets none of it.

A *jump* is a change of level, and a *bend* one of slope alone. A known event with an end is *held
out*: its rows are left out of the fit, and are compared with what the other rows predict for them.
The total's *line* is its piecewise polynomial, without cycles or controls. A *transform* is one
that the user chose, the logarithm or Anscombe's, and the *data's own units* are those before it.
"""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.part_errors import PartErrors
from idetect_core.analysis.parts import Parts, parts_of
from idetect_core.analysis.parts_fit import PartsFit
from idetect_core.errors import InputError, subject
from idetect_core.models.base import CYCLE, SPREAD


class Breakdown(NamedTuple):
    """A total's changes, split among its parts.

    The arrays from `before` to `turn_errors` have a row for each of the `changes`, and a column for
    each part.
    """

    parts: Parts
    changes: np.ndarray
    """The indices, among the total's changes, of those that were split: all but the changes of
    spread or of a cycle."""
    before: np.ndarray
    """The level before the change, in the data's own units. For a bend it is the part's
    contribution to the total's slope, per unit of time and after any transform."""
    after: np.ndarray
    """The same after the change."""
    standard_errors: np.ndarray
    """Those of the sizes. They are rough, and serve only to keep parts that did not move out of
    the words. They include any part of a jump that the values beside the change contradict."""
    turns: np.ndarray
    """The change of slope, in the data's own units per typical step, at any kind of change."""
    turn_errors: np.ndarray
    """The rough standard errors of the turns."""
    noise: np.ndarray
    """One column: the standard deviation of the total's noise, in the data's own units."""

    @property
    def sizes(self) -> np.ndarray:
        """Each part's change: after less before. A row adds up to the total's change."""
        return self.after - self.before

    @property
    def shares(self) -> np.ndarray:
        """Each size over the total's. A row adds up to 1, or is NaN if the total did not move."""
        totals = self.sizes.sum(axis=1, keepdims=True)
        return self.sizes / np.where(totals == 0, np.nan, totals)


def split_among(answer: Answer, given: Any) -> Breakdown:
    """Split each of the answer's changes of level or slope among the `given` parts.

    `given` is a table or a dict with a column for each part. At every change, the parts' figures
    add up exactly to the total's. An `InputError` is raised under model="spread", for a total that
    is a mean or a rate, and for parts that cannot be matched to its rows.
    """
    if answer.analysis.seeks_spread:
        raise InputError(
            "A change of spread cannot be split: the parts' standard deviations do not add up to "
            f"the total's. Choose another {subject('model')}."
        )
    parts = parts_of(answer.analysis.data, given)
    fit = PartsFit(answer, parts.values)
    measures = answer.measures
    before, after = fit.before_and_after()

    before += np.outer(measures.before - before.sum(axis=1), fit.portions)
    after += np.outer(measures.after - after.sum(axis=1), fit.portions)

    changes = np.flatnonzero(~np.isin(answer.kinds, (SPREAD, CYCLE)))
    errors = PartErrors(fit)
    return Breakdown(
        parts,
        changes,
        before=before[changes],
        after=after[changes],
        standard_errors=np.hypot(errors.of_sizes(), errors.misfits(after - before))[changes],
        turns=fit.turns()[changes],
        turn_errors=errors.of_turns()[changes],
        noise=fit.noise()[changes],
    )
