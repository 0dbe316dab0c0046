"""Get the bytes of a path, an open file or standard input."""

import os
import re
import sys
from pathlib import Path
from typing import IO, Any, NamedTuple

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.wording import quote

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]

# A file is read this many bytes (16 MB) at a time, and its size is checked after each piece.
_PIECE_BYTES = 1 << 24
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


class Content(NamedTuple):
    """Everything that a source held."""

    data: bytes
    was_text: bool
    """Whether it came as text. `data` is then UTF-8, whatever encoding the user named."""


def load(source: Source) -> Content:
    """Read a source to its end. The path "-" is standard input, and a URL is refused."""
    content: bytes | str
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str) and source == "-":
        content = _read_to_end(getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(source, str | os.PathLike):
        content = _read_path(os.fspath(source))
    elif hasattr(source, "read"):
        content = _read_to_end(source)
    else:
        raise InputError(
            f"Cannot read a {type(source).__name__}; give a path, bytes or an open file."
        )
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    limits.check_bytes(len(data))
    return Content(data, was_text=isinstance(content, str))


def _read_path(name: str) -> bytes | str:
    """The content of the file at this path, which may begin with "~"."""
    if _URL.match(name):
        raise InputError(f"{quote(name)} is a URL, which is never fetched; download it first.")
    try:
        path = Path(name).expanduser()
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return _read_to_end(file)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or "not a valid path"
        remedy = "pass text as bytes or io.StringIO" if "\n" in name else "check the path"
        raise InputError(f"Cannot open {quote(name, 200)} ({cause}); {remedy}.") from error


def _read_to_end(file: Any) -> bytes | str:
    """The rest of an open file. It is read in pieces, because a pipe may never end."""
    pieces = []
    size = 0
    try:
        while piece := file.read(_PIECE_BYTES):
            size += len(piece)
            limits.check_bytes(size)
            pieces.append(piece)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            "The file was opened with the wrong encoding; open it in binary mode."
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the file ({quote(error)}); open it again.") from error
    if pieces and isinstance(pieces[0], str):
        return "".join(pieces)
    return b"".join(pieces)
