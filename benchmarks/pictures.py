"""Draws the worked example of docs/method.md."""

from pathlib import Path

from matplotlib.figure import Figure

import idetect_core as idc
from idetect_core.output.charts import style

ROOT = Path(__file__).parents[1]


def main() -> None:
    series = idc.read_series(ROOT / "examples" / "sales.csv")
    result = idc.detect(series)
    figure = Figure((9, 9.5), layout="constrained")
    raw, adjusted, chances, answer = figure.subplots(4, height_ratios=(2, 2, 1, 3))

    raw.plot(series, color=style.DATA, linewidth=0.7)
    raw.set_title("Step 1: the values as they were read", loc="left", size=10)

    without_cycle = series * result.trend / result.fitted
    adjusted.plot(without_cycle, color=style.DATA, linewidth=0.7)
    adjusted.plot(without_cycle.iloc[result.outliers], "o", color=style.OUTLIER, fillstyle="none")
    adjusted.set_title("Step 2: without the weekly cycle; outliers are ringed", loc="left", size=10)

    chances.vlines(series.index, 0, result.probability, color=style.CHANGE)
    chances.set_title("Step 6: the probability of a change on each day", loc="left", size=10)

    result.figure(answer, title=f"Step 7: {result.headline}")
    for axes in (raw, adjusted, chances):
        axes.set_xlim(answer.get_xlim())
        axes.tick_params(labelbottom=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "worked-example.png", dpi=90)


if __name__ == "__main__":
    main()
