"""What a visitor's session keeps. Nothing is shared between visitors, and nothing grows."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.jit import is_cold

Value = TypeVar("Value")


def keep(slot: str, key: object, value: object) -> None:
    """Store `value` in the named slot, with the `key` of the inputs that it was computed from."""
    st.session_state[f"kept_{slot}"] = (key, value)


def forget(slot: str) -> None:
    """Empty the slot, so that `remember` computes its value again."""
    st.session_state.pop(f"kept_{slot}", None)


def is_kept(slot: str, key: object) -> bool:
    """Whether the slot holds a value for this key."""
    held = st.session_state.get(f"kept_{slot}")
    return held is not None and bool(held[0] == key)


def remember(slot: str, key: object, compute: Callable[[], Value]) -> Value:
    """The value of `compute()`, which is called again only when `key` changes.

    Streamlit runs the page anew on every click, so slow results are kept in named slots of the
    visitor's session. A slot holds one value. An InputError is kept too, and raised each time.
    """
    held = st.session_state.get(f"kept_{slot}")
    if held is None or held[0] != key:
        try:
            held = (key, compute())
        except InputError as error:
            held = (key, error)
        keep(slot, *held)
    if isinstance(held[1], InputError):
        raise held[1].with_traceback(None)
    return held[1]


def started(slot: str, key: object, compute: Callable[[], Value]) -> Future[Value]:
    """Like `remember`, in a thread of its own. A click during the wait does not start it again."""

    def start() -> Future[Value]:
        pool = ThreadPoolExecutor(1)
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
    """A spinner, which explains the wait if the kernels have yet to be compiled."""
    if is_cold(kernel_name):
        task += " The first run compiles the numerical code, which takes about half a minute."
    with st.spinner(task, show_time=True):
        yield
