"""The visitor's analysis, and the controls that decide it.

- `settings`: the values of the method's options, such as the model and the selector.
- `method_controls`: the sidebar's widgets for them.
- `knowledge`: the controls for known events, ignored ranges and the smallest size to report.
- `session`: runs the detection when an input changes, and carries the visitor's edits over.
- `position`: a result together with the number of change-points that the slider shows.
- `history`: the steps of Undo and Redo.
- `saved`: reopens a JSON export on its own data, or updates it with more rows.
- `address`: keeps the settings in the URL.
"""
