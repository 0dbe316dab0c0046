"""The headline, the events and the tables for reading. Most lines are placed, not detected."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from series import ar1, levels, shop

import idetect_core as idc
from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Cycle, Description, Noise, NuisanceTerms
from idetect_core.data.timeline import Timeline
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.output.rounded_tables import readable_changes, readable_segments
from idetect_core.output.words.analysis_notes import notes
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import events
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import effect
from idetect_core.output.words.quantities import (
    cycle_names,
    duration,
    number,
    rate_unit,
    unsigned_percent,
)
from idetect_core.result import answer_of


def spacing(step):
    return Timeline(pd.date_range("2024", periods=9, freq=step), 9).spacing


def dated(values, step="D"):
    return pd.Series(values, pd.date_range("2024", periods=len(values), freq=step), float)


def drawn(values, jumps=(), bends=(), outliers=(), episode=None, step="D", noise=0.01):
    """The answer with these changes, whatever the search would find."""
    series = dated(values + noise * np.random.default_rng(0).normal(size=len(values)), step)
    splits = np.array(sorted([*jumps, *bends]), np.int64)
    kinds = np.where(np.isin(splits, bends), SLOPE, LEVEL)
    nuisance = NuisanceTerms(outliers=np.array(outliers, np.int64))
    changes = Changes.at(splits, kinds)
    found = Description("mixed" if bends else "constant", nuisance, Noise(), noise, changes)
    analysis = answer_of(idc.detect(series, "constant", "threshold")).analysis
    options = type(analysis.options)()
    answer = Answer.of(replace(analysis, description=found, options=options, rivals=()))
    if episode is not None:
        vars(answer)["episodes"] = np.array(episode)
    return answer


def stairs(*pairs):
    """From (height, length) pairs."""
    heights, lengths = zip(*pairs, strict=True)
    return {"values": np.repeat(heights, lengths), "jumps": np.cumsum(lengths)[:-1].tolist()}


def ramp(*corners):
    rows, heights = zip(*corners, strict=True)
    return np.interp(np.arange(rows[-1] + 1), rows, heights)


def test_what_cost_the_most_leads_whether_it_lasted_or_not():
    late = headline(drawn(**stairs((1000, 360), (970, 660), (291, 72), (970, 400)), step="h"))
    assert late.startswith("3 change-points: 3 days at −70% from 2024-02-12 12:00; also the level")
    launch = headline(drawn(**stairs((100, 100), (220, 4), (100, 100), (118, 200))))
    assert launch.startswith("3 change-points: the level rose 18% (+18) from 100 to 118 after")
    assert launch.endswith("; also 4 days at +120% from 2024-04-10")


def test_a_jump_counts_only_until_it_is_taken_back():
    answer = drawn(**stairs((100, 50), (150, 60), (110, 40), (80, 250)))
    assert [event.size for event in events(answer)] == ["−27%", "+50%", "−27%"]
    assert [event.first for event in events(answer)] == [2, 0, 1]


def test_a_return_to_the_old_level_does_not_lead():
    answer = drawn(**stairs((42, 100), (3, 60), (34, 700), (100, 140)))
    assert "most notably, the level rose 194% (+66) from 34 to 100" in headline(answer)
    assert [event.first for event in events(answer)] == [2, 0, 1]


def test_teeth_are_no_detours():
    answer = drawn(**stairs(*[(10, 10), (20, 10)] * 50))
    assert {event.kind for event in events(answer)} == {"level"}


def test_a_deep_detour_counts_though_it_ends_near_the_old_level():
    line = stairs((100, 500), (10, 12), (101, 300), (105, 200))
    assert events(drawn(**line, episode=[0, 0, 0]))[0].clause.endswith("by way of 10")


def test_a_far_larger_step_is_told_though_it_came_late():
    text = headline(drawn(**stairs((100, 50), (120, 340), (60, 10))))
    assert re.search("most notably, the level rose 20%.*; also the level fell 50%", text)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            {"values": ramp((0, 100), (200, 100), (210, 230), (220, 100), (400, 100))}
            | {"bends": [201, 211, 221], "episode": [1, 1, 1]},
            "a surge to 2.3 times the usual level around 2024-07-29, over 20 days",
        ),
        (
            {"values": ramp((0, 100), (200, 100), (210, 60), (220, 100), (400, 100))}
            | {"bends": [201, 211, 221], "episode": [1, 1, 1]},
            "a dip of 40% around 2024-07-29, over 20 days",
        ),
        (
            {"values": ramp((0, 100), (199, 100), (200, 140), (207, 115), (241, 100), (400, 100))}
            | {"jumps": [200], "bends": [201, 208, 242], "episode": [1, 1, 1, 1]},
            "the level jumped 40% on 2024-07-19 and faded over 6 weeks",
        ),
        (
            {"values": ramp((0, 100), (200, 100), (220, 50), (400, 50)), "bends": [201, 221]},
            "the level fell 50% (−50) from 100 to 50 in the 20 days after 2024-07-19",
        ),
        (
            {"values": ramp((0, 100), (180, 100), (199, 81), (200, 64), (220, 44), (400, 44))}
            | {"jumps": [200], "bends": [181, 221]},
            "the level fell 56% (−56) from 100 to 44 in the 6 weeks after 2024-06-29, "
            "with a fall of 20% on 2024-07-19",
        ),
        (
            stairs((100, 200), (60, 4), (20, 200)),
            "the level fell 80% (−80) from 100 to 20 in the 5 days after 2024-07-18, in 2 steps",
        ),
        (
            {"values": ramp((0, 100), (194, 100), (199, 75), (200, 60), (205, 50), (2000, 50))}
            | {"jumps": [200]},
            "around 2024-07-19, with a fall of 20% in one day",
        ),
        (
            stairs((30, 200), (1, 4), (60, 200)),
            "the level rose 100% (+30) from 30 to 60 in the 5 days after 2024-07-18, by way of 1",
        ),
        (
            stairs((2, 50), (14, 50)),
            "the level rose from 2 to 14 (7 times as high) after 2024-02-19",
        ),
        (stairs((1, 50), (9000, 50)), "the level rose from 1 to 9,000 after 2024-02-19"),
        (stairs((1, 99), (9000, 3), (1, 99)), "3 days at 9,000 from 2024-04-09, against a usual 1"),
    ],
)
@pytest.mark.slow
def test_one_event_is_worded_from_the_line(line, words):
    (event,) = events(drawn(**line, noise=1e-4))
    assert event.clause.endswith(words)


def test_a_level_that_the_data_never_had_is_not_quoted():
    def clause(values):
        return events(drawn(values, jumps=[30], bends=[31]))[0].clause

    # The line climbs by 10 a day to 390, and would have reached 400 on the day of its jump.
    climb = 100 + 10 * np.arange(30)
    small_fall = clause(np.append(climb, np.full(30, 385)))
    assert small_fall.startswith("the level fell 3.7% (−15) against its trend after")
    assert clause(np.append(climb, np.full(30, 200))).startswith(
        "the level fell 50% (−200) from 400"
    )


def test_a_move_does_not_quote_a_corner_that_overshoots():
    values = ramp((0, 100), (200, 100), (220, 50), (400, 50))
    values[194:206] = 80
    (event,) = events(drawn(values, bends=[201, 221]))
    assert event.kind == "move"
    assert " from " not in event.clause


def test_the_largest_episode_is_so_in_absolute_terms():
    line = stairs((100, 99), (300, 3), (100, 99), (200, 99), (500, 3), (200, 99))
    told = headline(drawn(**line, episode=[1, 1, 0, 2, 2]))
    assert "3 days at +150% from" in told
    assert "in absolute terms the largest of 2 episodes" in told


def test_a_peak_between_two_bends_is_no_move():
    teeth = ramp((0, 100), (100, 150), (200, 100), (300, 150))
    assert [event.kind for event in events(drawn(teeth, bends=[101, 201]))] == ["slope"] * 2


def test_bursts_are_told_once():
    values = np.full(2000, 5.0)
    rows = (np.arange(50, 2000, 100)[:, None] + np.arange(4)).ravel()
    values[rows] = 80
    told = "bursts to about 80, 20 times"
    assert (
        headline(drawn(values, outliers=rows)) == f"No change: the series stays near 5, with {told}"
    )
    jumps = [*rows[::4], *(rows[::4] + 4)]
    assert headline(drawn(values, jumps)) == f"40 change-points: {told}; no lasting change"


def test_the_one_burst_that_the_line_draws_is_named():
    values = np.full(2000, 5.0)
    rows = (np.arange(50, 2000, 100)[:, None] + np.arange(4)).ravel()
    values[rows] = 80
    assert headline(drawn(values, [50, 54], outliers=rows[4:])) == (
        "2 change-points: bursts to about 80, 20 times, of which the line draws the one "
        "from 2024-02-20; no lasting change"
    )


def test_one_long_outage_is_not_lost_among_brief_ones():
    line = stairs(*[(100, 200), (20, 3)] * 5, (100, 200), (20, 40), (100, 200))
    assert "6 weeks at −80%" in headline(drawn(**line))


def test_no_change_is_not_said_over_a_line_that_misses():
    wave = 100 + 130 * np.exp(-(((np.arange(400) - 200) / 6) ** 2))
    assert re.fullmatch(
        r"No abrupt change, but the series strays from 10[\d.]+ to 22\d around 2024-07-(18|19|20)",
        headline(drawn(wave, noise=1)),
    )


def test_no_change_is_not_bare_over_a_series_that_wanders():
    result = idc.detect(ar1(300, 0.85, 0), "constant", min_segment=100, noise="correlated")
    assert result.headline.startswith("No change beyond drift: the series wanders between −")
    assert idc.detect(levels(5)).headline.startswith("No change: the series stays near 5")


def wandering(values, model):
    answer = drawn(values, noise=0)
    found = replace(answer.analysis.description, model=model, noise=Noise(0.9))
    return headline(Answer.of(replace(answer.analysis, description=replace(found, sigma=1.0))))


def test_a_wander_is_told_by_its_range_unless_its_trend_is_as_large():
    swings, rows = 50 + ar1(1000, 0.95, 0), np.arange(1000)
    assert "wanders between" in wandering(swings + rows / 5000, "linear")
    assert "wanders around one trend of +" in wandering(swings + rows / 50, "linear")


def test_showers_in_a_dry_year_are_no_wander():
    rain = 1.0 * (np.arange(5000) % 50 < 4)
    assert wandering(rain, "constant").startswith("No change: the series stays near 0.08")


def test_one_count_everywhere_and_a_warning_off_the_range():
    values = stairs((100, 100), (220, 8), (100, 100), (130, 200))["values"]
    result, count = idc.detect(dated(values + np.random.default_rng(0).normal(0, 4, 408))), 3
    assert result.headline.startswith("3 change-points: ")
    for k in (0, 27):
        shown = result.at(k)
        assert re.match(rf"Shown with {k} change-points; the data support \d", shown.headline)
        assert len(readable_changes(answer_of(shown), 100)) == k
        assert f"<h1>Shown with {k}" in shown.to_html()
    assert "no clear" not in result.at(0).headline.lower()
    table = readable_changes(answer_of(result), 100)
    assert len(table) == count and table["Event"].tolist()[1] == "ends"
    assert "the selector chose 1" in idc.detect(levels(0, 8), selector="ssic").at(3).headline


def test_a_table_rounds_and_gives_its_slopes_a_unit():
    values = ramp((0, 10), (5000, 11), (10000, 10))
    (row,) = readable_changes(drawn(values, bends=[5001], step="min"), 9).to_dict("records")
    assert (row["Slope before"], row["Slope after"]) == ("0.012/hour", "−0.012/hour")
    assert not re.search(r"\.\d{5}|\d{5}", str(row))


@pytest.mark.parametrize(
    ("step", "steps", "words"),
    [
        ("5min", 762, "2 days 16 hours"),
        ("5min", 7, "35 minutes"),
        ("h", 72, "3 days"),
        ("h", 30, "30 hours"),
        ("D", 1, "1 day"),
        ("D", 42, "6 weeks"),
        ("W", 2, "2 weeks"),
        ("D", 300, "10 months"),
        ("QS", 12, "3 years"),
    ],
)
def test_durations(step, steps, words):
    assert duration(spacing(step), steps) == words


@pytest.mark.parametrize(
    ("step", "steps", "rate", "unit"),
    [
        ("D", 100, 3, "day"),
        ("D", 8000, 3, "year"),
        ("min", 90_000, 3, "day"),
        ("min", 100, 0.0003, "hour"),
        ("MS", 400, 3, "year"),
    ],
)
def test_a_rate_has_a_unit_that_suits_its_span(step, steps, rate, unit):
    assert rate_unit(spacing(step), steps, rate)[0] == unit


def test_growth_by_the_minute_is_told_by_the_day():
    values = 100 * np.exp(np.arange(3000) * 0.1 / 144)
    result = idc.detect(dated(values * np.random.default_rng(0).lognormal(0, 0.01, 3000), "10min"))
    assert "steady growth of 11% a day" in result.headline


def test_shares_and_cycles():
    assert [unsigned_percent(p) for p in (-99.97, -100, 18.2, 4900)] == [
        "99.9%",
        "100%",
        "18%",
        "50-fold",
    ]
    cycles = Cycle("7.137-step", 7.137), Cycle("6.869-step", 6.869), Cycle("yearly", 365.2)
    assert cycle_names(spacing("D"), cycles) == "a cycle of about 7 days and a yearly cycle"
    assert cycle_names(spacing("h"), (Cycle("12-step", 12),)) == "a cycle of 12 hours"


@pytest.mark.parametrize(
    ("times", "label"),
    [
        (pd.date_range("2024-03-01 09:30", periods=9), "2024-03-03"),
        (pd.date_range("2024-02-29 22:00", periods=9, freq="h"), "2024-03-01 00:00"),
        (pd.date_range("2024-03-01 00:00:53", periods=9, freq="5min"), "2024-03-01 00:10"),
        (pd.date_range("2024-03-01", periods=9, freq="10s"), "2024-03-01 00:00:20"),
        (
            pd.date_range("2024-10-27", periods=9, freq="h", tz="Europe/London"),
            "2024-10-27 01:00+0000",
        ),
        (pd.Index(np.arange(1, 10) * 0.1), "0.3"),
    ],
)
def test_a_time_is_as_precise_as_the_data_and_can_be_typed_back(times, label):
    assert Timeline(times, 9).moment(2) == label
    if times.dtype.kind == "M":
        assert 2 in idc.detect(pd.Series(np.arange(9.0) % 2, times), known=[label]).change_points


@pytest.mark.parametrize(
    ("sizes", "percents", "words"),
    [
        ((30, 2, 50), (-2, 50), "+30% (2% to 50%)"),
        ((-30, -50, 4), (-50, -4), "no clear effect (−50% to +4%)"),
        ((6.6, 3.2, 7.3), (3.2, 7.3), "+6.6% (3.2% to 7.3%)"),
        ((48, 1.2, 52), (1.2, 52), "+48% (1% to 52%)"),
        ((18, 0.04, 36), (0.04, 36), "+18% (0.04% to 36%)"),
        ((1200, 1010, 1430), (1010, 1430), "13 times (11 to 15 times)"),
    ],
)
def test_a_known_events_verdict_agrees_with_its_printed_interval(sizes, percents, words):
    answer = answer_of(idc.detect(levels(100, 130), known=["2024-04-10"]))
    size, low, high = sizes
    cells = {"before": 100, "after": 100 + size, "size_low": low, "size_high": high}
    cells |= {"percent": size, "percent_low": percents[0], "percent_high": percents[1]}
    arrays = {name: np.array([float(cell)]) for name, cell in cells.items()}
    vars(answer)["measures"] = answer.measures._replace(**arrays)
    vars(answer)["totals"] = {}
    assert effect(Line(answer), 0).text == words


def test_the_published_method_names_the_cycle_that_it_leaves():
    def says(series):
        result = idc.detect(series, "constant", refine=False, noise="gaussian")
        return [note for note in result.notes if "cycle" in note]

    (note,) = says(shop())
    assert "fits no cycles, so a weekly one" in note
    assert not says(levels(0, 8))


def test_rounding_error_beside_zero_is_told_as_zero():
    assert number(6.94e-17, 0.08) == "0" and number(6.94e-17, 1e-17) == "6.94e-17"
    answer = drawn(**stairs((0.3, 100), (0, 100), (0.7, 9), (0, 100)), noise=1e-13)
    assert "against a usual 0" in headline(answer)
    assert not re.search(r"\de-\d", headline(answer) + readable_changes(answer, 9).to_csv())


def test_a_percentage_never_rounds_up_to_thousands():
    assert (unsigned_percent(999.4), unsigned_percent(999.6)) == ("999%", "11-fold")


def test_a_fast_rate_takes_the_longest_unit_in_which_it_stays_readable():
    logs = ramp((0, 0), (2000, 0.1), (3999, 14))
    answer = drawn(np.exp(logs), bends=[2001], step="min", noise=1e-9)
    found = answer.analysis.description
    found = replace(found, logarithmic=True, nuisance=NuisanceTerms("log"))
    text = headline(Answer.of(replace(answer.analysis, description=found)))
    assert "growth quickened from 0.3% to 52% an hour" in text


def test_three_cycles_are_listed_with_one_and():
    cycles = Cycle("daily", 24), Cycle("weekly", 168), Cycle("yearly", 8766)
    assert cycle_names(spacing("h"), cycles) == "a daily cycle, a weekly cycle and a yearly cycle"


def test_a_smallest_size_qualifies_what_is_said_of_lasting_changes():
    result = idc.detect(shop(), min_size="60%")
    assert result.headline.endswith("no lasting change of 60% or more")
    starts = result.changes().groupby("episode")["percent"].first()
    assert any(f"+{percent:.0f}%" in result.headline for percent in starts)


def test_the_headline_says_where_the_series_ends_if_it_would_mislead():
    fell = drawn(np.repeat([30.0, 90, 40, 12], [7, 65, 21, 70]), [7, 72, 93])
    assert headline(fell).endswith("after 2024-01-07; it ends near 12, down 87% since 2024-03-12")
    twice = drawn(np.repeat([90.0, 40, 12], [65, 21, 70]), [65, 86])
    assert headline(twice).endswith("after 2024-03-05; it ends near 12, down 87% since 2024-03-05")
    held = drawn(np.repeat([30.0, 90, 85], [60, 65, 21]), [60, 125])
    assert "it ends" not in headline(held)


@pytest.mark.parametrize("model", ["auto", "spread"])
def test_the_headline_gives_the_last_spread_if_it_would_mislead(model):
    noise = np.random.default_rng(0).normal(size=910)
    returns = idc.detect(50 + noise * np.repeat([2, 1, 5], [400, 450, 60]), model).headline
    row, size = re.search(r"halved.*; since row (\d+) the spread has been ±(.*)", returns).groups()
    assert int(row) == pytest.approx(851, abs=5)
    assert float(size) == pytest.approx(5 * noise[850:].std(), rel=0.05)
    assert "since" not in idc.detect(50 + noise * np.repeat([2, 1], [400, 510]), model).headline


def test_the_last_spread_has_the_date_of_its_label():
    values = 50 + np.random.default_rng(0).normal(size=910) * np.repeat([2, 1, 5], [400, 450, 60])
    answer = answer_of(idc.detect(dated(values)))
    last = max(events(answer), key=lambda event: event.first)
    assert f"{last.when.replace('after', 'since')} the spread has been" in headline(answer)


def test_the_end_of_a_drift_is_told_although_the_line_leaves_it_out():
    values = np.repeat([100.0, 200], 300) - np.clip(np.arange(600) - 590, 0, None) * 12
    answer = drawn(values, [300])
    found = replace(answer.analysis.description, noise=Noise(0.0, 64.0), sigma=1.0)
    assert "it ends near 9" in headline(Answer.of(replace(answer.analysis, description=found)))


def with_origins(answer, origins):
    old = answer.analysis.description
    found = replace(old, changes=Changes.at(old.splits, old.kinds, origins))
    return Answer.of(replace(answer.analysis, description=found))


def test_a_tested_change_leads_before_a_gradual_one_of_like_size():
    answer = drawn(np.repeat([100.0, 115, 130], [100, 100, 100]), [100, 200])
    assert "after 2024-04-09" in headline(answer).split(";")[0]
    first_gradual = with_origins(answer, [Origin.GRADUAL, Origin.FOUND])
    assert "after 2024-07-18" in headline(first_gradual).split(";")[0]


def test_a_step_from_the_first_few_rows_does_not_lead_before_a_larger_one():
    answer = drawn(np.repeat([100.0, 108, 120], [5, 195, 100]), [5, 200])
    assert "after 2024-07-18" in headline(answer).split(";")[0]


def test_a_turn_is_called_gradual_and_is_not_explained_away():
    answer = with_origins(drawn(np.abs(np.arange(200.0) - 100), bends=[101]), Origin.GRADUAL)
    assert "in a gradual turn around 2024-04-10" in headline(answer)
    assert "gradual" in " ".join(notes(answer)) and "chance" not in " ".join(notes(answer))


def test_the_turn_at_a_peak_leads_before_a_later_easing():
    values = np.interp(np.arange(54), [0, 12, 20, 27, 36, 53], [0, 60, 62, 100, 25, 0])
    assert "2024-01-28" in headline(drawn(values, bends=[13, 21, 28, 37])).split(";")[0]


@pytest.mark.parametrize(
    ("values", "changes"),
    [
        (np.repeat([10.0, 20], 50), {"jumps": [50]}),
        (np.abs(np.arange(200.0) - 100), {"bends": [101]}),
        (np.repeat([10.0, 15, 20], [200, 2, 200]), {"jumps": [200, 202]}),
        (np.repeat([10.0, 30, 10], [200, 8, 200]), {"jumps": [200, 208]}),
        (np.interp(np.arange(400), [190, 200, 210], [10, 30, 10]), {"bends": [191, 201, 211]}),
    ],
    ids=["jump", "bend", "move", "episode", "surge"],
)
def test_a_label_has_the_date_of_its_sentence(values, changes):
    (event,) = events(drawn(values, **changes))
    assert event.when in event.clause


def test_a_lone_peak_that_is_no_outlier_is_told():
    values = np.where(np.arange(40) == 10, 200.0, 7)
    assert "apart from a peak of 199" in headline(drawn(values, noise=1))
    assert "peak" not in headline(drawn(values, outliers=[10], noise=1))


def test_a_step_is_called_gradual_only_if_the_model_has_no_jump_there():
    abrupt = drawn(np.repeat([10.0, 20], 50), [50])
    answer, model = with_origins(abrupt, Origin.GRADUAL), abrupt.analysis.description
    for rival, gradual in ((model, False), (model.only(np.array([False])), True)):
        text = headline(Answer.of(replace(answer.analysis, rivals=(rival,))))
        assert ("in a gradual shift" in text) == gradual and "around" in text


@pytest.mark.parametrize(("level", "noise"), [(1_234_567, 0.1), (300, 0.005), (0.0123456, 1e-4)])
def test_a_flat_level_has_the_same_digits_under_the_logarithm(random, level, noise):
    values = level * random.lognormal(0, noise, 200)
    plain, logged = (idc.detect(values, transform=each).headline for each in (None, "log"))
    assert re.sub(r"\d", "0", logged) == re.sub(r"\d", "0", plain)


@pytest.mark.parametrize("transform", [None, "log"])
def test_an_exact_bend_is_not_told_as_a_jump_of_nothing(transform):
    line = 1.0 + np.maximum(np.arange(120) - 60, 0)
    values = np.exp(line / 20) if transform else line
    answer = answer_of(idc.detect(values, "linear-jump", transform=transform))
    (event,) = events(answer)
    assert event.size == ("+5.1% a row" if transform else "+1 per row")
    assert "level" not in event.clause and event.when == "around row 61"
    assert readable_changes(answer, 9)["Size"].tolist() == ["0"]
    assert not re.search(r"\de-\d|\.\d{5}", readable_segments(answer, 9).to_csv())


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (np.full(120, 5.0), {}),
        (np.zeros(120), {}),
        (np.full(120, 5.0), {"known": [(61, 70, "a")]}),
        (np.full(120, 5e6), {"transform": "log"}),
        (1 + 0.3 * np.arange(120), {}),
        (1 + 0.3 * np.arange(120), {"model": "linear"}),
        (1 + 0.3 * np.arange(120), {"model": "linear-jump"}),
    ],
)
def test_an_event_that_does_nothing_to_exact_data_has_no_interval(values, options):
    answer = answer_of(idc.detect(values, **{"known": [(61, "a")]} | options))
    assert re.search(r"a: no clear (jump|effect|effect on the slope)$", headline(answer))
    table = readable_changes(answer, 9)
    assert set(table["Size"]) <= {"0", "0/row"}
    assert not {"Size range", "Total", "Change of slope"} & set(table.columns)


def test_a_change_that_is_placed_in_exact_data_is_told_as_none():
    result = idc.detect(np.full(120, 5.0)).edit(add=[60])
    assert events(answer_of(result))[0].clause == "the line does not change after row 60"
    assert "Its size interval" not in result.to_html()


def test_a_tiny_real_jump_is_no_rounding_error():
    values = 1e9 + np.repeat([0, 0.001], 60)
    assert "the level rose" in idc.detect(values, "constant").headline


def test_a_narrow_interval_of_a_segment_gets_the_digits_that_show_it(random):
    result = idc.detect(1000 + 12.34 * np.arange(1000) + random.normal(size=1000))
    (row,) = readable_segments(answer_of(result), 9).to_dict("records")
    (segment,) = result.segments().to_dict("records")
    for heading, name in (("Slope per row", "slope"), ("Growth a row", "growth")):
        value, low, high = map(float, re.findall(r"[\d.]+", row[heading]))
        exact = [segment[name + end] for end in ("", "_low", "_high")]
        assert low < high and [value, low, high] == pytest.approx(exact, abs=(high - low) / 2)
