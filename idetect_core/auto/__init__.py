"""The default answer: rival descriptions of a series under one score."""
