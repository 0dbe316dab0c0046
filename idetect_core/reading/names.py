"""Make the names of columns and tables distinct, and find the one that a user means."""

from collections import Counter
from collections.abc import Iterable, Sequence

from idetect_core.errors import InputError, control
from idetect_core.reading.wording import listing, quote

WITHIN = " / "
"""What stands between a sheet or file and a table within it: "Sales / day, sold"."""


def unique_names(names: Iterable[str]) -> list[str]:
    """The names with single spaces. A blank one becomes "Column 3", and a repeat "price (2)"."""
    tidy = [" ".join(name.split()) or f"Column {place}" for place, name in enumerate(names, 1)]
    taken = set(tidy)
    times_seen: Counter[str] = Counter()
    distinct = []
    for name in tidy:
        times_seen[name] += 1
        if times_seen[name] == 1:
            distinct.append(name)
            continue
        while f"{name} ({times_seen[name]})" in taken:
            times_seen[name] += 1
        numbered = f"{name} ({times_seen[name]})"
        taken.add(numbered)
        distinct.append(numbered)
    return distinct


def find_name(wanted: object, names: Sequence[str], what: str, option: str) -> str:
    """The entry of `names` that `wanted` means, forgiving case and spacing.

    If there is none, the refusal says that there is no such `what`, and what to give `option`.
    """
    if str(wanted) in names:
        return str(wanted)
    wanted_words = str(wanted).casefold().split()
    alike = [name for name in names if name.casefold().split() == wanted_words]
    if len(alike) == 1:
        return alike[0]
    raise InputError(f"There is no {what} {quote(wanted)}; give {option} one of {listing(names)}.")


def find_sheet(wanted: str | int, names: Sequence[str], what: str = "sheet") -> str:
    """The sheet, table or file that a name stands for, or else a position counted from 1."""
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    if str(wanted) in by_position and str(wanted) not in map(str.strip, names):
        return by_position[str(wanted)]
    return find_name(wanted, names, what, control("sheet"))
