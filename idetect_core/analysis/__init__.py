"""A description at a count: its fit, its table of changes, and the edits made to it."""
