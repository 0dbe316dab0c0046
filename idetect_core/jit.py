"""How the numba kernels are compiled and where the machine code is kept."""

import hashlib
import os
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting a call costs a few nanoseconds, but the function cannot allocate.
INNER: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, or None if there is none.

    numba notices edits to a kernel's own file only, not to the files it calls into, so the
    folder is named after all of them.
    """
    package = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.glob("*/*.py")))
    digest = hashlib.sha256(Path(__file__).read_bytes() + numba.__version__.encode())
    for source in sources:
        if b"idetect_core.jit" in source or b"@implements" in source:
            digest.update(source)
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("idetect"))
        folder = root / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def is_cold(kernel_name: str = "_scan") -> bool:
    """Whether the named kernel has yet to be compiled on this machine."""
    folder = cache_folder()
    return folder is None or not any(folder.glob(f"*/*.{kernel_name}-*.nbi"))


def _widening(dispatcher: Any) -> Any:
    """numba would compile a function anew for each constant and integer width it is called with."""
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return resolve(tuple(map(widened, arguments)), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def _name_files_apart(dispatcher: Any) -> None:
    """numba numbers a kernel's files, so two processes could save two models under one name."""
    with suppress(AttributeError):
        files = dispatcher._cache._cache_file
        numbered = files._data_name
        files._data_name = lambda _number: numbered(secrets.randbits(48))


def kernel(function: Function, **more: Any) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder, previous = cache_folder(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    options: dict[str, Any] = INNER | {"nogil": True, "_nrt": True, "no_cpython_wrapper": False}
    # The setting is read while decorating, and other users of numba must not inherit it.
    numba.config.CACHE_DIR = str(folder or previous)  # type: ignore[attr-defined]
    try:
        dispatcher = numba.njit(cache=folder is not None, **options, **more)(function)
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    _name_files_apart(dispatcher)
    return cast(Function, _widening(dispatcher))


def summing(function: Function) -> Function:
    """A kernel that may add up in any order, so that its sums vectorise."""
    return kernel(function, fastmath={"reassoc"})


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    return cast(Function, _widening(numba.njit(**INNER, **options)(function)))


def inlined(function: Function) -> Function:
    """Like `inner`, for the few lines at the heart of a loop."""
    return inner(function, forceinline=True)


def pasted(function: Function) -> Function:
    """Like `inner`, for a wrapper of a large function, which it would otherwise compile again."""
    return inner(function, inline="always")


SCRATCH_SIZE = 128


def _scratch(_context: Any, like: Any) -> Any:
    """`SCRATCH_SIZE` slots for values of the type of `like`, on the calling function's stack."""

    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(like), size=SCRATCH_SIZE)

    return types.CPointer(like)(like), build


def _rows(_context: Any, array: Any, like: Any) -> Any:
    """A pointer to the rows of a C-ordered float array, seen as values of the type of `like`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return types.CPointer(like)(array, like), build


def _cells(context: Any, builder: Any, table: Any, index: Any, fields: int) -> list[Any]:
    first = builder.bitcast(table, context.get_value_type(types.CPointer(types.float64)))
    places = (builder.add(index, index.type(k * SCRATCH_SIZE)) for k in range(fields))
    return [builder.gep(first, [place], inbounds=True) for place in places]


def _put(_context: Any, table: Any, index: Any, value: Any) -> Any:
    """Write a tuple of floats to a `scratch` field by field, which lets loops over it vectorise."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        for k, cell in enumerate(_cells(context, builder, arguments[0], arguments[1], len(value))):
            builder.store(builder.extract_value(arguments[2], k), cell)
        return context.get_dummy_value()

    return types.none(table, types.int64, value), build


def _get(_context: Any, table: Any, index: Any) -> Any:
    """Read what `put` wrote."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        cells = _cells(context, builder, arguments[0], arguments[1], len(table.dtype))
        return context.make_tuple(builder, table.dtype, [builder.load(cell) for cell in cells])

    return table.dtype(table, types.int64), build


scratch: Any = intrinsic(_scratch)
rows: Any = intrinsic(_rows)
put: Any = intrinsic(_put)
get: Any = intrinsic(_get)
