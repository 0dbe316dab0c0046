"""The name under which benchmarks/marks.py imports `count_matches`."""

from idetect_core.study.scores import count_matches as matches

__all__ = ["matches"]
