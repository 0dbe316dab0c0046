"""The JSON export: writing it, reopening any format of it, and carrying it to more rows.

An export holds the settings, the fitted model and the changes, but not the data. It knows its data
again by their hashes.

For one series:

- `writing`: an answer to JSON.
- `parsing`: JSON to a checked dict, and the checks of saved numbers that all readers use.
- `descriptions`: a saved model back to a `Description`.
- `same_inputs`: whether the weights, controls and period are those that the export was made with.
- `reopening`: an export and the same data back to the answer, with no detection.
- `converting`: what formats 2 and 3 need to become the present one.
- `updating`: an export and newer data to a new answer, which says what is new.
- `overlap`: where the saved rows lie in the newer data, and how the two differ.

For columns analysed together, `together` writes, reopens and updates with the parts above, and adds
the columns' models and moves. `converting_together` reads its format 1.
"""
