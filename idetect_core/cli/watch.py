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
    from idetect_core.cli.feed import Reading
    from idetect_core.online.monitor import Monitor

EXAMPLES = """\
tail -f readings.txt | idetect watch
tail -n +1 -f log.csv | idetect watch --column latency
idetect watch --sigma 0.5 --false-alarm 0.01 --horizon 86400 < readings.txt"""
CORRELATED = (
    "Warning: the first {count} values are correlated ({correlation:.2f} from one to the next). "
    "watch takes the noise to be independent, so expect many false alarms. To ask whether the "
    "newest values are unusual, use idetect detect FILE --fail-on-unusual, or result.latest() in "
    "Python, which allow for drifts and cycles."
)
MOST_TIMES = 4096
"""With more rows' times in memory, those that can no longer be a change-point are dropped."""

_table = section("A table")
_noise = section("The noise")
_alarms = section("False alarms")


def alarms(monitor: "Monitor", readings: Iterable["Reading"]) -> Iterator[dict[str, Any]]:
    """Each alarm as soon as its value is read, with the times of its rows if there are any."""
    times: dict[int, str] = {}
    for row, (value, time) in enumerate(readings, 1):
        if time is not None:
            times[row] = time
        for alarm in monitor.update(value):
            point = alarm.change_point
            rows = {"last_before": point, "first_after": point + 1, "detected_time": row}
            yield asdict(alarm) | {name: times[r] for name, r in rows.items() if times}
        if len(times) > MOST_TIMES:
            needed = (r for point in monitor._candidates() for r in (point, point + 1))
            times = {r: times[r] for r in needed if r in times}


def with_check_of_warm_up(readings: Iterable["Reading"], warm_up: int) -> Iterator["Reading"]:
    """The readings as they arrive. Warns once if the first `warm_up` values are correlated."""
    import numpy as np

    from idetect_core.online.correlation import plain_correlation

    remaining = iter(readings)
    values = []
    for reading in remaining:
        yield reading
        if isfinite(reading[0]):
            values.append(reading[0])
        if len(values) == warm_up:
            if correlation := plain_correlation(np.array(values)):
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
    file: str, sigma: float | None, false_alarm: float, horizon: int, warm_up: int, **table: Any
) -> None:
    """Print each level shift at once, as JSON.

    Reads one number a line, or one column of a table, from standard input or FILE.
    """
    from idetect_core.cli.feed import numbers, table_column
    from idetect_core.online.monitor import Monitor

    if table["column"] is None and (flag := next(filter(table.get, table), None)):
        raise InputError(f"--{flag} is for a table. Name its column of values with --column.")
    monitor = Monitor(sigma, false_alarm=false_alarm, horizon=horizon, warm_up=warm_up)
    guard([file], None)
    with nullcontext(standard_input()) if file == "-" else expanded(file).open("rb") as stream:
        announce("advance")
        if sigma is None:
            note(f"Learning the noise level from the first {warm_up} values; no alarms until then.")
        readings = numbers(stream) if table["column"] is None else table_column(stream, **table)
        for alarm in alarms(monitor, with_check_of_warm_up(readings, warm_up)):
            emit(json.dumps(alarm) + "\n")
