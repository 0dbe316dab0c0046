"""What people see of the columns that moved, when a table's columns are analysed together.

- `words`: the headline and the notes, and which changes raise an alarm after an update.
- `tables`: the names of the columns in the table of changes, and a row for each column that moved.
- `figure`: the heat map of time by column.
- `report`: the content of the HTML report.

The table of changes, its rounding, the report's template and the slider are those of one series.
"""
