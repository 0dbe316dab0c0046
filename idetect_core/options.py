"""The options of `detect`, checked once and brought into one form each.

An `Options` is immutable and holds only what JSON can, so it can be compared, cached and exported.

A *selector* is one of the Isolate-Detect paper's rules for the number of changes, and its *tuning*
is the set of options that the paper's method takes. The default uses none of these rules: it
compares state-space models by their *score*, −2 log of the marginal likelihood times the prior.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from pandas import Period
from pandas.api.types import is_list_like

from idetect_core.data.locating import Range, Time, plain_time
from idetect_core.data.ranges import end_and_name, with_dots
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
"""The options that take one of a few words, with those words."""
MINIMA = {"step": 1, "min_segment": 1, "window": 20, "preaverage": 1, "period": 2}
"""The options that are whole numbers, with their smallest values."""
TOO_LARGE = 2**62
"""Whole numbers must stay below this, so that compiled code can add two of them in 64 bits."""
SWITCHES = ("refine", "evenly_spaced")
"""The options that are True or False."""
PUBLISHED: dict[str, Any] = {"noise": "gaussian", "refine": False}
"""The options that turn off every addition to the method as the paper has it."""
SIZE = re.compile(r"\s*(?P<number>\d*\.?\d+(?:[eE][-+]?\d+)?)\s*(?P<percent>%?)\s*")
"""A number without a sign, perhaps followed by a percent sign."""


def _listed(values: Iterable[object]) -> str:
    """The values as Python writes them, with commas between, for a message."""
    return ", ".join(repr(value) for value in values)


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int of at least `least`, or an InputError that names the option `name`."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or not least <= value < TOO_LARGE:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    """`value` as a finite float above 0. Otherwise an InputError that names the option `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def items(given: Any) -> list[Any]:
    """An option's value as a list. None gives an empty list, and a lone value a list of one."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    return list(given)


def _pair(name: str, given: Any, form: str) -> tuple[Any, Any]:
    """The two parts of `given`. Otherwise an InputError that shows the option's expected `form`."""
    match items(given):
        case [first, second]:
            return first, second
    raise InputError(f"{subject(name)} takes pairs of the form {form}, not {given!r}.")


def _range(name: str, given: Any) -> Range:
    """A pair (first, last) of the option `name`, as plain times. An end that is None stays open."""
    first, last = (
        None if end is None else plain_time(name, end)
        for end in _pair(name, given, "(first, last)")
    )
    return first, last


def _event_name(name: Any) -> str:
    """An event's name on one line, and without broken Unicode, which no file or table can hold."""
    return " ".join(str(name or "").encode(errors="replace").decode().split())


class KnownEvent(NamedTuple):
    """An event after it has been checked. Its name is not searched for a last date again."""

    time: Time
    """Its first time, or "first..last"."""
    name: str


def _event_between(first: Any, last: Any, name: Any) -> KnownEvent:
    """The event from `first` to `last`. It has no end if `last` is None."""
    time = plain_time("known", first)
    if last is not None:
        time = f"{time}..{plain_time('known', last)}"
    return KnownEvent(time, _event_name(name))


def _named_event(time: Any, name: Any) -> KnownEvent:
    """The event for a time and a name, in either of which the user may have put its last date.

    `time` may be a (first, last) pair, or a range in words. `name` may be a date, or end in one, as
    in "Sale until 2024-05-26".
    """
    if is_list_like(time):
        return _event_between(*_pair("known", time, "(first, last)"), name)
    if isinstance(name, date | timedelta | np.datetime64 | np.timedelta64 | Period):
        return _event_between(time, name, "")
    time = plain_time("known", time)
    if isinstance(time, str):
        time = with_dots(time)
    if ".." in str(time):
        return KnownEvent(time, _event_name(name))
    return _event_between(time, *end_and_name(_event_name(name)))


def _event(given: Any) -> KnownEvent:
    """One event, from a time, (time, name), (first, last) or (first, last, name)."""
    if isinstance(given, KnownEvent):
        return given
    if not is_list_like(given):
        return _named_event(given, "")
    match items(given):
        case [Real() as first, Real() as last] if first < last:
            # Two rising numbers are the positions of a first and a last row.
            return _event_between(first, last, "")
        case [time, name]:
            return _named_event(time, name)
        case [first, last, name]:
            return _event_between(first, last, name)
    raise InputError(
        f"{subject('known')} takes pairs of the form (time, name), or (first, last, name) for an "
        f"event with an end, not {given!r}."
    )


def _known(given: Any) -> tuple[KnownEvent, ...]:
    """The option `known` as events, from a mapping of times to names, a list, or one time."""
    if isinstance(given, Mapping):
        return tuple(_named_event(time, name) for time, name in given.items())
    return tuple(map(_event, items(given)))


def _ignore(given: Any) -> tuple[Range, ...]:
    """The option `ignore` as ranges. A single time becomes the range from itself to itself."""
    ranges = []
    for each in items(given):
        if is_list_like(each):
            ranges.append(_range("ignore", each))
        else:
            time = plain_time("ignore", each)
            ranges.append((time, time))
    return tuple(ranges)


def _between(given: Any) -> Range | None:
    """The option `between` as a range, or None if both of its ends are open."""
    span = (None, None) if given is None else _range("between", given)
    return None if span == (None, None) else span


def _min_size(given: Any) -> float | str | None:
    """The option `min_size` as a float in the data's units, as text such as "5%", or as None."""
    if given is None:
        return None
    form = SIZE.fullmatch(str(given))
    if not form or float(form["number"]) == np.inf:
        raise InputError(
            f"{subject('min_size')} must be a number in the data's units, or a share such as "
            f"'5%', with no sign; not {given!r}."
        )
    return f"{form['number']}%" if form["percent"] else float(form["number"])


KNOWLEDGE = {"known": _known, "ignore": _ignore, "between": _between, "min_size": _min_size}
"""The options by which users tell what they know about one series, with the check of each."""


def _checked(name: str, value: Any) -> Any:
    """The value of the option `name` in its standard form. Raises InputError if it is unfit."""
    if name in KNOWLEDGE:
        return KNOWLEDGE[name](value)
    if name in CHOICES:
        if not isinstance(value, str | None) or value not in CHOICES[name]:
            raise InputError(
                f"{subject(name)} must be one of {_listed(CHOICES[name])}, not {value!r}."
            )
        return value
    if name in SWITCHES:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}.")
        return bool(value)
    if name == "period" and isinstance(value, str):
        if value not in ("auto", "off"):
            raise InputError(f"{subject(name)} must be 'auto', 'off' or a number, not {value!r}.")
        # From here on, None is the only spelling of "off".
        return None if value == "off" else value
    if value is None:
        return None
    if name in MINIMA:
        return whole_number(subject(name), value, MINIMA[name])
    return positive_number(subject(name), value)


@dataclass(frozen=True)
class Options:
    """The options of one analysis. The docstring of `detect` gives the meaning of each.

    Making one checks every value, and raises an InputError that names the first unfit option.
    """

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
        """Check every option, and replace it with its standard form."""
        for name, value in vars(self).items():
            # The class is frozen, so plain assignment is refused.
            object.__setattr__(self, name, _checked(name, value))
        if self.model == "spread" and self.sigma:
            raise InputError(
                f"{subject('sigma')} says that the spread is one number, so it cannot be set "
                "while looking for changes in spread."
            )

    @classmethod
    def named(cls, options: dict[str, Any]) -> "Options":
        """The options with these keywords. An unknown keyword raises InputError, not TypeError."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"There is no option {name!r}. The options are {_listed(known)}.")
        return cls(**options)

    @classmethod
    def saved(cls, settings: dict[str, Any]) -> "Options":
        """The options of an export. Its events keep their names, even if those hold a date."""
        pairs = (_pair("known", each, "(time, name)") for each in items(settings.get("known")))
        known = [KnownEvent(plain_time("known", time), _event_name(name)) for time, name in pairs]
        return cls.named(settings | {"known": known})

    @property
    def published(self) -> bool:
        """Whether these options ask for the method as the paper has it."""
        return all(getattr(self, name) == value for name, value in PUBLISHED.items())

    @property
    def overruled(self) -> bool:
        """Whether the user's threshold or σ takes the place of the automatic choice of noise.

        Whoever sets one has said how large the noise is, so its kind is not searched for either.
        """
        return self.noise == "auto" and bool(self.threshold or self.sigma)

    @property
    def tuning(self) -> Tuning:
        """The options that the published selectors take."""
        return Tuning(**{field.name: getattr(self, field.name) for field in fields(Tuning)})

    @property
    def by_selector(self) -> bool:
        """Whether a rule of the paper decides the number of changes, and not the default's score.

        It does as soon as an option of those rules is set, apart from the three that only steer the
        scan. It also does without refinement, and for the quadratic model, which the score does not
        cover.
        """
        scans_only = Tuning(step=self.step, restart=self.restart, window=self.window)
        return self.tuning != scans_only or not self.refine or self.model == "quadratic"

    def untuned(self) -> "Options":
        """These options with refinement on, and with the selector and its tuning at their defaults.

        The user's σ is kept, since it belongs to the model.
        """
        return replace(self, refine=True, **asdict(Tuning(sigma=self.sigma)))

    def searches_as(self, other: "Options") -> bool:
        """Whether the default's search finds the same candidate models under `other`.

        It does if they differ only in `selector` and `refine`, which act after the search.
        """
        return replace(self, selector=other.selector, refine=other.refine) == other

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults, by keyword."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }
