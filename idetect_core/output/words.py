"""The answer and its assumptions, in plain sentences."""

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.fit.trend import correlation
from idetect_core.auto.model.constants import CONTESTED
from idetect_core.data.locating import without_rows
from idetect_core.errors import Message, control
from idetect_core.output import tables
from idetect_core.output.events import event_at, spans
from idetect_core.output.news import news
from idetect_core.output.phrases import (
    capitalised,
    counted,
    grows,
    growth,
    moment,
    number,
    per_time,
    share,
    some_moments,
    spread_name,
)

CAUSE = "A known event's size shows a change at that time, not that the event caused it."
OPTIMISTIC = (
    "The size interval of a change that was not known beforehand is optimistic, since its place "
    "was chosen from the data."
)


def _least(analysis: Analysis) -> str:
    least = analysis.options.min_size
    return least if isinstance(least, str) else number(least or 0)


def _no_change(answer: Answer) -> str:
    analysis, only = answer.analysis, tables.segments(answer).iloc[0]
    absent = {"constant": "jump", "linear": "bend"}.get(analysis.options.model, "jump or bend")
    if answer.model == "spread":
        name, sign = spread_name(analysis)
        return f"No change: {name} stays near ±{number(only['spread'])}{sign}"
    if analysis.options.min_size is not None and analysis.description.small:
        return f"No change of {_least(analysis)} or more"
    if analysis.data.trials is not None and answer.model == "constant":
        shape = f"the rate stays near {number(only['level'])}%"
    elif answer.model == "constant":
        verb = "wanders around" if analysis.description.wanders else "stays near"
        shape = f"the series {verb} {number(only['level'], 10 * analysis.sigma)}"
    elif grows(answer):
        (rate,), unit = growth(answer, [0])
        shape = f"{'steady growth' if rate > 0 else 'a steady decline'} of {share(rate)} {unit}"
    else:
        shape = f"one trend of {number(only['slope'], signed=True)} {per_time(analysis)}"
    return f"No change: {shape}, with no clear {absent}"


def headline(answer: Answer) -> str:
    """The answer in one sentence."""
    if answer.saved:
        return str(answer.saved["headline"])
    if not len(answer.splits):
        return _no_change(answer)
    firsts, lasts = spans(answer)
    known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
    lasting, brief = firsts[~known & (firsts == lasts)], firsts != lasts
    parts, also = list[str](), list[str]()
    if known.any():
        events = [event_at(answer, j, j) for j in firsts[known]]
        lead = max(events, key=lambda event: event.clear)
        parts.append(capitalised(lead.clause))
        also += [counted(len(events) - 1, "more known event")] * (len(events) > 1)
    if len(lasting):
        described = "descriptive" in answer.evidence[lasting]
        count = counted(len(lasting), "other change" if parts else "change")
        count += " in a wandering series" * described + ". The main one" * (len(lasting) > 1)
        # The user's own changes rank first because they stay, however small they are.
        leading = lasting[: np.count_nonzero(answer.evidence[lasting] == "given") + 1]
        main = leading[answer.strengths[leading].argmax()]
        parts.append(f"{count}: {event_at(answer, main, main).clause}")
    if brief.any():
        count = counted(int(brief.sum()), "brief episode")
        if not parts:
            episode = event_at(answer, firsts[brief][0], lasts[brief][0])
            count += ". The main one" * int(brief.sum() > 1)
            return f"No lasting change, but {count}: {episode.clause}"
        also.append(count)
    return ". ".join(parts + [f"Also {' and '.join(also)}"] * bool(also))


def reading_name(answer: Answer) -> str:
    """A description in a few words, to tell it from its rivals."""
    description, count = answer.analysis.description, len(answer.splits)
    shape = (
        "Growth" if description.logarithmic else "Level" if answer.model == "constant" else "Trend"
    )
    noun = {"constant": "jump", "linear": "bend"}.get(answer.model, "change")
    cycles = "".join(f", {cycle.name} cycle" for cycle in description.setting.cycles)
    changes = counted(count, noun) if count else "no change"
    return f"{shape} with {changes}{cycles}, {tables.noise_name(description)} noise"


def other_readings(answer: Answer) -> dict[int, tuple[str, str]]:
    """By its number, each rival that would show other changes: its name, and how it fares."""
    rivals, shown, found = answer.rivals, answer.analysis.index, {}
    seen = {(rivals[shown].model, rivals[shown].splits.tobytes())}
    for index, rival in enumerate(rivals):
        looks = rival.model, rival.splits.tobytes()
        if looks not in seen or index == 0 != shown:
            behind = rival.analysis.description.score - rivals[0].analysis.description.score
            verdict = (
                "close"
                if behind < CONTESTED
                else "less likely"
                if behind < 20
                else "far less likely"
            )
            found[index] = reading_name(rival), verdict if index else "the default"
        seen.add(looks)
    return found


def _model_note(answer: Answer) -> str:
    analysis = answer.analysis
    if analysis.spread:
        name, sign = spread_name(analysis)
        name += ", as a share of the level," * bool(sign)
        return f"Fitted the mean, and then looked for changes in {name} as asked."
    if analysis.options.model != "auto":
        return f"Looked for {analysis.model.description}, as asked."
    shape = "steady rates of growth" if analysis.description.logarithmic else "straight trends"
    shape = "flat levels" if answer.model == "constant" else shape
    if analysis.index:
        return f"This reading, with {shape}, scores worse than the default one."
    return f"Looked for jumps and bends; {shape} describe this series best."


