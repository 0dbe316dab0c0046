"""Choosing the data, and reading a series from it.

- `source`: the choice among an upload, pasted text, an example and a simulation.
- `reading`: the controls that pick a file's columns and override the reader's guesses.
- `offers`: buttons for the series that a file most likely holds, such as a rate or a total.
- `simulation`: the controls of a test signal and its noise, which the Lab uses too.
- `file_settings`: the controls that belong to one file, and do not carry over to the next.
"""
