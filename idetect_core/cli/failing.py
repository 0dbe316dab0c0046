"""`--fail-on-new` and `--fail-on-unusual`: the exit status that alerts a scheduled job.

Each flag has a *direction*: "any", or "rise" or "fall" to fail only on a move that way.
"""

from typing import TYPE_CHECKING

from idetect_core.cli import exit_status
from idetect_core.cli.streams import note

if TYPE_CHECKING:
    from idetect_core.auto.latest import Latest

SIGNS = {"any": (1, -1), "rise": (1,), "fall": (-1,)}
"""For each direction, the values of `Latest.direction` that make the command fail."""


def is_unusual(latest: "Latest", direction: str) -> bool:
    """Whether the newest values lie outside their predicted range, on the side of `direction`.

    Values that have too few earlier ones to be judged are never unusual.
    """
    return latest.direction in SIGNS[direction]


def unusual_status(unusual: bool, direction: str) -> int:
    """The exit status under --fail-on-unusual. An alarm is explained on standard error."""
    if not unusual:
        return exit_status.SUCCESS
    how = {"any": "unusual", "rise": "unusually high", "fall": "unusually low"}[direction]
    note(f"idetect: the latest values are {how}, so the exit status is {exit_status.ALARM}.")
    return exit_status.ALARM


def new_changes_status(count: int, direction: str | None) -> int:
    """The exit status under --fail-on-new, for `count` new changes in that direction.

    An alarm is explained on standard error.
    """
    if not count:
        return exit_status.SUCCESS
    what = "change" if direction == "any" else direction
    plural = "s" if count > 1 else ""
    note(f"idetect: {count:,} new {what}{plural}, so the exit status is {exit_status.ALARM}.")
    return exit_status.ALARM