def _noise_note(analysis: Analysis) -> str:
    description, options = analysis.description, analysis.mean.options
    if description.wanders:
        return (
            "The series wanders or bends smoothly, so a change has to be abrupt to be tested. Any "
            "marked descriptive only trace its shape: chance alone draws such turns."
        )
    verb = "looks" if options.noise == "auto" else "was taken to be"
    if description.noise.remembers:
        return (
            f"The noise {verb} correlated (about {description.noise.phi:.1f} between neighbours), "
            "so slow swings were not counted as changes."
        )
    if analysis.noise == "heavy-tailed":
        return f"The noise {verb} heavy-tailed, so extreme values were given no say."
    if options.overruled:
        return "Your threshold or σ was used as set, which takes the noise to be independent."
    if analysis.data.trials is not None:
        return "The noise looks independent; rows with fewer trials were given less weight."
    if description.setting.uneven or description.setting.scale != "raw":
        return "The noise looks independent, but of varying size."
    return f"The noise {verb} independent and Gaussian."


def _remarks(analysis: Analysis) -> list[str]:
    """What was done to the data."""
    data, sample, setting, notes = analysis.data, analysis.sample, analysis.description.setting, []
    if data.order is not None:
        notes.append(
            f"The rows were {'newest first' if data.reversed else 'not in time order'}, and were "
            "analysed in time order."
        )
    if data.transform:
        notes.append(f"Analysed the {data.transform.label.format('the values')}.")
    if setting.cycles:
        names = " and a ".join(dict.fromkeys(cycle.name for cycle in setting.cycles))
        growing = " in proportion to the level" * (setting.scale != "raw")
        notes.append(f"Fitted a {names} cycle{growing}, together with the changes.")
    if analysis.options.between:
        first, last = moment(data, data.span[0]), moment(data, data.span[1] - 1)
        notes.append(f"Analysed only {first} to {last}.")
    if data.ignored is not None:
        rows = np.flatnonzero(data.ignored)
        notes.append(f"Ignored {counted(len(rows), 'row')} ({some_moments(data, rows)}), as asked.")
    if empty := without_rows(data.timeline, "ignore", analysis.options.ignore):
        times = ", ".join(" to ".join(map(str, dict.fromkeys(span))) for span in empty[:3])
        more = f" and {len(empty) - 3:,} more" * (len(empty) > 3)
        notes.append(f"There is no row at {times}{more}, so nothing was ignored there.")
    if len(gaps := data.span[0] + np.flatnonzero(np.isnan(data.original[slice(*data.span)]))):
        notes.append(
            f"Skipped {counted(len(gaps), 'missing value')} ({some_moments(data, gaps)}); "
            "the gaps still count as rows."
        )
    if len(outliers := data.row_of(setting.outliers)):
        notes.append(
            f"Flagged {counted(len(outliers), 'outlier')} ({some_moments(data, outliers)}), "
            "left out of the fit."
        )
    if not sample.fresh.all():
        repeats = counted(int(np.sum(~sample.fresh)), "value")
        notes.append(f"Took {repeats} for the last measurement, filled forward.")
    if setting.uneven and analysis.spreads is None:
        notes.append("Some stretches are noisier than others, and were given less weight.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    if analysis.model.coefficients > 1 and data.spacing.positions is not None:
        notes.append("The rows are unevenly spaced, so the trend was fitted against real time.")
    if len(sample.values) < 20:
        notes.append(
            f"With only {len(sample.values)} values, none but a very large change can show."
        )
    return notes


def _doubts(analysis: Analysis) -> list[str]:
    description, notes = analysis.description, []
    if description.minor:
        notes.append(
            f"Left out {counted(description.minor, 'change')} too small to matter beside the "
            f"others; the solution path takes {'them' if description.minor > 1 else 'it'} next."
        )
    if not analysis.spread and (analysis.options.noise != "auto" or analysis.options.overruled):
        phi = correlation(analysis.trend.problem, analysis.trend.fit(description.splits))
        if not description.noise.remembers and phi > max(
            0.2, 3 / len(analysis.sample.values) ** 0.5
        ):
            remedy = control("noise", "correlated", label="Noise to Correlated")
            notes.append(
                Message(
                    f"The residuals are correlated ({phi:.2f} between neighbours), so some of the "
                    f"changes may be noise; setting {remedy} allows for that."
                )
            )
    return notes


def _told(answer: Answer) -> list[str]:
    """What came of the user's own knowledge and edits."""
    analysis, notes = answer.analysis, []
    if small := analysis.counted.description.small:
        notes.append(f"Left out {counted(small, 'change')} smaller than {_least(analysis)}.")
    if analysis.events:
        notes.append(CAUSE)
    if analysis.options.between and len(analysis.options.known) > len(analysis.events):
        notes.append("Known events outside the analysed range were passed over.")
    if any(edit.add or edit.remove for edit in analysis.edits):
        own = analysis.least_count - len(analysis.events)
        placed = f"; {own:,} of them {'was' if own == 1 else 'were'} not detected but placed"
        notes.append(f"The changes were edited by hand{placed * bool(own)}.")
    return notes


def notes(answer: Answer) -> list[str]:
    """Which model and noise were used, what was done to the data, and what looks doubtful."""
    if answer.saved:
        return list(answer.saved["notes"])
    analysis, count = answer.analysis, len(answer.splits)
    found = [_model_note(answer), _noise_note(analysis), *_remarks(analysis), *_doubts(analysis)]
    found += [*_told(answer), *news(answer)]
    if count != (chosen := len(analysis.chosen)):
        found.append(f"The count of {count:,} was set by hand; the selector chose {chosen:,}.")
    return found
