"""Choosing the data, and reading a series from it.

- `source`: the choice among an upload, pasted text, an example and a simulation.
- `document`: an uploaded file or pasted text, with the visitor's choices on how to read it.
- `series_controls`: the sidebar's boxes that pick a series from such a document.
- `preview`: its first rows, and the boxes that override the reader's guesses about its format.
- `option_boxes`: the single boxes from which those two are built.
- `question`: asks the visitor when the reader cannot decide between several ways to read a file.
- `numbered_choices`: the chosen columns and groups as numbers, for the URL.
- `offers`: buttons for the series that a file most likely holds, such as a rate or a total.
- `simulation`: the controls of a test signal and its noise, which the Lab uses too.
- `file_settings`: the controls that belong to one file, and do not carry over to the next.
"""
