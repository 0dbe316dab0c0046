"""The statistics and figures of the Learn and Lab pages. Nothing else in the core imports this.

Each lesson of the Learn page has a module, in this order: `one_change`, `threshold`, `isolation`,
`playback`, `step_size`, `pruning`, `assumptions`, `quiz` and `probabilities`. They share
`published_method` (the parts of Isolate-Detect), `drawing` (panels and traces) and `flipbook` (a
chart with one slider).

The Lab runs an `experiment`, and shows its `verdict`, `study_tables`, `study_figures` and
`study_downloads`.
"""
