"""What to ask when the chosen rows hold more than one value for a time."""

import numpy as np
import pandas as pd

from idetect_core.data.reading.view import View
from idetect_core.data.reading.wording import ROW_ORDER, WHERE, listing, quote
from idetect_core.errors import AmbiguousInputError, InputError, control


def _combining(view: View) -> str:
    if every := view.record_period:
        return f"{control('every', every)} and {control('aggregate', 'count')} (or sum, or mean)"
    return f"{control('aggregate', 'sum')} (or mean)"


def varying_groups(view: View, rows: np.ndarray) -> list[str]:
    """The group columns that still vary among ``rows``."""
    return [name for name in view.groups if np.ptp(view.labels(name).codes[rows]) > 0]


def repeat_question(view: View, rows: np.ndarray, position: int, time: str) -> InputError:
    labels = view.time_labels(time)
    row = rows[position]
    cause = (
        f"The time {quote(labels.values[labels.codes[row]])} ({view.frame.locate(row)}) "
        "comes more than once"
    )
    if not view.lists_transactions and (open_groups := varying_groups(view, rows)):
        return group_question(view, rows, open_groups[0], cause)
    return AmbiguousInputError(
        f"{cause}; combine such rows with {_combining(view)}, pick some with {WHERE}, "
        f"or keep them as they stand with {ROW_ORDER}.",
        "aggregate",
        f"{cause}. How should rows with the same time be combined?",
        [("Add them up", "sum"), ("Average them", "mean")],
    )


def group_question(
    view: View, rows: np.ndarray, name: str, cause: str, summable: bool = True
) -> InputError:
    labels = view.labels(name)
    values = [labels.values[code] for code in pd.unique(labels.codes[rows])]
    # Each choice is a whole ``where``, so that it can replace the one that was given.
    settled = {
        other: view.labels(other).values[view.labels(other).codes[rows[0]]]
        for other in view.groups
        if other not in varying_groups(view, rows)
    }
    other_way = f", or combine them with {_combining(view)}" if summable else ""
    pair = quote(f"{name}={values[0]}", 200)
    example = control(
        "where", {name[:200]: values[0][:200]}, flag=f"--where {pair}", label=quote(name)
    )
    return AmbiguousInputError(
        f"{cause}; choose a {quote(name)} from {listing(values, 5)} with {example}{other_way}.",
        "where",
        f"Which {quote(name)} do you want?",
        [(value or "(blank)", settled | {name: value}) for value in values],
    )
