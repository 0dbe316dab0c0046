"""The errors for unusable input, and how a message names the option that would help.

An option is a keyword in Python, a flag on the command line and a labelled box on the dashboard.
A message names it with `control`, reads as Python, and is reworded by the interface that shows it:

>>> error = InputError(f"There are two sheets; set {control('sheet')}.")
>>> str(error), with_flags(error)
('There are two sheets; set sheet=.', 'There are two sheets; set --sheet.')
"""

import re
import shlex
from collections.abc import Sequence
from typing import Self

LABELS = {
    "column": "Values",
    "aggregate": "Combine rows",
    "every": "One value per",
    "sheet": "Sheet or table",
    "decimal": "Decimal mark",
    "header": "Header line",
    "dayfirst": "Dates",
    "step": "Step λ",
    "threshold": "Threshold C",
    "sigma": "Noise level σ",
    "period": "Cycle",
    "min_segment": "Shortest segment",
    "preaverage": "Pre-averaging",
    "known": "Known events",
    "between": "Analyse only",
    "min_size": "Smallest size",
}
"""What the dashboard calls an option, where that is not the keyword with a capital."""

_CONTROL = re.compile("\x02(?P<python>[^\x1f]*)\x1f(?P<flag>[^\x1f]*)\x1f(?P<label>[^\x03]*)\x03")
"""What `control` puts into a text: an option's three spellings, between unprintable ASCII marks.
Users' text cannot imitate it, because messages quote that without such characters.
"""


def label_of(keyword: str) -> str:
    """What the dashboard calls the option with this keyword."""
    return LABELS.get(keyword, keyword.replace("_", " ").capitalize())


def control(keyword: str, value: object = None, *, flag: str = "", label: str = "") -> str:
    """An option, perhaps with a value, to be put into the text of an `InputError` or a `Message`.

    The result holds the option's spellings for Python, the command line and the dashboard.
    ``flag`` and ``label`` replace the last two, where they do not follow from the keyword.
    """
    python = f"{keyword}="
    # The command line takes one control at a time, so that flag is singular.
    usual_flag = f"--{keyword.replace('_', '-')}".replace("--controls", "--control")
    usual_label = f'"{label_of(keyword)}"'
    if value is not None:
        python += repr(value)
        # A switch is turned on by its flag alone.
        if value is not True:
            usual_flag += f" {shlex.quote(str(value))}"
    return f"\x02{python}\x1f{flag or usual_flag}\x1f{label or usual_label}\x03"


def subject(keyword: str) -> str:
    """Like `control`, for an option that a sentence is about: in Python, the bare keyword."""
    return control(keyword).replace(f"{keyword}=", keyword, 1)


class Message(str):
    """A string that names options as Python keywords, and can be reworded for other interfaces."""

    template: str
    """The text as it was given, with every spelling of its options."""

    def __new__(cls, text: str) -> Self:
        """The message for a text that may hold results of `control`, or for another message."""
        template = getattr(text, "template", text)
        message = super().__new__(cls, _CONTROL.sub(r"\g<python>", template))
        message.template = template
        return message


def with_flags(message: object) -> str:
    """An error or a note, worded for the command line."""
    return _CONTROL.sub(r"\g<flag>", _template(message))


def with_labels(message: object) -> str:
    """An error or a note, worded for the dashboard."""
    return _CONTROL.sub(r"\g<label>", _template(message))


def without_advice(message: object) -> str:
    """A note for someone who cannot set options, such as the reader of a report.

    In "fact; advice", the advice is left out if it names an option. Other notes stay whole.
    """
    template = _template(message)
    option = _CONTROL.search(template)
    if option:
        fact, semicolon, _ = template[: option.start()].rpartition("; ")
        if semicolon:
            return f"{fact}."
    return str(message)


def _template(message: object) -> str:
    """The text of an error or a note, with every spelling of its options if it has kept them."""
    text = message.args[0] if isinstance(message, InputError) else message
    return text.template if isinstance(text, Message) else str(message)


class InputError(ValueError):
    """The data or an option cannot be used. The message gives the cause and the remedy."""

    def __init__(self, message: object = "") -> None:
        """The error with this text, or with the text of another error."""
        super().__init__(Message(message if isinstance(message, str) else _template(message)))


class AmbiguousInputError(InputError):
    """The input can be read in several ways, and the value of one option settles which is meant.

    A page can ask instead of refusing. ``question`` is what to ask, and each of ``choices`` is the
    label of an answer with the value that it gives to ``option``.
    """

    def __init__(
        self,
        message: str,
        option: str = "",
        question: str = "",
        choices: Sequence[tuple[str, object]] = (),
    ) -> None:
        """The error with this `message`, and the question that would settle it."""
        super().__init__(message)
        self.option = option
        self.question = question
        self.choices = tuple(choices)
