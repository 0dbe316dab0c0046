"""The limit on BLAS threads ends with the analysis that set it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from idetect_core.threads import _loaded_libraries, one_thread


def blas_threads():
    return {each["num_threads"] for each in _loaded_libraries().select(user_api="blas").info()}


def set_blas_threads(limits):
    """From a thread that then ends, and so does not keep other threads from setting a limit."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, limits).result()


@pytest.fixture
def two_blas_threads():
    before = threadpool_info()
    set_blas_threads({"blas": 2})
    try:
        if blas_threads() != {2}:
            pytest.skip("This BLAS has no process-wide number of threads")
        yield
    finally:
        set_blas_threads(before)


@pytest.mark.parametrize("leaving_order", [(0, 1), (1, 0)])
def test_overlapping_analyses_restore_the_users_setting(two_blas_threads, leaving_order):
    blocks = one_thread(), one_thread()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        threads = first, second
        for thread, block in zip(threads, blocks, strict=True):
            thread.submit(block.__enter__).result()
        assert first.submit(blas_threads).result() == {1}
        for each in leaving_order:
            threads[each].submit(blocks[each].__exit__, None, None, None).result()
        assert blas_threads() == {2}
