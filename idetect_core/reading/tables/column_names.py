"""Make a header's cells into one name for each column, where they do not match one to one."""

from collections import Counter
from itertools import takewhile

from idetect_core.reading.cells.dates import MONTHS
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import NUMERIC, Kind
from idetect_core.reading.cells.vocabulary import date_part, is_time_name, is_unit
from idetect_core.reading.tables.shape import Shape

# This many rows show whether a last column is the second half of a number.
_ROWS_CHECKED = 200


def rejoin_words(words: list[str], width: int) -> list[str]:
    """The `width` names of a spaced table, whose header was split at the names' own spaces too.

    A name is left blank where it is unclear which words belong to it.
    """
    words = [word.removesuffix(",") for word in words]
    if len(words) <= width:
        return words
    names = words[:1]
    for word in words[1:]:
        if word.startswith(("(", "[")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    if width == 2 and len(names) > width and is_time_name(names[0]):
        return [names[0], " ".join(names[1:])]
    if len(names) == width:
        return names
    # The parts of a date, and months, are one word each.
    known = list(
        takewhile(lambda name: date_part(name) or name.lower() in MONTHS, names[: width - 1])
    )
    if len(known) == width - 1:
        return [*known, " ".join(names[width - 1 :])]
    return known + [""] * (width - len(known))


def place_short_header(names: list[str], body: Grid, shape: Shape) -> list[str]:
    """If the header is one name short, the names with a blank for the column that has none.

    That column is a time of day after its date, the years beside months, or R's row names.
    """
    if len(names) != shape.width - 1 or shape.kinds[-1] is Kind.MISSING:
        return names
    if Kind.CLOCK in shape.kinds[1:]:
        clock = shape.kinds.index(Kind.CLOCK, 1)
        return [*names[:clock], "", *names[clock:]]
    if names[0].lower() in (*MONTHS, "q1"):
        return ["", *names]
    starts_with_numbers = shape.kinds[0] is Kind.NUMBER
    if not starts_with_numbers and _ends_in_split_number(body, shape):
        return names
    first_column = body.column(0)
    could_be_row_names = not starts_with_numbers or first_column[0].as_py() == "1"
    if could_be_row_names and len(first_column.unique()) == len(first_column):
        return ["", *names]
    return names


def _ends_in_split_number(body: Grid, shape: Shape) -> bool:
    """Whether the last column may be the digits after a decimal comma that split each row."""
    last_cells = body.take(slice(_ROWS_CHECKED)).column(shape.width - 1).to_pylist()
    return shape.kinds[-2] in NUMERIC and all(cell.isdigit() or not cell for cell in last_cells)


def complete_names(names: list[str], other_rows: list[list[str]]) -> list[str]:
    """The names with blanks filled, and repeats told apart, from a tall header's other rows."""
    names = list(names)
    for row in other_rows:
        times_used = Counter(names)
        has_several_cells = sum(map(bool, row)) > 1
        only_names_the_time = is_time_name(row[0]) and not any(row[1:])
        heading = ""  # A cell heads the columns from its own to the next filled one.
        for index, cell in enumerate(row[: len(names)]):
            heading = cell or heading
            if not names[index] or (index == 0 and only_names_the_time):
                names[index] = "" if is_unit(cell) else cell
            elif times_used[names[index]] > 1 and has_several_cells:
                names[index] = f"{names[index]} {heading}".strip()
    return names
