"""How the numba kernels are compiled and where the machine code is kept.

Every use of numba's private parts is here. tests/test_jit.py holds each to its effect; run it
before raising the upper bound on numba in requirements.txt.
"""

import gc
import hashlib
import inspect
import os
import pickle
import secrets
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching, cgutils, compiler, compiler_lock, serialize, types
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
PATIENCE = 120
"""Seconds to wait for another process to compile a kernel; it may have been suspended."""


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    """Whether a file can be made in `folder`, which is created if it does not exist."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def cache_folder() -> Path | None:
    """The folder for the machine code of this version of the kernels, or None if there is none.

    A read-only folder is used if it holds code, as in an image that was warmed at build time.

    A kernel's machine code includes what it calls, so the folder is named after every source
    with compiled code in it. A constant that a kernel reads must live in one of those.
    """
    here = Path(__file__)
    sources = (path.read_bytes() for path in sorted(here.parent.glob("*/**/*.py")))
    compiled = [each for each in sources if b"idetect_core.jit" in each or b"@implements" in each]
    versions = numba.__version__, sys.implementation.cache_tag
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("idetect"))
        folder = root / _digest(versions, here.read_bytes(), compiled)
        usable = _is_writable(folder) or any(folder.glob("*.code"))
    except (OSError, RuntimeError):
        return None
    return folder if usable else None


def is_cold(kernel_name: str = "_scan") -> bool:
    """Whether the named kernel has yet to be compiled on this machine."""
    folder = cache_folder()
    return folder is None or not any(folder.glob(f"{kernel_name}-*.code"))


class _Store(caching.NullCache):
    """A kernel's machine code on disk, in one checksummed file for each signature.

    numba's own cache fails on a damaged file or a full disk, and numbers its files, so that two
    processes can save different code under one name. Here a file that cannot be used is a miss.
    """

    def __init__(self, dispatcher: Any, folder: Path) -> None:
        function = dispatcher.py_func
        self._dispatcher, self._compile, self._folder = dispatcher, dispatcher.compile, folder
        self._source = (
            function.__code__.co_firstlineno,
            Path(inspect.getfile(function)).read_bytes(),
        )

    def _path(self, signature: Any) -> Path:
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        key = _digest(self._source, signature, processor)
        return self._folder / f"{self._dispatcher.__name__}-{key}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            arguments, parts = pickle.loads(zlib.decompress(self._path(signature).read_bytes()))
            # Named tuples of two classes can print alike.
            if arguments == signature:
                return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return  # The code holds addresses that mean nothing to another process.
        draft = self._folder / f"{secrets.token_hex(8)}.draft"
        with suppress(OSError):
            try:
                draft.write_bytes(zlib.compress(serialize.dumps((signature, compiled._reduce()))))
                draft.replace(self._path(signature))
            finally:
                draft.unlink(missing_ok=True)

    def compile_in_turn(self, signature: Any) -> Any:
        """Of the processes that need the same code, one compiles it and the others then load it."""
        # numba's lock comes first, or two threads could each hold the lock that the other needs.
        with compiler_lock.global_compiler_lock, ExitStack() as held:
            # On Windows, a lock that cannot be created looks like one that is held.
            if _is_writable(self._folder):
                lock_file = self._path(signature).with_suffix(".lock")
                with suppress(OSError, NotImplementedError):
                    held.enter_context(FileLock(lock_file, PATIENCE))
            if gc.isenabled():
                # The compiler makes millions of objects, and collecting them frees little.
                gc.disable()
                held.callback(gc.enable)
            return self._compile(signature)


def _widening(dispatcher: Any) -> Any:
    """numba would compile a function anew for each constant and integer width it is called with."""
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return resolve(tuple(map(widened, arguments)), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def kernel(function: Function, **more: Any) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    options: dict[str, Any] = INNER | {"nogil": True, "_nrt": True, "no_cpython_wrapper": False}
    dispatcher = numba.njit(**options, **more)(function)
    if folder := cache_folder():
        # A function with no source file is not cached.
        with suppress(OSError):
            store = dispatcher._cache = _Store(dispatcher, folder)
            dispatcher.compile = store.compile_in_turn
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


def fused(function: Function) -> Function:
    """Like `inlined`, and a product may be added in the same instruction, with one rounding."""
    return inner(function, forceinline=True, fastmath={"contract"})


def pasted(function: Function) -> Function:
    """Like `inner`, for a wrapper of a large function, which it would otherwise compile again."""
    return inner(function, inline="always")


SCRATCH_SIZE = 128


def _scratch(_context: Any, like: Any) -> Any:
    """`SCRATCH_SIZE` slots for values of the type of `like`, on the calling function's stack."""

    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        slots = cgutils.alloca_once(builder, context.get_data_type(like), size=SCRATCH_SIZE)
        slots.align = 64  # So that no vector straddles two cache lines.
        return slots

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
