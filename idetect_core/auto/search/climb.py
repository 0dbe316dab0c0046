"""From one start to a nearby minimum of the score, with the nuisance terms held fixed.

This is coordinate descent. Each round moves the changes under the present noise, chooses the noise
and σ for those changes, and lets the prior learn their usual size and spacing. A lower
*score* is better, and a round's *gain* is by how much it lowers the score.

A *candidate* is a set of changes with a prior on them and a noise. A change's *kind* says whether
it is a jump, a bend or both. A prior that has learnt nothing is *plain*.
"""

from math import log

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate, best_of, scored
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import IS_LEARNT, KIND_OF

NEGLIGIBLE_EACH = 0.02
"""A climb ends when a round gains less than `constants.NEGLIGIBLE` plus this for each change."""

ROWS_PER_CHANGE = 10
"""In that sum, every so many rows count as one more change."""

SAME_SIGMA = 0.03
"""σ has come to rest if a round moves its logarithm by less than this."""

FEW_MOVED = 0.05
"""A prior has little more to learn if at most this share of the changes has moved in a round."""

FURTHER_GAIN = 2
"""Each round gains less than the last. All the later rounds together are taken to gain at most this
multiple of what the last one did."""

Visited = set[bytes]
"""The sets of changes that climbs have scored, each as the key that `_key_of` gives."""

NO_CHANGES_KEY = b""
"""The key of the empty set of changes."""


def _key_of(candidate: Candidate) -> bytes:
    """A key for a candidate's places and kinds. A kind fits into the two lowest bits."""
    return (candidate.places << 2 | candidate.kinds).tobytes()


def _has_rested(before: Candidate, after: Candidate) -> bool:
    """Whether a round has left the noise as it was, and σ nearly so."""
    return after.noise == before.noise and abs(log(after.sigma / before.sigma)) < SAME_SIGMA


def _has_learnt(before: Candidate, after: Candidate) -> bool:
    """Whether the prior had a learnt size before a round, and hardly any change moved in it.

    It counts the rows at which a change came, went or took another kind, so a move counts twice.
    """
    moved = np.sum(KIND_OF[before.shock_ids] != KIND_OF[after.shock_ids])
    return bool(before.prior.weights[IS_LEARNT].any() and moved <= FEW_MOVED * after.count)


def climb(
    start: Candidate, noises: tuple[Noise, ...], heavy: bool, visited: Visited, to_beat: float
) -> Candidate:
    """The best candidate on the way from `start` to a minimum of the score.

    The noise is chosen among `noises`, and may have heavy tails if `heavy` is true. The climb ends
    early at changes that an earlier climb has `visited`, or when it has no prospect of reaching the
    score `to_beat`. It adds its own sets of changes to `visited`.
    """
    best = start
    visited_earlier = visited.copy()
    for _ in range(constants.MOST_ROUNDS):
        candidate = start.improved()
        count = candidate.count
        too_few_to_learn = count < constants.LEARN_FROM
        if too_few_to_learn and start.count >= constants.LEARN_FROM:
            # The prior was learnt from changes that are now gone.
            start = candidate.with_plain_prior()
            continue
        # This climb's own changes are worth scoring again only if the prior may have learnt since.
        key = _key_of(candidate)
        if key in visited_earlier or (key in visited and too_few_to_learn):
            break
        visited.add(key)

        candidate = scored(candidate, noises, heavy)
        score_before = best.score
        best = best_of(best, candidate)
        gain = score_before - best.score
        weighted_count = count + start.length / ROWS_PER_CHANGE
        if not count or gain < constants.NEGLIGIBLE + NEGLIGIBLE_EACH * weighted_count:
            break
        # `prospect` is the most that the later rounds may gain. The first round's gain is infinite
        # if the start had no score, so it is capped at a fixed amount for each change.
        prospect = FURTHER_GAIN * min(constants.TRACING * count, gain)
        behind = best.score - to_beat
        if behind > constants.FAR + prospect:
            break
        nothing_to_learn = too_few_to_learn or (behind > 0 and _has_learnt(start, candidate))
        if nothing_to_learn and _has_rested(start, candidate):
            break
        start = best.with_learnt_prior()
    return best
