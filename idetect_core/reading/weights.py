"""Find, by its name, a column that holds another's standard errors or exposure."""

import re
from typing import Any, Literal, NamedTuple

from idetect_core.errors import InputError
from idetect_core.reading.table import Table

STANDARD_ERRORS = re.compile(r"\b(s ?e|sem|(std|stand|standard) ?err(ors?)?)\b")
"""In a column's name, as in "se", "rate_SE", "std.err" or "Standard Error"."""
EXPOSURE = re.compile(
    r"\b(population|pop|exposure|at risk|pyrs?|"
    r"(person|patient|bed|device|catheter|man) ?(years|months|days|hours|time))\b"
)
"""In a column's name, as in "Population", "person-years" or "bed_days"."""
PER = re.compile(r"\bper\b")
"""A column such as "deaths per 100,000 population" is a rate, and not its exposure."""


class Weights(NamedTuple):
    """Two columns that go together."""

    kind: Literal["exposure", "standard_errors"]
    column: str
    """The one that holds the exposure or the standard errors."""
    values: str
    """The one that they belong to."""


def _words(name: str) -> str:
    """A column's name in lower case, with one space wherever it parts two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _holds_counts(table: Table, choices: dict[str, Any], column: str) -> bool:
    options: dict[str, Any] = choices | {"column": column}
    try:
        values = table.series(**options).dropna()
    except InputError:
        return False
    return bool(((values >= 0) & (values % 1 == 0)).all())


def owner_of_errors(table: Table, errors: str, others: list[str]) -> str:
    """The column whose name is part of theirs, or else the nearest to their left, or the first."""
    named = [name for name in others if f" {_words(name)} " in f" {_words(errors)} "]
    if named:
        return max(named, key=len)
    in_file = list(table.preview(1))
    to_the_left = in_file[: in_file.index(errors)] if errors in in_file else []
    return next((name for name in reversed(to_the_left) if name in others), others[0])


def find_weights(table: Table, choices: dict[str, Any]) -> Weights | None:
    """The likeliest pair of columns, if a name suggests one.

    `choices` are those of the series on show, whose column is preferred. Standard errors come
    before an exposure, but not if rows are combined, since they do not add up.
    """
    shown = choices.get("column")
    names = sorted(table.measure_columns, key=lambda name: name != shown)
    errors = [name for name in names if STANDARD_ERRORS.search(_words(name))]
    exposures = [
        name
        for name in names
        if EXPOSURE.search(_words(name)) and not PER.search(_words(name)) and name not in errors
    ]
    others = [name for name in names if name not in errors + exposures]
    if errors and others and not choices.get("aggregate"):
        pairs = [
            Weights("standard_errors", name, owner_of_errors(table, name, others))
            for name in errors
        ]
        return next((pair for pair in pairs if pair.values == shown), pairs[0])
    if exposures and choices.get("aggregate") in (None, "sum"):
        counts = (name for name in others if _holds_counts(table, choices, name))
        if values := next(counts, None):
            return Weights("exposure", exposures[0], values)
    return None
