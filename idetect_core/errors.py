"""The refusals of the package."""

from collections.abc import Sequence


class InputError(ValueError):
    """The data or an option cannot be used. The message gives the cause and the remedy."""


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
