"""Find where a series changes its level or trend."""
