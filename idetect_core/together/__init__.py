"""The changes that the columns of a table share. docs/together.md describes the method.

A column's *contrast* at a row is the size of a change there in standard errors. The contrasts of
all columns are combined by their largest square and by their sum of squares, and each of the two
has a threshold.

In the order in which they are used:

- `columns`: the user's table, checked.
- `column_models`, `contrasts`: one column's fitted model, and its contrasts by a Kalman filter.
- `panel`, `thresholds`: all columns' models side by side, and the test of their contrasts.
- `search`: where the changes are. It asks `naming` which columns moved, and `dating` when.
- `backgrounds`: the slope and the noise of each column, under a prior that they share.
- `summary`, `common_drift`: which changes are too small to report, and which gradual turns to add.
- `moves`, `path`: each change's columns, and the order in which the slider adds the changes.
- `detection`: all those steps in turn.
- `analysis`, `answer`: what was found, and that at one count of changes. They correspond to the
  `Analysis` and the `Answer` of one series, and hold the same table of changes.
"""
