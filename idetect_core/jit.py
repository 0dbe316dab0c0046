"""How the numba kernels are compiled and where the machine code is kept.

A *kernel* is a compiled function that Python calls, and an *inner* function one that only compiled
code calls. A numba *dispatcher* stands for one function, and holds its machine code for each
*signature*, which is a list of the types of its arguments.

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
"""Any function. A decorator gives back one of the same type."""

INNER: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
"""numba's options for an inner function. A division by zero gives ∞ or NaN, as in numpy. "_nrt"
is reference counting: without it a call costs a few nanoseconds, but nothing can be allocated. The
wrappers, through which Python and C would call the function, only take time to compile."""
SCRATCH_SIZE = 128
"""The number of slots in a `scratch`."""
CACHE_LINE = 64
"""In bytes. A `scratch` starts at a multiple of this, so that no vector straddles two lines."""
PATIENCE = 120
"""Seconds to wait for another process to compile a kernel; it may have been suspended."""


def _digest(*parts: object) -> str:
    """A hash of how the parts print, short enough for the name of a file."""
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
    """Whether the named kernel has yet to be compiled on this machine.

    By default that is Isolate-Detect's scan, which every analysis needs.
    """
    folder = cache_folder()
    return folder is None or not any(folder.glob(f"{kernel_name}-*.code"))


class _Store(caching.NullCache):
    """A kernel's machine code on disk, in one checksummed file for each signature.

    numba's own cache fails on a damaged file or a full disk, and numbers its files, so that two
    processes can save different code under one name. Here a file that cannot be used is a miss.
    """

    def __init__(self, dispatcher: Any, folder: Path) -> None:
        """The store in `folder` for the kernel of this dispatcher."""
        function = dispatcher.py_func
        self._dispatcher = dispatcher
        self._compile = dispatcher.compile
        self._folder = folder
        self._source = (
            function.__code__.co_firstlineno,
            Path(inspect.getfile(function)).read_bytes(),
        )

    def _path(self, signature: Any) -> Path:
        """The file for this signature. Its name also depends on the source and the processor."""
        processor = self._dispatcher.targetctx.codegen().magic_tuple()
        key = _digest(self._source, signature, processor)
        return self._folder / f"{self._dispatcher.__name__}-{key}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba calls this for a signature's saved code. None makes it compile the code anew."""
        context.refresh()
        with suppress(Exception):
            arguments, parts = pickle.loads(zlib.decompress(self._path(signature).read_bytes()))
            # Named tuples of two classes can print alike.
            if arguments == signature:
                return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """numba calls this to save new code. The file appears whole, by a renaming, or never."""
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
    """The dispatcher, made to treat every integer as an int64 and every constant as a variable.

    numba would otherwise compile the function anew for each constant and each width of integer
    that compiled code calls it with.
    """
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        """The general type that stands for this one."""
        return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """numba's own choice of the code to call, for the widened types of the arguments."""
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
            store = _Store(dispatcher, folder)
            dispatcher._cache = store
            dispatcher.compile = store.compile_in_turn
    return cast(Function, _widening(dispatcher))


def summing(function: Function) -> Function:
    """A kernel that may add up in any order, so that its sums vectorise."""
    return kernel(function, fastmath={"reassoc"})


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    return cast(Function, _widening(numba.njit(**INNER, **options)(function)))


def inlined(function: Function) -> Function:
    """Like `inner`, and LLVM copies it into each caller. For the few lines at a loop's heart."""
    return inner(function, forceinline=True)


def fused(function: Function) -> Function:
    """Like `inlined`, and a product may be added in the same instruction, with one rounding."""
    return inner(function, forceinline=True, fastmath={"contract"})


def pasted(function: Function) -> Function:
    """Like `inner`, but numba copies its body into each caller before compiling.

    This is for a thin wrapper of a large function. Compiled on its own, the wrapper would have the
    large function optimised once more as a part of it.
    """
    return inner(function, inline="always")


# The rest are numba *intrinsics*: operations that are written directly in LLVM's instructions. Each
# function is given the types of the arguments. It returns a signature, and a function `build` that
# emits the instructions. Compiled code calls it without the first argument.


def _scratch(_context: Any, like: Any) -> Any:
    """`SCRATCH_SIZE` slots for values of the type of `like`, on the calling function's stack."""

    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        """Reserve the slots, and give their address."""
        slots = cgutils.alloca_once(builder, context.get_data_type(like), size=SCRATCH_SIZE)
        slots.align = CACHE_LINE
        return slots

    return types.CPointer(like)(like), build


def _rows(_context: Any, array: Any, like: Any) -> Any:
    """A pointer to the rows of a C-ordered float array, seen as values of the type of `like`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Take the address of the array's data, and change its type."""
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return types.CPointer(like)(array, like), build


def _cells(context: Any, builder: Any, table: Any, index: Any, fields: int) -> list[Any]:
    """The addresses of the fields of the tuple at `index` in a `scratch`.

    Field k of every tuple lies in one run, so it is the float at index + k × `SCRATCH_SIZE`.
    """
    first = builder.bitcast(table, context.get_value_type(types.CPointer(types.float64)))
    places = (builder.add(index, index.type(k * SCRATCH_SIZE)) for k in range(fields))
    return [builder.gep(first, [place], inbounds=True) for place in places]


def _put(_context: Any, table: Any, index: Any, value: Any) -> Any:
    """Write a tuple of floats to a `scratch` field by field, which lets loops over it vectorise."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        """Store each field in its cell."""
        address, slot, fields = arguments
        for k, cell in enumerate(_cells(context, builder, address, slot, len(value))):
            builder.store(builder.extract_value(fields, k), cell)
        return context.get_dummy_value()

    return types.none(table, types.int64, value), build


def _get(_context: Any, table: Any, index: Any) -> Any:
    """The tuple that `put` wrote at this index of a `scratch`."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        """Load each field from its cell, and make a tuple of them."""
        address, slot = arguments
        cells = _cells(context, builder, address, slot, len(table.dtype))
        return context.make_tuple(builder, table.dtype, [builder.load(cell) for cell in cells])

    return table.dtype(table, types.int64), build


scratch: Any = intrinsic(_scratch)
"""`scratch(like)` gives a small table on the stack, for code that cannot allocate."""
rows: Any = intrinsic(_rows)
"""`rows(array, like)` gives a pointer whose entry i is the array's row i, as a tuple."""
put: Any = intrinsic(_put)
"""`put(table, index, value)` writes a tuple of floats to a `scratch`."""
get: Any = intrinsic(_get)
"""`get(table, index)` reads it back."""
