"""Naming and writing output files."""

import os
import re
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG
from typing import IO, Any

from idetect_core.errors import InputError

LONGEST_STEM = 40
"""A download's name takes at most this many characters from the name of the series."""
LONGEST_PATH = 200
"""An error message shows only the two ends of a path with more characters than this."""
PATH_START = 60
"""It then shows this many characters of the path's start."""
PATH_END = 20
"""And it shows this many characters of the path's end."""


def file_name(name: str, ending: str) -> str:
    """A download's name: a series' `name` in letters, digits and dashes only, and the `ending`."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:LONGEST_STEM]
    return f"{stem or 'series'}-{ending}"


def identity(file: Path | IO[Any] | None) -> object:
    """A value that is equal for all paths, links and open streams of one ordinary file.

    It is None for anything else, such as a pipe, a device or a file that does not exist.
    """
    if not file:
        return None
    try:
        status = file.stat() if isinstance(file, Path) else os.fstat(file.fileno())
    except (OSError, ValueError):
        return None
    if not S_ISREG(status.st_mode):
        return None
    # Some of Windows' network drives number every file 0.
    return status.st_dev, status.st_ino or (status.st_size, status.st_mtime_ns)


def cannot_write(target: Path, error: OSError) -> InputError:
    """The error to raise for a file that cannot be written, with the system's reason."""
    name = str(target)
    shown = name if len(name) <= LONGEST_PATH else f"{name[:PATH_START]}…{name[-PATH_END:]}"
    return InputError(f"Cannot write {shown!r}: {error.strerror or error}. Choose another place.")


def _descriptor(target: Path) -> int | None:
    """The open descriptor that `target` stands for, as /dev/stdout and /dev/fd/3 do; or None."""
    if target.name.isdecimal() and target.parent.resolve() == Path("/dev/fd").resolve():
        return int(target.name)
    target_identity = identity(target)
    if target_identity is None:
        return None
    for stream in (sys.stdout, sys.stderr):
        if identity(stream) == target_identity:
            return stream.fileno()
    return None


def _replace(final: Path, content: bytes) -> None:
    """Write a draft beside `final` and rename it, so that no reader meets half a file.

    A file that is replaced keeps its permissions.
    """
    draft = final.with_name(f".idetect-{secrets.token_hex(6)}")
    try:
        draft.write_bytes(content)
        if final.exists():
            draft.chmod(final.stat().st_mode)
        draft.replace(final)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(target: Path, content: bytes) -> None:
    """Write all of `content` or leave `target` as it was. A stream or a device is added to."""
    try:
        descriptor = _descriptor(target)
        if descriptor is not None:
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif target.exists() and not target.is_file():
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content)
    except OSError as error:
        raise cannot_write(target, error) from None
