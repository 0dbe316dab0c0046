"""From what the score chose to what is shown: every later rule, in the order in which it acts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.description import Description
from idetect_core.auto.shown.bursts import without_bursts
from idetect_core.auto.shown.excursions import with_excursions
from idetect_core.auto.shown.minor import without_minor, without_small, without_usual
from idetect_core.auto.shown.others import with_patterns, with_spreads
from idetect_core.auto.shown.turns import with_turns

Rule = Callable[[Fitting], Description]

RULES: dict[Rule, str] = {
    without_bursts: "took excursions that recur for noise",
    without_usual: "set aside jumps such as the series makes all the time",
    without_minor: "set aside minor changes",
    with_excursions: "drew an excursion as one episode",
    with_turns: "traced the drift, with each jump at its size",
    without_small: "set aside changes under the smallest size",
    with_spreads: "added changes of spread",
    with_patterns: "added the change of a cycle",
}
"""With the words in which `explain` says that a rule changed something."""


def shown(fitting: Fitting) -> Description:
    """Where a selector decides, only the user's smallest size applies."""
    for rule in (without_small,) if fitting.options.by_selector else RULES:
        old, new = fitting.description, rule(fitting)
        if not (np.array_equal(old.splits, new.splits) and np.array_equal(old.pins, new.pins)):
            new = replace(new, rules=(*old.rules, RULES[rule]))
        fitting = fitting if new is old else replace(fitting, description=new)
    return fitting.description
