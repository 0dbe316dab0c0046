"""Compiled search, bounds, fits and the edit log. Nothing here decides a statistical matter."""
