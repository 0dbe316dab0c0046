"""The Lab's downloads. Each says what was simulated, so files of several studies can be stacked."""

import hashlib
from dataclasses import asdict

import numpy as np
import pandas as pd

from idetect_core.study import paper_results
from idetect_core.study.trials import sample_and_mean
from idetect_core.teaching import study_tables
from idetect_core.teaching.experiment import Experiment

MOST_LISTED = 100
"""The most change-points or levels that a cell lists. A spreadsheet cannot hold a longer list on
every row, and a signal with more is one of the paper's, which its key identifies."""
CHECKSUM_DIGITS = 6
"""The hexadecimal digits in a file's name that tell apart studies whose names read alike."""


def _listed(numbers: tuple[float, ...]) -> str:
    """Such as "[150, 350]". A list that is too long ends in "…"."""
    words = [f"{number:.15g}" for number in numbers[:MOST_LISTED]]
    if len(numbers) > MOST_LISTED:
        words.append("…")
    return f"[{', '.join(words)}]"


def _set_up(experiment: Experiment) -> dict[str, object]:
    """The columns that describe the signal and the noise. They are the same on every row."""
    signal = experiment.signal
    noise = experiment.noise
    return {
        "signal": signal.title,
        "model": signal.model,
        "length": signal.length,
        "true_count": len(signal.change_points),
        "true_change_points": _listed(signal.change_points),
        "segment_values": _listed(signal.segment_values),
        "count_tolerance": paper_results.count_tolerance(signal),
        "noise": noise.kind,
        "sd": signal.noise_level(noise),
        "degrees": noise.degrees if noise.kind == "student-t" else np.nan,
        "phi": noise.phi if noise.kind == "ar1" else np.nan,
    }


def summary(experiment: Experiment, replications: int) -> pd.DataFrame:
    """A row for each method, and then the paper's rows. The column `source` tells them apart."""
    own = study_tables.summary_table(experiment.trials(replications), experiment.signal)
    own = own.assign(source="simulated", first_seed=experiment.first_seed)
    rows = own.to_dict("records")
    for row in paper_results.rows(experiment.signal, experiment.noise):
        extras = {"right_se": row.right_se, "runs": paper_results.RUNS, "source": "paper"}
        rows.append(asdict(row) | extras)
    columns = [*own.columns, "right_by", "mse_by", "hausdorff_by"]
    table = pd.DataFrame(rows, columns=columns).astype({"first_seed": "Int64"})
    return table.assign(**_set_up(experiment))


def runs(experiment: Experiment, replications: int) -> pd.DataFrame:
    """A row for each method and replication."""
    return study_tables.runs_table(experiment.trials(replications)).assign(**_set_up(experiment))


def first_sample(experiment: Experiment) -> pd.DataFrame:
    """The first replication's data, a row for each value: value = signal + noise."""
    values, means = sample_and_mean(experiment.signal, experiment.first_seed, experiment.noise)
    length = experiment.signal.length
    columns = values.size // length
    table = pd.DataFrame(
        {
            "time": np.tile(np.arange(1, length + 1), columns),
            "value": values.T.ravel(),
            "signal": means.T.ravel(),
            "noise": (values - means).T.ravel(),
        }
    )
    if columns > 1:
        table.insert(0, "column", np.repeat(np.arange(1, columns + 1), length))
    return table


def file_stem(experiment: Experiment, replications: int) -> str:
    """The start of the files' names, such as "study-M2-t5-sd0.4-seed0-50runs-1f3a9c".

    It ends in a checksum of the whole set-up, since the methods and the changes of a custom signal
    are too long to spell out.
    """
    signal = experiment.signal
    noise = experiment.noise
    noise_names = {
        "gaussian": "gaussian",
        "student-t": f"t{noise.degrees:g}",
        "ar1": f"phi{noise.phi:g}",
    }
    set_up = (signal.length, signal.model, signal.change_points, signal.segment_values)
    checksum = hashlib.sha256(repr((set_up, list(experiment.methods))).encode()).hexdigest()
    parts = [
        "study",
        signal.key or signal.name,
        noise_names[noise.kind],
        f"sd{signal.noise_level(noise):g}",
        f"seed{experiment.first_seed}",
        f"{replications}runs",
        checksum[:CHECKSUM_DIGITS],
    ]
    return "-".join(parts)
