"""Parse JSON and JSON Lines. Numbers stay as they were written, like the cells of any table."""

import json
import re
from collections import Counter
from typing import Any

from idetect_core.data.reading import limits
from idetect_core.data.reading.wording import quote
from idetect_core.errors import InputError

# A log's "[2024-01-31] 5" and R's "[1] 5 6" also open with a bracket.
_SURELY = re.compile(rb'\s*(\{\s*["\'}]|\[\s*[\[{\]])')
_PERHAPS = re.compile(rb'\s*\[\s*(["\d-]|null|NaN)[^\]]*\]\s*(\[|$)')
_ABOVE = re.compile(rb"(?:[ \t]*(?:```|//|#).*\n\s*){1,50}")
# A script that only holds data: "window.DATA = {…};", "export default […]" or "callback({…})".
_SCRIPT = re.compile(
    rb"\s*(?:(?:export +)?(?:(?:var|let|const) +)?[A-Za-z_$][\w$.]* *(?:=|(\())|export +default)"
    rb"\s*(?=[\[{])"
)
_BETWEEN = re.compile(r"[\s,]*")


def parse_json(data: bytes) -> Any:
    """The document, or a list of them if there are several; None if the text is not JSON."""
    start = _ABOVE.match(data)
    if start and data[start.end() : start.end() + 1] in (b"[", b"{"):
        # Blank lines take their place, so that a fault keeps its line number.
        data = b"\n" * start[0].count(b"\n") + data[start.end() :].rstrip().removesuffix(b"```")
    if script := _SCRIPT.match(data):
        inner = data[script.end() :].rstrip(b"; \t\n").removesuffix(b")" if script[1] else b"")
        data = b"\n" * script[0].count(b"\n") + inner
    surely = _SURELY.match(data)
    if not (surely or _PERHAPS.match(data)):
        return None
    if len(data) > limits.MAX_JSON_BYTES:
        raise InputError(
            f"The JSON is larger than the limit of {limits.MAX_JSON_BYTES / 1e6:,.0f} MB; "
            "ask for a shorter range, or export the data as CSV."
        )
    try:
        documents = _documents(data.decode())
    except json.JSONDecodeError as error:
        if not surely:
            return None
        raise InputError(
            f"The JSON is broken or cut short in line {error.lineno:,}, at character "
            f"{error.colno:,} ({error.msg.removesuffix(' at').lower()}); "
            "correct it or download it again."
        ) from error
    except RecursionError:
        raise _too_deep() from None
    level = documents
    for _ in range(limits.MAX_JSON_DEPTH):
        inside = (node.values() if isinstance(node, dict) else node for node in level)
        level = [node for nodes in inside for node in nodes if isinstance(node, (dict, list))]
    if level:
        raise _too_deep()
    return documents[0] if len(documents) == 1 else documents


def _documents(text: str) -> list[Any]:
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object, strict=False
    )
    documents, position = [], 0
    while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
        if text[gap.end()] not in "[{":
            raise json.JSONDecodeError("Expecting a record", text, gap.end())
        document, position = decoder.raw_decode(text, gap.end())
        documents.append(document)
    return documents


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {quote(key)} comes twice in one JSON object; remove one.")
    return found


def _too_deep() -> InputError:
    return InputError(
        f"The JSON is nested deeper than the limit of {limits.MAX_JSON_DEPTH} levels; "
        "save only the list that holds the data."
    )
