"""What a visitor's session keeps from one run of a page to the next.

Streamlit runs the page's script anew on every click, so slow results are kept in named *slots*. A
slot holds one value, with the *key* of the inputs that it was computed from. So memory does not
grow with use, and nothing is shared between visitors.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.jit import is_cold

Value = TypeVar("Value")


class Kept(NamedTuple):
    """The contents of a slot."""

    key: object
    value: Any
    """What was computed, or the InputError that computing it raised."""


def kept(slot: str) -> Kept | None:
    """The contents of the named slot, or None if it is empty."""
    return st.session_state.get(f"kept_{slot}")


def keep(slot: str, key: object, value: object) -> None:
    """Store `value` in the named slot, with the `key` of the inputs that it was computed from."""
    st.session_state[f"kept_{slot}"] = Kept(key, value)


def forget(slot: str) -> None:
    """Empty the slot, so that `remember` computes its value again."""
    st.session_state.pop(f"kept_{slot}", None)


def is_kept(slot: str, key: object) -> bool:
    """Whether the slot holds a value for this key."""
    held = kept(slot)
    return held is not None and bool(held.key == key)


def remember(slot: str, key: object, compute: Callable[[], Value]) -> Value:
    """The value of `compute()`, which is called again only when `key` changes.

    An InputError is kept too, and raised each time.
    """
    held = kept(slot)
    if held is None or held.key != key:
        try:
            held = Kept(key, compute())
        except InputError as error:
            held = Kept(key, error)
        keep(slot, key, held.value)
    if isinstance(held.value, InputError):
        raise held.value.with_traceback(None)
    return held.value


def in_background(slot: str, key: object, compute: Callable[[], Value]) -> Future[Value]:
    """Like `remember`, but `compute` runs in a thread of its own, and this returns its future.

    A click ends the run of the script that is waiting for it, but not the thread. The next run
    then waits for the same future, and the work is not started again.
    """

    def start() -> Future[Value]:
        pool = ThreadPoolExecutor(max_workers=1)
        future = pool.submit(compute)
        pool.shutdown(wait=False)
        return future

    return remember(slot, key, start)


def assign(**values: Any) -> None:
    """A callback that sets widgets by their keys."""
    st.session_state.update(values)


def toggle(label: str, key: str, hint: str | None = None) -> None:
    """Draw a switch whose value is already in the session under `key`.

    If the run that sent that value was cut short, the browser would draw the switch as off and
    report so. Every run therefore sends the value again.
    """
    st.session_state[key] = st.session_state[key]
    st.toggle(label, key=key, help=hint, persist_state="session")


@contextmanager
def working(task: str, kernel_name: str = "_replay") -> Iterator[None]:
    """A spinner that names the `task`. If the numba kernel has yet to be compiled, it says so."""
    if is_cold(kernel_name):
        task += " The first run compiles the numerical code, which takes about half a minute."
    with st.spinner(task, show_time=True):
        yield
