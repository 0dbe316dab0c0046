"""Find the character between the cells of a text, by trying each on a sample of lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import pyarrow as pa

from idetect_core.errors import AmbiguousInputError, InputError, control
from idetect_core.reading.cells.arrays import sample_positions
from idetect_core.reading.cells.kinds import DATA, NUMERIC, Kind, kind_of
from idetect_core.reading.cells.splitting import ONE_COLUMN, SPACES, split_line
from idetect_core.reading.wording import quote

DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACES: "space"}
"""The delimiters that are tried, in order of trust: commas and spaces also occur within cells."""
_DELIMITERS_BY_NAME = {name: mark for mark, name in DELIMITER_NAMES.items()} | {
    "\\t": "\t",
    "pipe": "|",
    "spaces": SPACES,
    "whitespace": SPACES,
    ONE_COLUMN: ONE_COLUMN,
}

# The sample has this many lines from the top, where the header is.
_TOP_LINES = 20
# It has up to this many more from all over the file.
_SCATTERED_LINES = 150
# Each line of the sample is cut to this many characters.
_LONGEST_LINE = 2000
# Since long lines are cut, cells are counted only up to this number.
_MOST_CELLS = 30
# A file is one column of times if this share of its lines, a header aside, are each one time.
_SHARE_OF_TIMES = 0.9
# A delimiter stays in the running if it has this share of the best one's regular lines.
_SHARE_OF_BEST = 0.6
# With no header, a comma gives way to spaces if they put this much more of the text into data.
_CLEARLY_CLEANER = 0.2
# Row numbers must rise evenly over this many steps, which all lie within the top lines.
_EVEN_STEPS = 10

# The line with which Excel can be told the delimiter.
_SEPARATOR_HINT = re.compile(r'"?sep=([\t -!#-~])"?\s*', re.I)
# A number that may end a time: its year, or its offset from UTC.
_YEAR_OR_OFFSET = re.compile(r"(19|20)\d\d|[+-][01]\d[034][05]")
_OPEN_QUOTE = re.compile(r' "[^"]*$')


def named_delimiter(name: str) -> str:
    """The delimiter that a user gave as a character, or by a name such as "tab"."""
    mark = _DELIMITERS_BY_NAME.get(str(name).lower(), str(name))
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
    regular_lines: int
    """The number of lines with data that have the usual number of cells."""
    data_share: float
    """In the lines with data, the share of the characters that end up in numbers and dates."""
    has_header: bool
    """Whether a line of names has the usual number of cells too."""


def find_delimiter(lines: pa.Array) -> str:
    """The delimiter of these lines: a character, `SPACES` or `ONE_COLUMN`.

    If each line could be one number or several, as 12,5 could, the user is asked.
    """
    if hint := _SEPARATOR_HINT.fullmatch(lines[0].as_py()):
        return hint[1]
    sample = _sample_lines(lines)
    trials = [trial for mark in DELIMITER_NAMES if (trial := _try(mark, sample))]
    has_header = any(trial.has_header and trial.mark != SPACES for trial in trials)
    times = sum(map(_is_one_time, sample))
    if not has_header and times >= max(2, _SHARE_OF_TIMES * (len(sample) - 1)):
        return ONE_COLUMN
    numbers = [line for line in sample if kind_of(split_line(line, ONE_COLUMN)[0]) in NUMERIC]
    if not trials:
        # Without data there is no series, but the refusal should name the right columns.
        marks = [mark for mark in "\t;|," if sample and all(mark in line for line in sample)]
        return marks[0] if marks and not numbers else ONE_COLUMN
    best = _best_trial(trials)
    if len(numbers) >= best.regular_lines and best.mark in (",", SPACES):
        return _one_number_or_several(best, numbers, top_line=sample[0])
    # Spaces turn up in any text, so they give way to lines of one number sooner than a sign does.
    enough_numbers = best.regular_lines if best.mark == SPACES else 2 * best.regular_lines
    return ONE_COLUMN if len(numbers) > enough_numbers else best.mark


def _sample_lines(lines: pa.Array) -> list[str]:
    """Lines from the top and from all over, without blank ones and, if any remain, comments."""
    top = range(min(len(lines), _TOP_LINES))
    positions = sorted({*top, *sample_positions(len(lines), _SCATTERED_LINES).tolist()})
    filled = [line for line in lines.take(positions).to_pylist() if line.strip()]
    uncommented = [line for line in filled if not line.startswith(("#", "```"))]
    return [line.rstrip("\n")[:_LONGEST_LINE] for line in uncommented or filled]


def _is_one_time(line: str) -> bool:
    """Whether a line is one time, spaces and all. "2024-01 12" is rather a month and its value."""
    last_word = re.split(r"[\s,;|]", line.strip())[-1]
    ends_in_value = kind_of(last_word) in NUMERIC and not _YEAR_OR_OFFSET.fullmatch(last_word)
    return not ends_in_value and kind_of(line.strip()) is Kind.DATE


def _try(mark: str, sample: list[str]) -> _Trial | None:
    """How well `mark` splits the sample; None if it yields no line with a number or a date."""
    rows = [split_line(line, mark) for line in sample if mark in line or mark == SPACES]
    # A mark within quotes, as in "a" "1,5", separates nothing.
    rows = [row for row in rows if not any(map(_OPEN_QUOTE.search, row[:-1]))]
    rows = [row[:_MOST_CELLS] for row in rows if len(row) > 1]
    data_widths: Counter[int] = Counter()
    name_widths = set()
    data_characters = 0
    all_characters = 0
    for row in rows:
        if in_data := sum(len(cell) for cell in row if kind_of(cell) in DATA):
            data_widths[len(row)] += 1
            data_characters += in_data
            all_characters += sum(map(len, row))
        else:
            name_widths.add(len(row))
    if not data_widths:
        return None
    usual_width = max(data_widths, key=lambda width: (data_widths[width], width))
    regular_lines = data_widths[usual_width]
    if mark != SPACES:
        # Exports often leave out the empty cells at the end of a row, so other widths count half.
        regular_lines += (data_widths.total() - regular_lines) // 2
    return _Trial(mark, regular_lines, data_characters / all_characters, usual_width in name_widths)


def _best_trial(trials: list[_Trial]) -> _Trial:
    """The most trusted delimiter that does well, unless with no header the least does better."""
    most = max(trial.regular_lines for trial in trials)
    good = [trial for trial in trials if trial.regular_lines >= _SHARE_OF_BEST * most]
    most_trusted = good[0]
    least_trusted = good[-1]
    if most_trusted.has_header:
        return most_trusted
    is_cleaner = least_trusted.data_share > most_trusted.data_share + _CLEARLY_CLEANER
    is_more_regular = least_trusted.regular_lines > most_trusted.regular_lines
    if (most_trusted.mark == "," and is_cleaner) or (most_trusted.mark == "\t" and is_more_regular):
        return least_trusted
    return most_trusted


def _one_number_or_several(trial: _Trial, lines: list[str], top_line: str) -> str:
    """The delimiter for `lines` like 12,5 or 1 234, which are numbers and also split into cells."""
    under_one_name = len(split_line(top_line, trial.mark)) == 1 and top_line not in lines
    if under_one_name and not trial.has_header:
        return trial.mark if _start_with_row_numbers(lines, trial.mark) else ONE_COLUMN
    if trial.mark == "," and trial.has_header:
        return ","
    rows = [split_line(line, trial.mark) for line in lines]
    widths_differ = len({len(row) for row in rows}) > 1
    pieces_are_no_numbers = any(kind_of(cell) is not Kind.NUMBER for cell in rows[0])
    has_leading_zeros = any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    if widths_differ or pieces_are_no_numbers or has_leading_zeros:
        return ONE_COLUMN
    if _start_with_row_numbers(lines, trial.mark):
        return trial.mark
    raise AmbiguousInputError(
        f"A line like {quote(lines[0])} may be one number or several columns; say which with "
        f"{control('delimiter', ONE_COLUMN)} or "
        f"{control('delimiter', DELIMITER_NAMES[trial.mark])}.",
        "delimiter",
        f"Is {quote(lines[0])} one number or several columns?",
        [("One number", ONE_COLUMN), ("Several columns", trial.mark)],
    )


def _start_with_row_numbers(lines: list[str], mark: str) -> bool:
    """Whether what stands before the first `mark` of each line is a number that rises evenly."""
    firsts = [split_line(line, mark)[0] for line in lines]
    if not all(map(str.isdecimal, firsts)) or not all(mark in line.strip() for line in lines):
        return False
    steps = [after - before for before, after in pairwise(map(int, firsts))]
    return not steps or (min(steps) > 0 and len(set(steps[:_EVEN_STEPS])) == 1)
