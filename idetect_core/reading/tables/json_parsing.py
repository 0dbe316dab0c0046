"""Parse JSON and JSON Lines. Numbers stay as they were written, like the cells of any table."""

import json
import re
from collections import Counter
from typing import Any

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.wording import quote

# How only JSON begins. Text that begins so and does not parse is refused as broken JSON.
_SURELY_JSON = re.compile(rb'\s*(\{\s*["\'}]|\[\s*[\[{\]])')
# A list of plain values. A log's "[2024-01-31] 5" and R's "[1] 5 6" also open with a bracket.
_PERHAPS_JSON = re.compile(rb'\s*\[\s*(["\d-]|null|NaN)[^\]]*\]\s*(\[|$)')
# Up to fifty lines of comments, or the fence of a code block that was pasted.
_OPENING_COMMENTS = re.compile(rb"(?:[ \t]*(?:```|//|#).*\n\s*){1,50}")
# A script that only holds data: "window.DATA = {…};", "export default […]" or "callback({…})".
_SCRIPT = re.compile(
    rb"\s*(?:(?:export +)?(?:(?:var|let|const) +)?[A-Za-z_$][\w$.]* *(?:=|(\())|export +default)"
    rb"\s*(?=[\[{])"
)
_BETWEEN_DOCUMENTS = re.compile(r"[\s,]*")


def parse_json(data: bytes) -> Any:
    """The document in UTF-8 `data`, or a list of them if there are several; None if not JSON."""
    data = _unwrapped(data)
    is_surely_json = _SURELY_JSON.match(data)
    if not (is_surely_json or _PERHAPS_JSON.match(data)):
        return None
    if len(data) > limits.MAX_JSON_BYTES:
        raise InputError(
            f"The JSON is larger than the limit of {limits.MAX_JSON_BYTES / 1e6:,.0f} MB; "
            "ask for a shorter range, or export the data as CSV."
        )
    try:
        documents = _parse_documents(data.decode())
    except json.JSONDecodeError as error:
        if not is_surely_json:
            return None
        raise InputError(
            f"The JSON is broken or cut short in line {error.lineno:,}, at character "
            f"{error.colno:,} ({error.msg.removesuffix(' at').lower()}); "
            "correct it or download it again."
        ) from error
    except RecursionError:
        raise _too_deep() from None
    _check_depth(documents)
    return documents[0] if len(documents) == 1 else documents


def _unwrapped(data: bytes) -> bytes:
    """The text without comments above it or a script around it.

    Blank lines take their place, so that a fault keeps its line number.
    """
    comments = _OPENING_COMMENTS.match(data)
    if comments and data.startswith((b"[", b"{"), comments.end()):
        rest = data[comments.end() :].rstrip().removesuffix(b"```")
        data = b"\n" * comments[0].count(b"\n") + rest
    if script := _SCRIPT.match(data):
        rest = data[script.end() :].rstrip(b"; \t\n")
        opens_a_call = script[1] is not None
        if opens_a_call:
            rest = rest.removesuffix(b")")
        data = b"\n" * script[0].count(b"\n") + rest
    return data


def _parse_documents(text: str) -> list[Any]:
    """The lists and objects that follow one another in the text."""
    decoder = json.JSONDecoder(
        parse_float=str,
        parse_int=str,
        parse_constant=str,
        object_pairs_hook=_object_with_distinct_keys,
        strict=False,
    )
    documents = []
    position = 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
        if text[gap.end()] not in "[{":
            raise json.JSONDecodeError("Expecting a record", text, gap.end())
        document, position = decoder.raw_decode(text, gap.end())
        documents.append(document)
    return documents


def _object_with_distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object from its keys and values. A repeated key would lose a value, and is refused."""
    found = dict(pairs)
    if len(found) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"The key {quote(key)} comes twice in one JSON object; remove one.")
    return found


def _check_depth(documents: list[Any]) -> None:
    """Refuse documents that are nested so deeply that searching them could overflow the stack."""
    level = documents
    for _ in range(limits.MAX_JSON_DEPTH):
        contents = (node.values() if isinstance(node, dict) else node for node in level)
        level = [node for nodes in contents for node in nodes if isinstance(node, (dict, list))]
    if level:
        raise _too_deep()


def _too_deep() -> InputError:
    return InputError(
        f"The JSON is nested deeper than the limit of {limits.MAX_JSON_DEPTH} levels; "
        "save only the list that holds the data."
    )
