"""Fit the monitor's limit to simulated noise, then check it on fresh streams.

Prints the coefficients for idetect_core/online/monitor.py, and the rates that those in use achieve.
"""

import numpy as np

from idetect_core import Monitor
from idetect_core.online import hull
from idetect_core.online.monitor import limit_terms

STREAMS = {10: 200_000, 30: 200_000, 100: 100_000, 1000: 50_000, 10_000: 20_000, 100_000: 2000}
RATES = (0.5, 0.2, 0.1, 0.05, 0.01, 0.001)
MARGIN = 0.9
"""Aim a little under the stated rate, so that the fit's error does not carry it over."""


def fit_coefficients(random: np.random.Generator) -> np.ndarray:
    terms = []
    limits = []
    unused = np.empty((1, 3))
    for horizon, streams in STREAMS.items():
        peaks = [
            hull.advance(hull.Stream.new(), random.standard_normal(horizon), 1.0, 0, np.inf, unused)
            for _ in range(streams)
        ]
        for rate in (rate for rate in RATES if rate * streams >= 50):
            terms.append(limit_terms(rate, horizon))
            limits.append(np.quantile([peak for _, _, peak in peaks], 1 - MARGIN * rate))
    return np.linalg.lstsq(np.array(terms), np.array(limits))[0]


def main() -> None:
    random = np.random.default_rng(0)
    print("COEFFICIENTS =", tuple(fit_coefficients(random).round(3).tolist()))
    for sigma in (1.0, None):
        for rate, horizon, runs in ((0.05, 10_000, 4000), (0.01, 1000, 20_000), (0.2, 500, 4000)):
            monitors = (Monitor(sigma, false_alarm=rate, horizon=horizon) for _ in range(runs))
            share = np.mean([bool(m.update(random.standard_normal(horizon))) for m in monitors])
            print(f"σ={sigma}: asked {rate:.0%} per {horizon:,}, got {share:.1%} of {runs:,} runs")
        delays = []
        for _ in range(4000):
            alarms = Monitor(sigma).update(
                random.standard_normal(600) + np.repeat([0, 2], [500, 100])
            )
            delays.append(
                min((a.detected_at - 500 for a in alarms if a.detected_at > 500), default=101)
            )
        caught = np.mean(np.array(delays) <= 20)
        print(f"σ={sigma}: 2σ shift caught within 20 in {caught:.1%}, median {np.median(delays):g}")


if __name__ == "__main__":
    main()
