"""What people see when the columns of a table are searched together for the changes they share.

- `words`: the headline and the notes, and which changes raise an alarm after an update.
- `tables`: a row for each change, or for each column that moved at it.
- `figure`: the heat map of time by column.
- `scrub`: what a browser needs to sketch the changes while the slider moves.
- `report`: the HTML report.

The JSON export is in `saved/writing_tables.py`.
"""
