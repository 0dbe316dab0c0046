"""What to ask when the user's choices do not yet settle one series.

Each function returns an error to raise. Its message is for Python and the command line, and its
question and choices are for the dashboard.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from idetect_core.errors import AmbiguousInputError, InputError, control
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.wording import ROW_ORDER, WHERE, listing, quote

# A name or label in an example of an option is cut to this many characters.
_LONGEST_EXAMPLE = 200


def which_column(option: str, role: str, names: Sequence[str]) -> InputError:
    """Which of the columns `names` has a `role`, such as "holds the times", to give to `option`."""
    return AmbiguousInputError(
        f"It is unclear which of {listing(names)} {role}; choose one with {control(option)}.",
        option,
        f"Which column {role}?",
        [(name, name) for name in names],
    )


def no_numbers(table: ConvertedFrame, time: str | None, aggregate: str | None) -> InputError:
    """That the table has no values. If it has dates, by which period to count its rows."""
    cause = f"No column of numbers was found among {listing(list(table.frame.columns))}"
    remedy = f"set {control('column')}, {control('delimiter')} or {control('header')}."
    if time is None or not (arrivals := table.arrivals(time)):
        return InputError(f"{cause}; {remedy}")
    if aggregate:
        return InputError(f"{cause}; count the rows with {control('aggregate', 'count')}.")
    return AmbiguousInputError(
        f"{cause}; count the rows with {control('every', arrivals.usual_period)}, or {remedy}",
        "every",
        "The file has times but no numbers. How should its rows be counted?",
        [(f"By {every}", every) for every in arrivals.periods],
    )


def repeated_time(table: ConvertedFrame, rows: np.ndarray, position: int, time: str) -> InputError:
    """Which group to take, or how to combine rows, since the time of ``rows[position]`` repeats."""
    row = rows[position]
    written = quote(table.labels(time).at(row))
    cause = f"The time {written} ({table.frame.locate(row)}) comes more than once"
    if not table.lists_transactions and (groups := table.varying_groups(rows)):
        return which_group(table, rows, groups[0], cause)
    return AmbiguousInputError(
        f"{cause}; combine such rows with {_options_that_combine(table)}, pick some with {WHERE}, "
        f"or keep them as they stand with {ROW_ORDER}.",
        "aggregate",
        f"{cause}. How should rows with the same time be combined?",
        [("Add them up", "sum"), ("Average them", "mean")],
    )


def which_group(
    table: ConvertedFrame, rows: np.ndarray, name: str, cause: str, can_combine: bool = True
) -> InputError:
    """Which of the labels that `rows` have in the column `name` to take. `cause` says why."""
    labels = table.labels(name)
    values = [labels.values[code] for code in pd.unique(labels.codes[rows])]
    # Each choice is a whole ``where``, so that it can replace the one that was given.
    varying = table.varying_groups(rows)
    settled = {
        group: table.labels(group).at(rows[0]) for group in table.groups if group not in varying
    }
    other_way = f", or combine them with {_options_that_combine(table)}" if can_combine else ""
    example = control(
        "where",
        {name[:_LONGEST_EXAMPLE]: values[0][:_LONGEST_EXAMPLE]},
        flag=f"--where {quote(f'{name}={values[0]}', _LONGEST_EXAMPLE)}",
        label=quote(name),
    )
    return AmbiguousInputError(
        f"{cause}; choose a {quote(name)} from {listing(values, 5)} with {example}{other_way}.",
        "where",
        f"Which {quote(name)} do you want?",
        [(value or "(blank)", settled | {name: value}) for value in values],
    )


def _options_that_combine(table: ConvertedFrame) -> str:
    """The options to recommend for combining rows: a count by period for records, else a sum."""
    if every := table.record_period:
        return f"{control('every', every)} and {control('aggregate', 'count')} (or sum, or mean)"
    return f"{control('aggregate', 'sum')} (or mean)"
