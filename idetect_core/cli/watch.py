"""`idetect watch`: alarms on numbers as they arrive."""

import json
import math
from dataclasses import asdict

import click

from idetect_core.cli.compiling import announce
from idetect_core.cli.flags import Sectioned, section
from idetect_core.cli.guard import guard
from idetect_core.cli.streams import emit, note, standard_input
from idetect_core.errors import InputError

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", ".", ":"}
EXAMPLES = """\
tail -f readings.txt | idetect watch
idetect watch --sigma 0.5 --false-alarm 0.01 --horizon 86400 < readings.txt"""

_noise, _alarms = section("The noise"), section("False alarms")


def _value(text: str) -> float | None:
    """The number on a line, NaN for a mark of a missing value, or None for anything else."""
    try:
        value = math.nan if text.lower() in MISSING else float(text.replace("−", "-"))
    except ValueError:
        return None
    return None if math.isinf(value) else value


@click.command(cls=Sectioned, epilog=EXAMPLES, short_help="Raise alarms on numbers as they arrive.")
@_noise("--sigma", type=float, help="The noise's standard deviation. Default: learn it.")
@_noise("--warm-up", default=100, show_default=True, help="Values to learn the noise from.")
@_alarms("--false-alarm", default=0.05, show_default=True, help="Probability per horizon.")
@_alarms("--horizon", default=10_000, show_default=True, help="In values.")
def watch(sigma: float | None, false_alarm: float, horizon: int, warm_up: int) -> None:
    """Read one number a line from standard input; print each level shift at once, as JSON."""
    from idetect_core.online.monitor import Monitor

    monitor = Monitor(sigma, false_alarm=false_alarm, horizon=horizon, warm_up=warm_up)
    guard(["-"], None)
    announce("advance")
    if sigma is None:
        note(f"Learning the noise level from the first {warm_up} values; no alarms until then.")
    for number, line in enumerate(standard_input(), 1):
        text = line.decode("utf-8-sig", "replace").strip()
        value = _value(text)
        if value is None and number == 1:
            note(f"Took line 1, {text[:40]!r}, for a header.")
            continue
        if value is None:
            raise InputError(
                f"Line {number} is not a finite number: {text[:40]!r}. Send one number a line, "
                "and an empty line or NA for a missing value."
            )
        for alarm in monitor.update(value):
            emit(json.dumps(asdict(alarm)) + "\n")
