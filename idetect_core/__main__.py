"""``python -m idetect_core`` is the `idetect` command."""

import sys

from idetect_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
