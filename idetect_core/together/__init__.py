"""Changes that the columns of a table share. docs/together.md has the method."""
