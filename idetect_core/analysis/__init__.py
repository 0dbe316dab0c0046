"""From a series and its options to the numbers that every output shows.

Five objects carry the work. Each but the first computes its numbers when they are first asked for.

- A `Description` (auto/model/description.py) is plain data: a fitted model, with its scale, cycles,
  outliers and noise, and a table of its changes.
- A `Trend` (auto/fit/trend.py) holds the values less that description's cycles, controls and
  outliers, with their weights. It fits a line by least squares at any set of changes.
- A `Fitting` (auto/fit/fitting.py) holds a sample, a description, the options and their `Trend`. It
  adds the strengths of changes, levels in the data's units, and the *solution path*: the lines with
  0, 1, 2 and more changes, along which the slider moves.
- An `Analysis` (analysis.py) holds all that is the same at every count of that path: the checked
  data, the options, the winning description and its rivals, the `Fitting` of the mean, the
  posterior probabilities, the known events and the user's edits.
- An `Answer` (answer.py) is an `Analysis` and one set of changes. It holds what depends on that
  set: the fitted values, and each change's kind, size, interval and probability. Outputs read it.

A series flows through them as follows. `Analysis.run` takes the first four steps.

    series            intake.observe        Observations: every row, checked and in time order
    Observations      intake.sample_of      Sample: the values that are present
    Sample            choosing.rivals       the best Descriptions under the model's score
    the winner        choosing.finished     the Description whose changes are reported
    Analysis          Answer.of             the Answer at those changes

The other files serve those two classes:

    event_table       the user's known events, placed among the rows
    measures          each change's size, with its interval
    totals            what a known event added up to
    trends            slopes and growth, with their intervals
    control_checks    whether a control series jumps too
    editing, history  the user's edits; matching changes across an update
    slider            the line at every count, for the browser
    breakdown         which part of a total made a change
    parts, parts_fit, part_errors, broken_lines    its checked parts, their lines and errors

Moving the slider makes a new `Answer` of the same `Analysis`. An edit makes a new `Analysis`,
without another search.

Places are counted in two ways. A *row* counts all the rows, missing ones too, and a *change-point*
is the number of rows before a change. A *position* counts only the values that are present, and a
*split* is the number of those before a change.
"""
