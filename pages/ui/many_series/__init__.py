"""The parts of the Many series page.

`together` is the "Changed together" view, of the changes that a file's series share, and
together.js draws its chart. The view of each series by itself is in pages/overview.py.
"""
