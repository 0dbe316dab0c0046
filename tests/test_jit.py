"""What jit.py takes from numba's private parts, each held to its effect."""

import errno
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from numba.core.errors import NumbaError

from idetect_core import jit

FIND_FOLDER = jit.cache_folder.__wrapped__
"""Without its memory of the first answer."""
SOURCE = """
from idetect_core.jit import kernel

@kernel
def twice(x):
    return 2 * x
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def fresh(folder, tmp_path):
    """Defines the kernel anew, as another process would."""

    def define(source=SOURCE):
        (tmp_path / "sample.py").write_text(source)
        return runpy.run_path(str(tmp_path / "sample.py"), run_name=__name__)["twice"]

    return define


def compilations(kernel):
    return sum(kernel.stats.cache_misses.values())


def test_code_is_kept_for_each_signature_until_its_source_changes(fresh):
    assert jit.is_cold("twice")
    first, second, third = fresh(), fresh(), fresh()
    assert (first(2), second(0.25)) == (4, 0.5)
    assert not jit.is_cold("twice")
    assert (third(0.25), third(2), compilations(third)) == (0.5, 4, 0)
    assert fresh(SOURCE.replace("2 *", "3 *"))(2) == 6


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:-99], lambda old: old[:500] + bytes(99) + old[599:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_file_is_replaced(fresh, folder, damage):
    fresh()(1)
    (file,) = folder.glob("*.code")
    file.write_bytes(damage(file.read_bytes()))
    mending, later = fresh(), fresh()
    assert (mending(2), compilations(mending)) == (4, 1)
    assert (later(2), compilations(later)) == (4, 0)


def test_on_a_full_disk_a_kernel_runs_uncached(fresh, folder, monkeypatch):
    def full(path, _content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert fresh()(2) == 4
    assert {each.suffix for each in folder.iterdir()} <= {".lock"}


def test_a_read_only_folder_is_used_if_it_holds_code(fresh, tmp_path, monkeypatch):
    def refuse(*_given, **_named):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(jit, "cache_folder", FIND_FOLDER)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "image"))
    fresh()(1)
    # The administrator may write anywhere, so a mode would not do.
    monkeypatch.setattr(jit.tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    monkeypatch.setattr(jit, "FileLock", lambda *_given: pytest.fail("waited for a lock"))
    kernel = fresh()
    assert (kernel(2), compilations(kernel), jit.is_cold("twice")) == (4, 0, False)
    assert (kernel(0.25), compilations(kernel)) == (0.5, 1)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    assert jit.cache_folder() is None


def test_the_folder_can_be_deleted_at_any_time(fresh, folder):
    kernel = fresh()
    folder.rmdir()
    assert kernel(2) == 4


def test_a_kernel_that_is_being_compiled_elsewhere_is_waited_for(fresh, folder, monkeypatch):
    fresh()(1)
    (file,) = folder.glob("*.code")
    code, asked, kernel = file.read_bytes(), threading.Event(), fresh()
    file.unlink()
    monkeypatch.setattr(jit, "FileLock", lambda *given: asked.set() or FileLock(*given))
    with FileLock(file.with_suffix(".lock")):
        caller = threading.Thread(target=kernel, args=(2,))
        caller.start()
        assert asked.wait(120)
        file.write_bytes(code)
    caller.join()
    assert (len(kernel.signatures), compilations(kernel)) == (1, 0)


def test_a_lock_that_is_never_released_is_not_waited_for_for_ever(fresh, folder, monkeypatch):
    fresh()(1)
    (file,) = folder.glob("*.code")
    monkeypatch.setattr(jit, "PATIENCE", 0)
    with FileLock(file.with_suffix(".lock")):
        assert fresh()(2) == 4


def test_constants_and_integer_widths_share_one_compilation(folder):
    plus_one = jit.inner(lambda x: x + 1)
    assert jit.kernel(lambda x: plus_one(1) + plus_one(2) + plus_one(x))(np.int32(3)) == 9
    assert len(plus_one.signatures) == 1


def test_an_inner_function_counts_no_references_and_so_cannot_allocate(folder):
    allocating = jit.inner(lambda n: np.zeros(n)[0])
    with pytest.raises((NumbaError, RuntimeError), match="NRT"):
        jit.kernel(lambda n: allocating(n))(3)


def test_rows_pass_through_a_scratch_table(folder):
    @jit.kernel
    def last_row(array):
        like, place = (0.0, 0.0), jit.SCRATCH_SIZE - 1
        table = jit.scratch(like)
        jit.put(table, place, jit.rows(array, like)[len(array) - 1])
        jit.put(table, 0, like)
        return jit.get(table, place)

    assert last_row(np.arange(6.0).reshape(3, 2)) == (4, 5)


@pytest.mark.slow
def test_a_kernel_with_no_source_file_runs():
    script = "from idetect_core.jit import kernel; print(kernel(lambda x: 2 * x)(2))"
    root = Path(__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root).strip() == b"4"


def test_what_is_compiled_ahead_runs():
    """Its process is silent, so a failure there would only show as a slow first analysis."""
    from idetect_core import warming

    warming._exercise()
    assert not any(map(jit.is_cold, ("_scan", "sweep", "_descend", "_ascend")))
