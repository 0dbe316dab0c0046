"""The answer on the Analyse page: everything around the chart.

- `body`: lays out the headline, the chart, the row of controls and the tabs.
- `waiting`: shows the data while the first answer is being computed.
- `notices`: remarks on failed residual checks, and on the file's other columns that changed.
- `second_opinions`: whether the latest values are unusual, and what the paper's method finds.
- `rivals`: a button for each fit that scored worse and would show other changes.
- `details`: the tabs. `changes` and `breakdown` each fill one of them, `editor` is the form that
  edits changes by keyboard, and `tables` draws their tables.
- `downloads`: the report, charts, tables and JSON. slide_buttons.js and slide_buttons.html save
  the chart for a slide as a picture.
"""
