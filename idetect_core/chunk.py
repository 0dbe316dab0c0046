"""What one worker does with its share of a batch."""

from collections.abc import Iterator, Sized
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis, prepared, tuning_of
from idetect_core.data.observations import Observations, columns_of
from idetect_core.errors import InputError
from idetect_core.method.bulk import Round
from idetect_core.method.diagnosis import DEFAULTS
from idetect_core.method.problem import Problem
from idetect_core.options import Options
from idetect_core.result import Result

BULK_SERIES, BULK_LENGTH = 500, 10_000
"""`method/bulk.py` is worth its compilation from so many series on, and gains up to this length."""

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


def _drafts(chunk: Chunk, options: Options) -> Iterator[Draft | InputError]:
    for series in columns_of(chunk) if isinstance(chunk, pd.DataFrame) else chunk.values():
        try:
            yield series if isinstance(series, InputError) else prepared(series, options)
        except InputError as error:
            yield error.with_traceback(None)


def _result(analysis: Analysis) -> Result:
    return Result(analysis, analysis.choice.points)


def _alone(draft: Draft | InputError, options: Options) -> Result | InputError:
    try:
        return draft if isinstance(draft, InputError) else _result(Analysis.of(*draft, options))
    except InputError as error:
        return error.with_traceback(None)


def analyse_each(chunk: Chunk, options: Options, turn: Turn) -> list[Result | InputError]:
    with turn:
        return [_alone(draft, options) for draft in _drafts(chunk, options)]


def analyse_in_bulk(chunk: Chunk, options: Options, turn: Turn) -> list[Result | InputError]:
    """The same outcomes as `analyse_each`. While one thread is in Python, others can compute."""
    with turn:
        drafts = list(_drafts(chunk, options))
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
        return [answered.get(i) or _alone(draft, options) for i, draft in enumerate(drafts)]
