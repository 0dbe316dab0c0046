"""`--fail-on-unusual`: an exit status that says whether the newest values are out of line."""

from typing import TYPE_CHECKING

from idetect_core.cli import exit_status
from idetect_core.cli.streams import note

if TYPE_CHECKING:
    from idetect_core.auto.latest import Latest

SIGNS = {"any": (1, -1), "rise": (1,), "fall": (-1,)}
"""For each value of the flag, the values of `Latest.direction` that make the command fail."""


def fails(latest: "Latest", direction: str) -> bool:
    """Whether the newest values are unusual in this direction: "any", "rise" or "fall".

    Values that have too few earlier ones to be judged never fail.
    """
    return latest.direction in SIGNS[direction]


def unusual_status(failed: bool, direction: str) -> int:
    """The exit status under --fail-on-unusual. A note explains a status of 1."""
    if not failed:
        return exit_status.SUCCESS
    how = {"any": "unusual", "rise": "unusually high", "fall": "unusually low"}[direction]
    note(f"idetect: the latest values are {how}, so the exit status is 1.")
    return exit_status.ALARM
