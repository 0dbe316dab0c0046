"""The exit statuses of the `idetect` command, on which scheduled jobs rely."""

SUCCESS = 0
"""The command did its work, and found nothing that it was asked to fail on."""
ALARM = 1
"""--fail-on-new found a new change, or --fail-on-unusual found unusual values."""
REFUSED = 2
"""The input or the flags could not be used. One line on standard error says why."""
CRASHED = 3
"""An unexpected exception. Python's own status for that would be taken for ALARM."""
INTERRUPTED = 130
"""The user pressed Ctrl+C. By the shells' convention, this is 128 plus the number of SIGINT."""
