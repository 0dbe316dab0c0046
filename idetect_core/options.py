"""The options of `detect`, checked once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from idetect_core.data.locating import Range, Time, plain_time
from idetect_core.data.transforms import TRANSFORMS
from idetect_core.errors import InputError, subject
from idetect_core.models import MODELS
from idetect_core.paper.selectors import SELECTORS, Tuning

CHOICES: dict[str, tuple[str | None, ...]] = {
    "model": ("auto", *MODELS, "spread"),
    "selector": tuple(SELECTORS),
    "noise": ("auto", "gaussian", "heavy-tailed", "correlated"),
    "transform": (None, *TRANSFORMS),
    "restart": ("detection", "end"),
    "path_parts": ("last", "all"),
}
LEAST = {"step": 1, "min_segment": 1, "window": 20, "preaverage": 1, "period": 2}
"""The options that are whole numbers, with their smallest values."""
PUBLISHED: dict[str, Any] = {"noise": "gaussian", "refine": False}


def _listed(values: Iterable[object]) -> str:
    return ", ".join(repr(value) for value in values)


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int, or a refusal that names the option."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or not least <= value < 2**62:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def items(given: Any) -> list[Any]:
    """A lone time stands for a list of one."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    return list(given)


def _pair(name: str, given: Any, form: str) -> tuple[Any, Any]:
    if len(parts := items(given)) != 2:
        raise InputError(f"{subject(name)} takes pairs of the form {form}, not {given!r}.")
    return parts[0], parts[1]


def _range(name: str, given: Any) -> Range:
    first, last = (
        None if end is None else plain_time(name, end)
        for end in _pair(name, given, "(first, last)")
    )
    return first, last


def _event_name(name: Any) -> str:
    """On one line, and without the lone surrogates that no file or table can hold."""
    return " ".join(str(name or "").encode(errors="replace").decode().split())


def _known(given: Any) -> tuple[tuple[Time, str], ...]:
    events = given.items() if isinstance(given, Mapping) else items(given)
    pairs = (_pair("known", e, "(time, name)") if is_list_like(e) else (e, "") for e in events)
    return tuple((plain_time("known", time), _event_name(name)) for time, name in pairs)


def _ignore(given: Any) -> tuple[Range, ...]:
    return tuple(
        _range("ignore", each if is_list_like(each) else (plain_time("ignore", each),) * 2)
        for each in items(given)
    )


def _between(given: Any) -> Range | None:
    span = (None, None) if given is None else _range("between", given)
    return None if span == (None, None) else span


def _min_size(given: Any) -> float | str | None:
    if given is None:
        return None
    form = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*(%?)\s*", str(given))
    if not form or float(form[1]) == np.inf:
        raise InputError(
            f"{subject('min_size')} must be a number in the data's units, or a share such as "
            f"'5%', with no sign; not {given!r}."
        )
    return f"{form[1]}%" if form[2] else float(form[1])


TOLD = {"known": _known, "ignore": _ignore, "between": _between, "min_size": _min_size}
"""The options that say something about one series, and what checks each."""


@dataclass(frozen=True)
class Options:
    """See `detect` for their meaning."""

    model: str = "auto"
    selector: str = "hybrid"
    step: int | None = None
    threshold: float | None = None
    sigma: float | None = None
    noise: str = "auto"
    refine: bool = True
    transform: str | None = None
    period: int | str | None = "auto"
    min_segment: int | None = None
    evenly_spaced: bool = False
    restart: str = "detection"
    window: int | None = None
    path_parts: str = "last"
    preaverage: int | None = None
    known: tuple[tuple[Time, str], ...] = ()
    ignore: tuple[Range, ...] = ()
    between: Range | None = None
    min_size: float | str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name in TOLD:
                object.__setattr__(self, name, TOLD[name](value))
            elif name in CHOICES:
                if not isinstance(value, str | None) or value not in CHOICES[name]:
                    raise InputError(
                        f"{subject(name)} must be one of {_listed(CHOICES[name])}, not {value!r}."
                    )
            elif name in ("refine", "evenly_spaced"):
                if not isinstance(value, bool | np.bool_):
                    raise InputError(f"{name} must be True or False, not {value!r}.")
                object.__setattr__(self, name, bool(value))
            elif name == "period" and isinstance(value, str):
                if value not in ("auto", "off"):
                    raise InputError(
                        f"{subject(name)} must be 'auto', 'off' or a number, not {value!r}."
                    )
                object.__setattr__(self, name, None if value == "off" else value)
            elif value is not None and name in LEAST:
                object.__setattr__(self, name, whole_number(subject(name), value, LEAST[name]))
            elif value is not None:
                object.__setattr__(self, name, positive_number(subject(name), value))
        if self.model == "spread" and self.sigma:
            raise InputError(
                f"{subject('sigma')} says that the spread is one number, so it cannot be set "
                "while looking for changes in spread."
            )

    @classmethod
    def named(cls, options: dict[str, Any]) -> "Options":
        """Like the constructor, but an unknown name is a refusal too."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"There is no option {name!r}. The options are {_listed(known)}.")
        return cls(**options)

    @property
    def published(self) -> bool:
        """Whether these options ask for the method as the paper has it."""
        return all(getattr(self, name) == value for name, value in PUBLISHED.items())

    @property
    def overruled(self) -> bool:
        """Whoever sets the threshold or σ has said how large the noise is, and so its kind."""
        return self.noise == "auto" and bool(self.threshold or self.sigma)

    @property
    def tuning(self) -> Tuning:
        return Tuning(**{field.name: getattr(self, field.name) for field in fields(Tuning)})

    @property
    def by_selector(self) -> bool:
        """Whether a rule of the paper decides the count, and not the default's score."""
        scans_only = Tuning(step=self.step, restart=self.restart, window=self.window)
        return self.tuning != scans_only or not self.refine or self.model == "quadratic"

    def untuned(self) -> "Options":
        """With the default's own search and count, whatever selector or tuning was asked for."""
        return replace(self, refine=True, **asdict(Tuning(sigma=self.sigma)))

    def searches_as(self, other: "Options") -> bool:
        """Whether the search finds the same rivals under both. A selector acts only afterwards."""
        return replace(self, selector=other.selector, refine=other.refine) == other

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}
