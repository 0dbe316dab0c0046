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


def file_name(name: str, ending: str) -> str:
    """A download's name, made of letters, digits and dashes only."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')[:40] or 'series'}-{ending}"


def identity(file: Path | IO[Any] | None) -> object:
    """What all names and streams of one ordinary file share; None for anything else."""
    try:
        status = file.stat() if isinstance(file, Path) else file and os.fstat(file.fileno())
    except (OSError, ValueError):
        return None
    if not status or not S_ISREG(status.st_mode):
        return None
    # Some of Windows' network drives number every file 0.
    return status.st_dev, status.st_ino or (status.st_size, status.st_mtime_ns)


def cannot_write(target: Path, error: OSError) -> InputError:
    name = str(target)
    shown = name if len(name) <= 200 else f"{name[:60]}…{name[-20:]}"
    return InputError(f"Cannot write {shown!r}: {error.strerror or error}. Choose another place.")


def _descriptor(target: Path) -> int | None:
    """The open descriptor that `target` stands for, as /dev/stdout and /dev/fd/3 do."""
    if target.name.isdecimal() and target.parent.resolve() == Path("/dev/fd").resolve():
        return int(target.name)
    own = identity(target)
    streams = (sys.stdout, sys.stderr) if own else ()
    return next((stream.fileno() for stream in streams if identity(stream) == own), None)


def _replace(final: Path, content: bytes) -> None:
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
        if (descriptor := _descriptor(target)) is not None:
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif target.exists() and not target.is_file():
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content)
    except OSError as error:
        raise cannot_write(target, error) from None
