"""Isolate-Detect on bare arrays: scan, path, selection, refinement and noise."""
