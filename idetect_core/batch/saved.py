"""The JSON export of a batch: the exports of its series, by name."""

import json
from typing import Any, NamedTuple

import idetect_core
from idetect_core.batch.result import BatchResult
from idetect_core.errors import InputError
from idetect_core.saved.parsing import DAMAGE, parse

FORMAT = 1
"""The format of the export around its series, each of which has a format of its own."""
NOT_A_BATCH = (
    "--since takes the JSON export of an earlier batch, and this is none, or it is damaged. "
    "Make one with: idetect batch FILE --out NAME.json"
)
"""The error for any other file, or a damaged one."""
CHOICES = {"by": str, "column": str, "time": str, "where": dict, "aggregate": str, "every": str}
"""The options that say how a file is split into series, with their types."""


class SavedBatch(NamedTuple):
    """The export of an earlier batch, which a nightly job compares its series with."""

    series: dict[str, dict[str, Any]]
    """The parsed export of each series, by name."""
    choices: dict[str, Any]
    """The `CHOICES` that were given."""

    @classmethod
    def parse(cls, content: bytes) -> "SavedBatch":
        """From the bytes of its file. Anything else raises an `InputError` that says why."""
        try:
            document = json.loads(content)
            is_batch = document["analysis"] == "batch"
            is_newer = is_batch and document["format"] > FORMAT
            if is_batch and not is_newer:
                series = {name: json.dumps(each) for name, each in document["series"].items()}
                choices = document["choices"]
                is_batch = all(isinstance(each, CHOICES[name]) for name, each in choices.items())
        except DAMAGE:
            raise InputError(NOT_A_BATCH) from None
        if is_newer:
            raise InputError("This batch was saved by a newer idetect. Upgrade to use it.")
        if not is_batch:
            raise InputError(NOT_A_BATCH)
        return cls({name: parse(each) for name, each in series.items()}, choices)


def to_json(batch: BatchResult, choices: dict[str, Any], earlier: SavedBatch | None) -> str:
    """The export of this batch as JSON text, with the `choices` by which its file was read.

    A series that was refused this time keeps its `earlier` export, so that one bad night does not
    lose what it is compared with.
    """
    series = {str(name): json.loads(result.to_json()) for name, result in batch.results.items()}
    if earlier:
        series |= {name: each for name, each in earlier.series.items() if name in batch.errors}
    document = {
        "format": FORMAT,
        "analysis": "batch",
        "version": idetect_core.__version__,
        "notes": batch.notes,
        "choices": {name: each for name, each in choices.items() if each is not None},
        "errors": {str(name): str(error) for name, error in batch.errors.items()},
        "series": series,
    }
    return json.dumps(document, indent=1) + "\n"
