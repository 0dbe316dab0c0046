"""What people see of an answer. Nothing here detects changes.

- `words/`: the headline, the notes and the other sentences.
- `charts/`: the figures, and the checks of the residuals.
- `report/`: the HTML report and its templates.
- `tables`: the tables of changes, segments and rival models, as numbers.
- `rounded_tables`: the same tables as text for people.
- `breakdown`: the table, sentences and bar chart of a total's changes split among its parts.
- `exports`: tables as CSV and Parquet, and Python code that repeats an analysis.
- `files`: naming and writing output files.
- `together/`: words, tables, chart and report for columns that are analysed together.

The JSON export is in the package `saved`.
"""
