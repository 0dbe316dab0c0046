"""Events and ranges as people type or upload them, turned into the options of `detect`.

- `typed_lines`: the entries of the dashboard's text boxes, to options and back.
- `event_list`: a file that lists events. It finds the columns with their times and names.
- `event_rows`: the step before that, which splits such a file into rows of cells.
- `time_cells`: whether a cell holds a date, a number, or a range of either.
"""
