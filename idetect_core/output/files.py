"""Naming and writing output files."""

import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from idetect_core.errors import InputError


def file_name(name: str, ending: str) -> str:
    """A download's name, made of letters, digits and dashes only."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')[:40] or 'series'}-{ending}"


def check_target(target: Path, inputs: Iterable[str | Path]) -> None:
    """Refuse, before any work is done, an output that is an input or has no folder."""
    if target.exists() and any(Path(p).exists() and target.samefile(p) for p in inputs):
        raise InputError(f"{str(target)!r} is an input file. Choose another name for the output.")
    if not target.absolute().parent.is_dir():
        raise InputError(f"The folder of {str(target)!r} does not exist. Create it first.")


def write_file(target: Path, content: bytes) -> None:
    """Write all of `content` or leave `target` as it was."""
    draft = None
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device cannot be replaced, only written to.
            target.write_bytes(content)
            return
        final = target.resolve()
        draft = final.with_name(f".idetect-{secrets.token_hex(6)}")
        draft.write_bytes(content)
        if final.exists():
            draft.chmod(final.stat().st_mode)
        draft.replace(final)
    except OSError as error:
        raise InputError(
            f"Cannot write {str(target)!r}: {error.strerror or error}. Choose another place."
        ) from None
    finally:
        if draft and draft.exists():
            draft.unlink()
