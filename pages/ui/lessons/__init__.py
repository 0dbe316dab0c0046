"""The parts of the Learn page.

`course` has the lessons' words and says what draws each. Most are a `flipbook`; `scan` adds the
visitor's own series to one, and `quiz` collects marks. `link` keeps the place in the address.
"""
