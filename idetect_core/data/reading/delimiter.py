"""Find the character between the cells."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import pyarrow as pa

from idetect_core.data.reading.cells import DATA, NUMERIC, Kind, kind_of, spread
from idetect_core.data.reading.splitting import ONE_COLUMN, SPACES, split_line
from idetect_core.data.reading.wording import quote
from idetect_core.errors import AmbiguousInputError, InputError, control

# In order of trust: commas and spaces also turn up inside numbers and names.
NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACES: "space"}
_ALIASES = {name: mark for mark, name in NAMES.items()} | {
    "\\t": "\t",
    "pipe": "|",
    "spaces": SPACES,
    "whitespace": SPACES,
    ONE_COLUMN: ONE_COLUMN,
}
_LONGEST = 2000
_YEAR_OR_OFFSET = r"(19|20)\d\d|[+-][01]\d[034][05]"


def named_delimiter(name: str) -> str:
    mark = _ALIASES.get(str(name).lower(), str(name))
    if mark != ONE_COLUMN and (len(mark) != 1 or mark in '"\r\n\0'):
        raise InputError(
            f"{quote(name)} cannot separate cells; give {control('delimiter')} one character, "
            "or tab, space or none."
        )
    return mark


@dataclass(frozen=True)
class _Trial:
    """How well one delimiter splits the sample."""

    mark: str
    regular: int  # lines with data that have the usual number of cells
    clean: float  # share of those lines' characters that ended up in numbers and dates
    headed: bool  # a line of names has that number of cells too


def find_delimiter(lines: pa.Array) -> str:
    if hint := re.fullmatch(r'"?sep=([\t -!#-~])"?\s*', lines[0].as_py(), re.I):
        return hint[1]
    positions = sorted({*range(min(len(lines), 20)), *spread(len(lines), 150).tolist()})
    whole = [line for line in lines.take(positions).to_pylist() if line.strip()]
    whole = [line for line in whole if not line.startswith(("#", "```"))] or whole
    sample = [line.rstrip("\n")[:_LONGEST] for line in whole]
    trials = [trial for mark in NAMES if (trial := _try(mark, sample))]
    headed = any(trial.headed and trial.mark != SPACES for trial in trials)
    if not headed and sum(map(_is_stamp, sample)) >= max(2, 0.9 * (len(sample) - 1)):
        return ONE_COLUMN
    single = [line for line in sample if kind_of(split_line(line, ONE_COLUMN)[0]) in NUMERIC]
    most = max((trial.regular for trial in trials), default=0)
    if not most:
        # Without numbers there is no series, but the refusal should name the right columns.
        marks = [mark for mark in "\t;|," if sample and all(mark in line for line in sample)]
        return marks[0] if marks and not single else ONE_COLUMN
    trials = [trial for trial in trials if trial.regular >= 0.6 * most]
    best = trials[0]
    if best.mark == "," and not best.headed and trials[-1].clean > best.clean + 0.2:
        best = trials[-1]
    if best.mark == "\t" and not best.headed and trials[-1].regular > best.regular:
        best = trials[-1]
    if len(single) >= best.regular and best.mark in (",", SPACES):
        # A single name above the numbers says that they are one column.
        top = split_line(sample[0], best.mark)
        if len(top) == 1 and sample[0] not in single and not best.headed:
            return best.mark if _starts_with_counter(single, best.mark) else ONE_COLUMN
        return _one_or_two_columns(best, single)
    return (
        ONE_COLUMN if len(single) > best.regular * (1 if best.mark == SPACES else 2) else best.mark
    )


def _is_stamp(line: str) -> bool:
    """Whether a line is one time, spaces and all. "2024-01 12" is rather a month and its value."""
    last = re.split(r"[\s,;|]", line.strip())[-1]
    valued = kind_of(last) in NUMERIC and not re.fullmatch(_YEAR_OR_OFFSET, last)
    return not valued and kind_of(line.strip()) is Kind.DATE


def _try(mark: str, sample: list[str]) -> _Trial | None:
    rows = [split_line(line, mark) for line in sample if mark in line or mark == SPACES]
    # A mark within quotes, as in "a" "1,5", separates nothing.
    rows = [row for row in rows if not any(re.search(r' "[^"]*$', cell) for cell in row[:-1])]
    # Very long lines are cut short, so their cells cannot be counted.
    rows = [row[:30] for row in rows if len(row) > 1]
    sizes = [sum(len(cell) for cell in row if kind_of(cell) in DATA) for row in rows]
    widths = Counter(len(row) for row, size in zip(rows, sizes, strict=True) if size)
    if not widths:
        return None
    width, regular = max(widths.items(), key=lambda item: (item[1], item[0]))
    if mark != SPACES:
        # Exports often leave out the empty cells at the end of a row.
        regular += (widths.total() - regular) // 2
    total = sum(len(cell) for row, size in zip(rows, sizes, strict=True) if size for cell in row)
    headed = any(len(row) == width and not size for row, size in zip(rows, sizes, strict=True))
    return _Trial(mark, regular, sum(sizes) / total, headed)


def _one_or_two_columns(trial: _Trial, lines: list[str]) -> str:
    """Each line, like 12,5 or 1 234, is a number as it stands and also splits into cells."""
    rows = [split_line(line, trial.mark) for line in lines]
    if trial.mark == "," and trial.headed:
        return ","
    if len({len(row) for row in rows}) > 1:
        return ONE_COLUMN
    if any(kind_of(cell) is not Kind.NUMBER for cell in rows[0]):
        return ONE_COLUMN
    if any(re.match(r"0\d", cell) for row in rows for cell in row[1:]):
        return ONE_COLUMN
    if _starts_with_counter(lines, trial.mark):
        return trial.mark
    raise AmbiguousInputError(
        f"A line like {quote(lines[0])} may be one number or several columns; say which with "
        f"{control('delimiter', ONE_COLUMN)} or {control('delimiter', NAMES[trial.mark])}.",
        "delimiter",
        f"Is {quote(lines[0])} one number or several columns?",
        [("One number", ONE_COLUMN), ("Several columns", trial.mark)],
    )


def _starts_with_counter(lines: list[str], mark: str) -> bool:
    firsts = [split_line(line, mark)[0] for line in lines]
    if not all(map(str.isdecimal, firsts)) or not all(mark in line.strip() for line in lines):
        return False
    steps = [after - before for before, after in pairwise(map(int, firsts))]
    # Only the top of the sample is consecutive lines.
    return not steps or (min(steps) > 0 and len(set(steps[:10])) == 1)
