"""What one worker does with its share of a batch."""

from collections.abc import Callable, Sized
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis, checked, problems_of, seasoned, tuning_of
from idetect_core.data.observations import Observations, columns_of, sharing_timelines
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.method.bulk import Round
from idetect_core.method.diagnosis import DEFAULTS
from idetect_core.method.problem import Problem
from idetect_core.options import Options
from idetect_core.result import Result

BULK_SERIES, BULK_LENGTH = 500, 10_000
"""`method/bulk.py` is worth its compilation from so many series on, and gains up to this length."""
LARGE_GROUP = 20
"""The search for cycles in so many series is mostly spent inside numpy, free of the GIL."""

Made = TypeVar("Made")
Chunk = Any
"""A DataFrame, or a mapping from names to series."""
Draft = tuple[Observations, list[Problem]]
Turn = AbstractContextManager[Any]
"""Held while in Python. Two threads there would pass the GIL to and fro, and both run slower."""


def longest(frame: Chunk) -> int:
    if isinstance(frame, pd.DataFrame):
        return len(frame)
    return max((len(each) for each in frame.values() if isinstance(each, Sized)), default=0)


def goes_in_bulk(frame: Chunk, options: Options) -> bool:
    plain = options.noise in ("auto", "gaussian") and tuning_of(options) == DEFAULTS
    return plain and len(frame.keys()) >= BULK_SERIES and longest(frame) <= BULK_LENGTH


def _attempt(step: Callable[..., Made], given: Any, options: Options) -> Made | InputError:
    """The outcome of a step, or the refusal by it or by an earlier one."""
    try:
        return given if isinstance(given, InputError) else step(given, options)
    except InputError as error:
        return error.with_traceback(None)


def _observations(chunk: Chunk, options: Options, turn: Turn) -> list[Observations | InputError]:
    with turn:
        frame = isinstance(chunk, pd.DataFrame)
        columns = columns_of(chunk) if frame else sharing_timelines(chunk.values())
        outcomes = [_attempt(checked, each, options) for each in columns]
        groups: dict[Timeline, dict[int, Observations]] = {}
        for i, each in enumerate(outcomes):
            if isinstance(each, Observations):
                groups.setdefault(each.timeline, {})[i] = each
    for group in groups.values():
        with turn if len(group) < LARGE_GROUP else nullcontext():
            found = _attempt(seasoned, list(group.values()), options)
        for place, i in enumerate(group):
            outcomes[i] = found if isinstance(found, InputError) else found[place]
    return outcomes


def _draft(data: Observations, options: Options) -> Draft:
    return data, problems_of(data, options)


def _result(analysis: Analysis) -> Result:
    return Result(analysis, analysis.choice.points)


def _alone(draft: Draft, options: Options) -> Result:
    return _result(Analysis.of(*draft, options))


def analyse_each(chunk: Chunk, options: Options, turn: Turn) -> list[Result | InputError]:
    observations = _observations(chunk, options, turn)
    with turn:
        return [_attempt(_alone, _attempt(_draft, each, options), options) for each in observations]


def analyse_in_bulk(chunk: Chunk, options: Options, turn: Turn) -> list[Result | InputError]:
    """The same outcomes as `analyse_each`. While one thread is in Python, others can compute."""
    observations = _observations(chunk, options, turn)
    with turn:
        drafts = [_attempt(_draft, each, options) for each in observations]
        valid = {i: each for i, each in enumerate(drafts) if not isinstance(each, InputError)}
        # A very short series may not admit every model.
        models = max((len(raws) for _, raws in valid.values()), default=0)
        entered = {i: draft for i, draft in valid.items() if len(draft[1]) == models}
        rounds = [
            Round([raws[m] for _, raws in entered.values()], options.noise == "auto")
            for m in range(models)
        ]
    for each in rounds:
        each.run()
    with turn:
        answered = {}
        costs = np.array([each.costs for each in rounds]).T.tolist()
        for place, (i, (data, raws)) in enumerate(entered.items()):
            if max(costs[place]) < np.inf:
                best = costs[place].index(min(costs[place]))
                choice = rounds[best].choice(place)
                answered[i] = _result(Analysis.ordinary(data, raws[best], options, choice))
        return [answered.get(i) or _attempt(_alone, each, options) for i, each in enumerate(drafts)]
