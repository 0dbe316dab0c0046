"""A simulation study for the Lab: which methods take part, and what they have done so far.

A *replication* is one sample of the signal and its noise, which every method then analyses.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from idetect_core.data.simulate import NOISES, NoiseSpec, TestSignal
from idetect_core.errors import InputError
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.words.quantities import counted
from idetect_core.study.rivals import LONGEST_SERIES, NOT_INSTALLED, RIVALS, installed
from idetect_core.study.tables import TABLE_SEARCHES, TableSignal
from idetect_core.study.trials import Method, Trial, isolate_detect, on_tables, run_study

MOST_METHODS = 8
"""The charts have this many colours that can be told apart."""
MOST_BINS = 200
"""The detections are counted in at most this many stretches of the time axis."""
LARGEST_VALUE = 1e50
"""The largest level or slope of a signal. The standard error of an MSE involves fourth powers of
the values, which must stay finite."""


def _method_name(selector: str, step: int | None, refine: bool, noise: str) -> str:
    """Such as "ID sSIC, λ = 10, unrefined". A choice that is left at its default is not named."""
    parts = [f"ID {SELECTOR_NAMES[selector]}"]
    if step:
        parts.append(f"λ = {step}")
    if not refine:
        parts.append("unrefined")
    if noise == "auto":
        parts.append("noise diagnosed")
    return ", ".join(parts)


@dataclass(frozen=True)
class Lineup:
    """The methods to compare: Isolate-Detect (ID) with various options, and its rivals.

    ID runs with every combination of `selectors`, `steps`, `refine` and `noises`, which hold values
    for the options of `detect`.
    """

    selectors: Sequence[str] = ("hybrid",)
    steps: Sequence[int | None] = (None,)
    refine: Sequence[bool] = (True, False)
    noises: Sequence[str] = ("gaussian",)
    rivals: Sequence[str] = tuple(RIVALS)

    def methods(self, signal: TestSignal) -> dict[str, Method]:
        """The methods that can run on this signal, by name. None, or too many, is an error."""
        if isinstance(signal, TableSignal):
            methods = {name: on_tables(search) for name, search in TABLE_SEARCHES.items()}
        else:
            methods = self._isolate_detect_variants(signal)
        for name in self._running_rivals(signal):
            methods[name] = RIVALS[name]
        if not methods:
            raise InputError(
                " ".join([*self.caveats(signal), "Choose a selector, so there is a method to run."])
            )
        if len(methods) > MOST_METHODS:
            raise InputError(
                f"These choices combine into {len(methods)} methods, and the charts can tell "
                f"{MOST_METHODS} apart. Choose fewer."
            )
        return methods

    def _isolate_detect_variants(self, signal: TestSignal) -> dict[str, Method]:
        """ID with each combination of options. With no selector there is none; any other option
        with nothing chosen takes its usual value."""
        combinations = product(
            self.selectors, self.steps or [None], self.refine or [True], self.noises or ["gaussian"]
        )
        return {
            _method_name(selector, step, refine, noise): isolate_detect(
                signal.out_of, selector=selector, step=step, refine=refine, noise=noise
            )
            for selector, step, refine, noise in combinations
        }

    def _running_rivals(self, signal: TestSignal) -> list[str]:
        """The chosen rivals that are installed, and quick enough for a signal of this length."""
        if not installed():
            return []
        return [name for name in self.rivals if signal.length <= LONGEST_SERIES[name][signal.model]]

    def caveats(self, signal: TestSignal) -> list[str]:
        """Sentences that the reader needs, to judge the rivals on this signal."""
        if not installed():
            return [NOT_INSTALLED]
        running = self._running_rivals(signal)
        left_out = [
            f"{name} (offered up to {LONGEST_SERIES[name][signal.model]:,} values)"
            for name in self.rivals
            if name not in running
        ]
        notes = []
        if left_out:
            notes.append(f"Left out, since one run could take too long: {' and '.join(left_out)}.")
        if not running:
            return notes
        if signal.model == "linear":
            notes.append(
                "On trends the rivals fit a separate line to each segment, while Isolate-Detect "
                "knows that the lines meet, so the comparison favours it."
            )
        if signal.trials:
            notes.append(
                "The rivals see only the percentages, while Isolate-Detect knows the numbers of "
                "trials, so the comparison favours it."
            )
        if signal.model == "spread":
            notes.append("The rivals are told that the mean is constant, which favours them.")
        if isinstance(signal, TableSignal):
            notes.append("The rivals add up the columns' costs, and pay for a change in each.")
        if "PELT" in running and signal.model != "constant":
            notes.append("PELT runs in pure Python here, and can take seconds per series.")
        return notes


class _Replication(NamedTuple):
    """What is kept of one replication."""

    trials: list[Trial]
    """One for each method, without its change-points."""
    detections: np.ndarray
    """For each method and each bin of the time axis, the number of change-points found there."""


@dataclass
class Experiment:
    """A study that can be stopped and taken up again. Its seeds count up from `first_seed`."""

    signal: TestSignal
    noise: NoiseSpec
    first_seed: int
    methods: Mapping[str, Method]
    _by_seed: dict[int, _Replication] = field(default_factory=dict)
    """Kept by seed, so that a replication that is interrupted and run again counts only once."""

    def __post_init__(self) -> None:
        """Raise InputError if the signal is too large for its errors to be scored."""
        if max(map(abs, self.signal.segment_values)) > LARGEST_VALUE:
            raise InputError(
                f"The signal is too large to score. Keep its values under {LARGEST_VALUE:g}."
            )

    @property
    def bin_edges(self) -> np.ndarray:
        """The edges of stretches of the time axis that hold equally many positions."""
        width = ceil(self.signal.length / MOST_BINS)
        # An edge lies half-way between two change-points, so that none falls on it.
        return np.arange(0, self.signal.length + width, width) + 0.5

    def describe(self, replications: int) -> str:
        """The signal and its noise, in words."""
        signal = self.signal
        sentence = (
            f"Every method gets the same {counted(replications, 'sample')} of the signal "
            f"“{signal.name}”: {signal.length:,} values with "
            f"{counted(len(signal.change_points), 'change')}, in {NOISES[self.noise.kind]} noise "
            f"({self._noise_details()})."
        )
        if signal.model == "spread":
            sentence += " The MSE is that of the standard deviation."
        elif signal.trials:
            sentence += (
                f" They are percentages of {min(signal.trials)} to {max(signal.trials):,} trials."
            )
        elif isinstance(signal, TableSignal):
            sentence += (
                f" There are {signal.columns} such columns, and the change is in {signal.moving}; "
                "the first is drawn. Isolate-Detect runs with its defaults: on all together, and "
                "on each, with the answers pooled."
            )
        return sentence

    def _noise_details(self) -> str:
        """The noise's size, and its degrees of freedom or correlation if it has them."""
        sigma = self.signal.noise_level(self.noise)
        if self.signal.model == "spread":
            sizes = [f"{sigma * factor:g}" for factor in self.signal.segment_values]
            details = f"sd {' then '.join(sizes)}"
        elif self.signal.trials:
            details = f"sd {sigma:g} × the binomial’s"
        else:
            details = f"sd {sigma:g}"
        if self.noise.kind == "student-t":
            details += f", {self.noise.degrees:g} degrees of freedom"
        elif self.noise.kind == "ar1":
            details += f", φ = {self.noise.phi:g}"
        return details

    def _seeds(self, replications: int) -> range:
        """The seeds of the first so many replications."""
        return range(self.first_seed, self.first_seed + replications)

    def finished(self, replications: int) -> list[int]:
        """The seeds that are done, among the first `replications`."""
        return [seed for seed in self._seeds(replications) if seed in self._by_seed]

    def advance(self, replications: int) -> Iterator[int]:
        """Run the replications that are missing. After each, yield how many are finished."""
        missing = [seed for seed in self._seeds(replications) if seed not in self._by_seed]
        finished = replications - len(missing)
        for trials in run_study(self.signal, self.methods, missing, self.noise):
            # Only counts are kept: the points of 1,000 runs on a long signal would fill gigabytes.
            counts = [np.histogram(trial.change_points, self.bin_edges)[0] for trial in trials]
            without_points = [replace(trial, change_points=np.empty(0, int)) for trial in trials]
            self._by_seed[trials[0].seed] = _Replication(without_points, np.array(counts))
            finished += 1
            yield finished

    def trials(self, replications: int) -> list[Trial]:
        """Every method's scores in the finished ones of the first `replications`."""
        finished = [self._by_seed[seed] for seed in self.finished(replications)]
        return [trial for replication in finished for trial in replication.trials]

    def detections(self, replications: int) -> np.ndarray:
        """For each method and each bin, the mean number of detections in a replication."""
        counts = [self._by_seed[seed].detections for seed in self.finished(replications)]
        return np.mean(counts, axis=0)
