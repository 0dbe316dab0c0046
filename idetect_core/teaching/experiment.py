"""A study that can be stopped and taken up again: which methods, and what they have done so far."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from idetect_core.data.simulate import NOISES, NoiseSpec, TestSignal
from idetect_core.engine.fit import NO_POINTS
from idetect_core.errors import InputError
from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.output.phrases import counted
from idetect_core.study.rivals import LONGEST, NOT_INSTALLED, RIVALS, installed
from idetect_core.study.tables import TABLE_SEARCHES, TableSignal
from idetect_core.study.trials import Method, Trial, isolate_detect, on_tables, run_study

MOST_METHODS = 8
BINS = 200
LARGEST = 1e50
"""The error of an MSE involves fourth powers of the values, which must stay finite."""


@dataclass(frozen=True)
class Lineup:
    """Isolate-Detect in every combination of the first four fields, and the rivals."""

    selectors: Sequence[str] = ("hybrid",)
    steps: Sequence[int | None] = (None,)
    refine: Sequence[bool] = (True, False)
    noises: Sequence[str] = ("gaussian",)
    rivals: Sequence[str] = tuple(RIVALS)

    def methods(self, signal: TestSignal) -> dict[str, Method]:
        methods = {}
        factors = self.steps or [None], self.refine or [True], self.noises or ["gaussian"]
        for selector, step, refine, noise in product(self.selectors, *factors):
            words: list[object] = [f"ID {SELECTOR_NAMES[selector]}", step and f"λ = {step}"]
            words += [not refine and "unrefined", noise == "auto" and "noise diagnosed"]
            options = {"selector": selector, "step": step, "refine": refine, "noise": noise}
            methods[", ".join(str(word) for word in words if word)] = isolate_detect(
                signal.out_of, **options
            )
        if isinstance(signal, TableSignal):
            methods = {name: on_tables(search) for name, search in TABLE_SEARCHES.items()}
        methods |= {name: RIVALS[name] for name in self.rivals if _can_run(name, signal)}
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

    def caveats(self, signal: TestSignal) -> list[str]:
        """What the reader must know to judge the rivals on this signal."""
        if not installed():
            return [NOT_INSTALLED]
        running = [name for name in self.rivals if _can_run(name, signal)]
        limits = [
            f"{name} (offered up to {LONGEST[name][signal.model]:,} values)"
            for name in self.rivals
            if name not in running
        ]
        notes = []
        if limits:
            notes.append(f"Left out, since one run could take too long: {' and '.join(limits)}.")
        if running and signal.model == "linear":
            notes.append(
                "On trends the rivals fit a separate line to each segment, while Isolate-Detect "
                "knows that the lines meet, so the comparison favours it."
            )
        if running and signal.trials:
            notes.append(
                "The rivals see only the percentages, while Isolate-Detect knows the numbers of "
                "trials, so the comparison favours it."
            )
        if running and signal.model == "spread":
            notes.append("The rivals are told that the mean is constant, which favours them.")
        if running and isinstance(signal, TableSignal):
            notes.append("The rivals add up the columns' costs, and pay for a change in each.")
        if "PELT" in running and signal.model != "constant":
            notes.append("PELT runs in pure Python here, and can take seconds per series.")
        return notes


def _can_run(rival: str, signal: TestSignal) -> bool:
    return installed() and signal.length <= LONGEST[rival][signal.model]


@dataclass
class Experiment:
    signal: TestSignal
    noise: NoiseSpec
    first_seed: int
    methods: Mapping[str, Method]
    _rounds: dict[int, tuple[list[Trial], np.ndarray]] = field(default_factory=dict)
    """By seed, so that a run that is interrupted and one that replaces it cannot count twice."""

    def __post_init__(self) -> None:
        if max(map(abs, self.signal.segment_values)) > LARGEST:
            raise InputError(
                f"The signal is too large to score. Keep its values under {LARGEST:g}."
            )

    @property
    def bin_edges(self) -> np.ndarray:
        """Stretches of the time axis that hold equally many positions."""
        width = -(-self.signal.length // BINS)
        return np.arange(0, self.signal.length + width, width) + 0.5

    def describe(self, replications: int) -> str:
        signal, noise = self.signal, self.noise
        detail = {
            "student-t": f", {noise.degrees:g} degrees of freedom",
            "ar1": f", φ = {noise.phi:g}",
        }
        sigma = signal.sigma if noise.sigma is None else noise.sigma
        size, more = f"sd {sigma:g}", ""
        if signal.model == "spread":
            size = f"sd {' then '.join(f'{sigma * each:g}' for each in signal.segment_values)}"
            more = " The MSE is that of the standard deviation."
        elif signal.trials:
            size = f"sd {sigma:g} × the binomial’s"
            more = (
                f" They are percentages of {min(signal.trials)} to {max(signal.trials):,} trials."
            )
        elif isinstance(signal, TableSignal):
            more = (
                f" There are {signal.columns} such columns, and the change is in {signal.moving}; "
                "the first is drawn. Isolate-Detect runs with its defaults: on all together, and "
                "on each, with the answers pooled."
            )
        return (
            f"Every method gets the same {counted(replications, 'sample')} of the signal "
            f"“{signal.name}”: {signal.length:,} values with "
            f"{counted(len(signal.change_points), 'change')}, in {NOISES[noise.kind]} noise "
            f"({size}{detail.get(noise.kind, '')}).{more}"
        )

    def finished(self, replications: int) -> list[int]:
        """The seeds that are done, among the first `replications`."""
        return [seed for seed in self._seeds(replications) if seed in self._rounds]

    def _seeds(self, replications: int) -> range:
        return range(self.first_seed, self.first_seed + replications)

    def advance(self, replications: int) -> Iterator[int]:
        """Run what is missing, giving the number finished after each replication."""
        missing = [seed for seed in self._seeds(replications) if seed not in self._rounds]
        rounds = run_study(self.signal, self.methods, missing, self.noise)
        for done, trials in enumerate(rounds, replications - len(missing) + 1):
            # Counts only: the points of a thousand runs on a long signal would fill gigabytes.
            counts = np.array([np.histogram(t.change_points, self.bin_edges)[0] for t in trials])
            slim = [replace(trial, change_points=NO_POINTS) for trial in trials]
            self._rounds[trials[0].seed] = slim, counts
            yield done

    def trials(self, replications: int) -> list[Trial]:
        return [trial for seed in self.finished(replications) for trial in self._rounds[seed][0]]

    def detections(self, replications: int) -> np.ndarray:
        """For each method and bin, the mean number of detections in a replication."""
        return np.mean([self._rounds[seed][1] for seed in self.finished(replications)], axis=0)
