"""`idetect watch`: alarms on numbers as they arrive."""

import json
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import asdict
from math import isfinite
from typing import TYPE_CHECKING, Any

import click

from idetect_core.cli.compiling import announce
from idetect_core.cli.flags import Sectioned, section
from idetect_core.cli.guard import expanded, guard
from idetect_core.cli.streams import emit, note, standard_input
from idetect_core.errors import InputError

if TYPE_CHECKING:
    from idetect_core.cli.feed import TimedValue
    from idetect_core.online.monitor import Monitor

EXAMPLES = """\
tail -f readings.txt | idetect watch
tail -n +1 -f log.csv | idetect watch --column latency
idetect watch --sigma 0.5 --false-alarm 0.01 --horizon 86400 < readings.txt"""
"""The examples at the end of the help."""
CORRELATED = (
    "Warning: the first {count} values are correlated ({correlation:.2f} from one to the next). "
    "watch takes the noise to be independent, so expect many false alarms. To ask whether the "
    "newest values are unusual, use idetect detect FILE --fail-on-unusual, or result.latest() in "
    "Python, which allow for drifts and cycles."
)
"""The warning for a stream whose first values are plainly correlated."""
MOST_TIMES = 4096
"""With more rows' times in memory, those that can no longer be a change-point are dropped."""

_table = section("A table")
_noise = section("The noise")
_alarms = section("False alarms")


def alarms(monitor: "Monitor", rows: Iterable["TimedValue"]) -> Iterator[dict[str, Any]]:
    """Feed the rows to the monitor, and yield each alarm's fields as soon as it is raised.

    If the rows have times, the alarm gains three: those of the last row before the change, of the
    first row after it, and of the row that raised the alarm.
    """
    times_by_row: dict[int, str] = {}
    for row, (value, time) in enumerate(rows, 1):
        if time is not None:
            times_by_row[row] = time
        for alarm in monitor.update(value):
            fields = asdict(alarm)
            if times_by_row:
                fields["last_before"] = times_by_row[alarm.change_point]
                fields["first_after"] = times_by_row[alarm.change_point + 1]
                fields["detected_time"] = times_by_row[row]
            yield fields
        if len(times_by_row) > MOST_TIMES:
            times_by_row = _times_still_needed(times_by_row, monitor)


def _times_still_needed(times_by_row: dict[int, str], monitor: "Monitor") -> dict[int, str]:
    """The times of the rows on either side of each change-point that a later alarm could name."""
    needed = [row for point in monitor._candidates() for row in (point, point + 1)]
    return {row: times_by_row[row] for row in needed if row in times_by_row}


def with_check_of_warm_up(rows: Iterable["TimedValue"], warm_up: int) -> Iterator["TimedValue"]:
    """The rows as they arrive. Warns once if the first `warm_up` values are correlated."""
    import numpy as np

    from idetect_core.online.correlation import plain_correlation

    remaining = iter(rows)
    first_values = []
    for row in remaining:
        yield row
        if isfinite(row.value):
            first_values.append(row.value)
        if len(first_values) == warm_up:
            correlation = plain_correlation(np.array(first_values))
            if correlation:
                note(CORRELATED.format(count=warm_up, correlation=correlation))
            break
    yield from remaining


@click.command(cls=Sectioned, epilog=EXAMPLES, short_help="Raise alarms on numbers as they arrive.")
@click.argument("file", default="-")
@_table("--column", metavar="COLUMN", help="The column of values, by name or position from 1.")
@_table("--time", metavar="COLUMN", help="The times to echo, or 'none'. Default: the evident ones.")
@_table("--delimiter", help="A character, 'tab' or 'space'. Default: from the first line.")
@_table("--decimal", type=click.Choice([".", ","]), metavar=".|,", help="The decimal mark.")
@_noise("--sigma", type=float, help="The noise's standard deviation. Default: learn it.")
@_noise("--warm-up", default=100, show_default=True, help="Values to learn the noise from.")
@_alarms("--false-alarm", default=0.05, show_default=True, help="Probability per horizon.")
@_alarms("--horizon", default=10_000, show_default=True, help="In values.")
def watch(
    file: str,
    sigma: float | None,
    false_alarm: float,
    horizon: int,
    warm_up: int,
    **table_flags: Any,
) -> None:
    """Print each level shift at once, as JSON.

    Reads one number a line, or one column of a table, from standard input or FILE.
    """
    from idetect_core.cli.feed import numbers, table_column
    from idetect_core.online.monitor import Monitor

    is_table = table_flags["column"] is not None
    given = [name for name, value in table_flags.items() if value]
    if given and not is_table:
        raise InputError(f"--{given[0]} is for a table. Name its column of values with --column.")
    monitor = Monitor(sigma, false_alarm=false_alarm, horizon=horizon, warm_up=warm_up)
    guard([file], None)
    with nullcontext(standard_input()) if file == "-" else expanded(file).open("rb") as stream:
        announce("advance")
        if sigma is None:
            note(f"Learning the noise level from the first {warm_up} values; no alarms until then.")
        rows = table_column(stream, **table_flags) if is_table else numbers(stream)
        for alarm in alarms(monitor, with_check_of_warm_up(rows, warm_up)):
            emit(json.dumps(alarm) + "\n")
