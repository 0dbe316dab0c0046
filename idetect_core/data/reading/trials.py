"""Find a column that counts successes out of another's trials."""

from itertools import permutations

import numpy as np

from idetect_core.data.reading.roles import leading_numbers
from idetect_core.data.reading.view import View
from idetect_core.data.reading.vocabulary import names_successes, names_trials

_MOST_COLUMNS = 8
_FEWEST_ROWS = 8


def find_rate(view: View, names: list[str]) -> tuple[str, str] | None:
    """Two counts, one within the other. Their ratio is a third column, or their names say so."""
    heads = {n: leading_numbers(view.frame, n, view.convention) for n in names[:_MOST_COLUMNS]}
    counts = [n for n, head in heads.items() if not ((head < 0) | (head % 1 > 0)).any()]
    named = None
    for pair in permutations(counts, 2):
        successes, trials = (heads[name] for name in pair)
        rows = (trials > 0) & (successes >= 0)
        rates = successes[rows] / trials[rows]
        if len(rates) < _FEWEST_ROWS or (successes > trials).any() or not np.ptp(rates):
            continue
        stated = (
            head[rows] / scale for n, head in heads.items() if n not in counts for scale in (1, 100)
        )
        # A stated rate is rounded, but by less than the rate varies.
        if any(np.abs(each - rates).max() < np.std(rates) / 2 for each in stated):
            return pair
        if not named and names_successes(pair[0]) and names_trials(pair[1]):
            named = pair
    return named
