"""The refusals of the package, and how a message names the control that would help.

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

# Users' text cannot imitate this, because messages quote it without control characters.
_CONTROL = re.compile("\x02([^\x1f]*)\x1f([^\x1f]*)\x1f([^\x03]*)\x03")


def label_of(keyword: str) -> str:
    return LABELS.get(keyword, keyword.replace("_", " ").capitalize())


def control(keyword: str, value: object = None, *, flag: str = "", label: str = "") -> str:
    """An option, perhaps with a value, for the text of an `InputError` or a `Message`.

    ``flag`` and ``label`` replace the spellings that follow from the keyword.
    """
    usual_flag, usual_label = f"--{keyword.replace('_', '-')}", f'"{label_of(keyword)}"'
    python, usual_flag = f"{keyword}=", usual_flag.replace("--controls", "--control")
    if value is not None:
        python += repr(value)
        usual_flag += "" if value is True else f" {shlex.quote(str(value))}"
    return f"\x02{python}\x1f{flag or usual_flag}\x1f{label or usual_label}\x03"


def subject(keyword: str) -> str:
    """Like `control`, for an option that a sentence is about: in Python, the bare keyword."""
    return control(keyword).replace(f"{keyword}=", keyword, 1)


class Message(str):
    """Text that names its controls as Python keywords, and keeps their other spellings."""

    template: str

    def __new__(cls, text: str) -> Self:
        template = getattr(text, "template", text)
        message = super().__new__(cls, _CONTROL.sub(r"\1", template))
        message.template = template
        return message


def with_flags(message: object) -> str:
    """An error or a note, worded for the command line."""
    return _CONTROL.sub(r"\2", _template(message))


def with_labels(message: object) -> str:
    """An error or a note, worded for the dashboard."""
    return _CONTROL.sub(r"\3", _template(message))


def without_advice(message: object) -> str:
    """A note for a reader who has no controls: the clause after its semicolon is left out."""
    fact, *advice = _CONTROL.split(_template(message))
    return f"{fact.rpartition('; ')[0]}." if advice and "; " in fact else str(message)


def _template(message: object) -> str:
    text = message.args[0] if isinstance(message, InputError) else message
    return text.template if isinstance(text, Message) else str(message)


class InputError(ValueError):
    """The data or an option cannot be used. The message gives the cause and the remedy."""

    def __init__(self, message: object = "") -> None:
        super().__init__(Message(message if isinstance(message, str) else _template(message)))


class AmbiguousInputError(InputError):
    """The input has several readings, and the value of one option settles which is meant.

    ``question`` and ``choices`` (label, value of ``option``) let a page ask instead of refusing.
    """

    def __init__(
        self,
        message: str,
        option: str = "",
        question: str = "",
        choices: Sequence[tuple[str, object]] = (),
    ) -> None:
        super().__init__(message)
        self.option = option
        self.question = question
        self.choices = tuple(choices)
