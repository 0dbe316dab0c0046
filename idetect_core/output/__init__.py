"""Results out: figures, checks, exports and the report."""
