"""Find a column that counts successes out of another column's trials."""

from itertools import permutations

import numpy as np

from idetect_core.reading.cells.vocabulary import names_successes, names_trials
from idetect_core.reading.columns.heads import leading_numbers
from idetect_core.reading.series.converted import ConvertedFrame

# Pairs are looked for among this many columns.
_COLUMNS_SEARCHED = 8
# In fewer rows than this, one column is within another by chance.
_FEWEST_ROWS = 8
# A stated rate is rounded, but by less than this share of the rates' standard deviation.
_MOST_ROUNDING = 0.5
# A rate is stated as a share or as a percentage.
_SCALES_OF_A_RATE = (1, 100)


def find_rate(table: ConvertedFrame, names: list[str]) -> tuple[str, str] | None:
    """Among the columns `names`, those of the successes and of the trials, if two look like them.

    They are counts, one within the other. Their ratio is a third column, or their names say so.
    """
    heads = {
        name: leading_numbers(table.frame, name, table.convention)
        for name in names[:_COLUMNS_SEARCHED]
    }
    counts = [name for name, head in heads.items() if not ((head < 0) | (head % 1 > 0)).any()]
    fractions = [head for name, head in heads.items() if name not in counts]
    pair_by_names = None
    for successes_name, trials_name in permutations(counts, 2):
        successes = heads[successes_name]
        trials = heads[trials_name]
        rows = (trials > 0) & (successes >= 0)
        rates = successes[rows] / trials[rows]
        if len(rates) < _FEWEST_ROWS or (successes > trials).any() or not np.ptp(rates):
            continue
        if any(_states_the_rates(head[rows], rates) for head in fractions):
            return successes_name, trials_name
        if pair_by_names is None and names_successes(successes_name) and names_trials(trials_name):
            pair_by_names = successes_name, trials_name
    return pair_by_names


def _states_the_rates(stated: np.ndarray, rates: np.ndarray) -> bool:
    """Whether a column is the `rates`, but for rounding and scale."""
    errors = (np.abs(stated / scale - rates).max() for scale in _SCALES_OF_A_RATE)
    return any(error < _MOST_ROUNDING * np.std(rates) for error in errors)
