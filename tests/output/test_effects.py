"""Known events in words and charts: their totals, their ends, and their controls."""

import re

import numpy as np
import pandas as pd
import pytest
from series import ar1, levels

import idetect_core as idc
from idetect_core.output.exports import fit_table
from idetect_core.output.rounded_tables import readable_changes
from idetect_core.output.words.events import events
from idetect_core.result import answer_of

SALE = {"2024-04-10..2024-04-29": "Sale"}
"""Rows 100 to 119."""
NUMBER = r"([−+]?[\d,]*\.?\d+)"


def numbers(pattern, text):
    found = re.search(pattern.replace("#", NUMBER), text)
    assert found, text
    return [float(each.replace("−", "-").replace(",", "")) for each in found.groups()]


def sale(during, after=100, name="orders"):
    return levels(100, during, after, each=[100, 20, 100]).rename(name)


def traces(figure):
    return {trace.meta: trace for trace in figure.data}


@pytest.fixture
def regions():
    """North is twice south, and has 10 more from row 100."""
    south = (100 + 10 * levels(0, 0, seed=1)).rename("south")
    return (2 * south + levels(0, 10)).rename("north"), south


@pytest.mark.parametrize(
    ("during", "name", "noun"),
    [(130, "orders", "extra orders"), (70, "orders", "fewer orders"), (70, "gas", "less in all")],
)
def test_an_event_with_an_end_is_one_event_with_a_total(during, name, noun):
    result = idc.detect(sale(during, name=name), known=SALE)
    (event,) = events(answer_of(result))
    assert result.headline == f"2 change-points. D{event.clause[1:]}"
    assert event.when == "from 2024-04-10 to 2024-04-29" and event.clause.startswith("during Sale")
    total, low, high = numbers(rf"\), or about # {noun}, # to #$", event.clause)
    assert 550 < low < total < high < 650
    table = readable_changes(answer_of(result), 9)
    assert table["Event"].tolist() == ["Sale", "Sale ends"]
    assert np.abs(numbers(r"#", table["Total"][0])) == [total] and not table["Total"][1]
    assert "optimistic" not in table.to_csv()


def test_a_level_that_does_not_go_back_is_told():
    assert idc.detect(sale(130, 120), known=SALE).headline.endswith("; +20% afterwards")
    result = idc.detect(sale(100, 50), known=SALE)
    assert re.search(r"Sale: no clear effect \(.*\); −50% afterwards$", result.headline)


def test_an_event_may_follow_another_at_once():
    series = levels(100, 120, 160, 140, 100, each=40)
    known = {"2024-02-10..2024-04-29": "A", "2024-04-30..2024-06-08": "B"}
    answer = answer_of(idc.detect(series, known=known))
    assert sorted((e.first, e.last, e.name) for e in events(answer)) == [(0, 1, "A"), (1, 2, "B")]
    assert readable_changes(answer, 9)["Event"].tolist() == ["A", "B", "B ends"]


@pytest.mark.parametrize("how", ["missing", "ignored", "absent", "under way"])
def test_a_total_says_how_many_of_the_events_days_it_covers(how):
    series, ignore = sale(130), None
    last_days = series.index[111:120]
    if how == "missing":
        series[last_days] = np.nan
    elif how == "ignored":
        ignore = [(last_days[0], last_days[-1])]
    else:
        series = series.drop(last_days) if how == "absent" else series[:111]
    result = idc.detect(series, known=SALE, ignore=ignore)
    assert numbers("# extra orders over 11 of 20 days", result.headline) == [
        pytest.approx(330, abs=15)
    ]


def test_a_total_without_an_end_says_how_far_it_runs():
    known = {"2024-04-10": "Launch"}
    assert "extra orders to 2024-08-07," in idc.detect(sale(130, 130), known=known).headline
    assert "extra orders to 2024-04-29," in idc.detect(sale(130, 100), known=known).headline


@pytest.mark.parametrize("name", ["conversion_rate", "bounceRate", "margin %", "cost per click"])
def test_a_rate_is_not_summed(name):
    result = idc.detect(sale(130, name=name), known=SALE)
    assert result.headline.endswith("%)") and result.changes()["total"].isna().all()


def test_an_amount_per_row_is_summed():
    assert "in all" in idc.detect(sale(130, name="rows per day"), known=SALE).headline


def test_the_share_explained_takes_in_the_rows_of_an_event():
    result = idc.detect(sale(130), known=SALE)
    share = 1 - np.sum(result.residuals**2) / np.sum((sale(130) - sale(130).mean()) ** 2)
    assert answer_of(result).explained == pytest.approx(share, rel=1e-4)


def test_exact_data_get_no_interval_and_no_flat_bend():
    result = idc.detect(pd.Series([3] * 20 + [7] * 20, name="orders"), "linear-jump", known=[20])
    assert result.headline.endswith(": +133.3%, or about 80 extra orders to row 40")


def test_a_total_that_may_be_nothing_stays_in_the_table():
    answer = answer_of(idc.detect(sale(130), known=SALE))
    answer.totals[100] = answer.totals[100]._replace(total=600, low=-20, high=900)
    assert "extra" not in events(answer)[0].clause
    assert readable_changes(answer, 9)["Total"][0] == "+600 (−20 to +900)"


def test_no_total_is_told_of_values_that_cannot_be_added_up():
    assert idc.detect(levels(-5, 5), known=["2024-04-10"]).headline.endswith(")")


@pytest.mark.slow
def test_the_verdict_the_interval_the_total_and_the_drawn_step_agree():
    verdicts = set()
    for seed in range(60):
        values = 30 + ar1(120, seed % 3 * 0.45, seed) + (seed % 5 - 2) * (np.arange(120) >= 60)
        result = idc.detect(np.exp(values / 4) if seed % 2 else values, known={60: "It"})
        event = events(answer_of(result))[0]
        if event.kind != "level" or "times" in event.clause:
            continue
        low, high = numbers(r"\(#% to #%\)", event.clause)
        step = 100 * (result.trend[60] / (2 * result.trend[59] - result.trend[58]) - 1)
        assert np.clip(step, low, high) == pytest.approx(step, abs=0.51, rel=0.05)
        assert (low * high > 0) == ("no clear" not in event.clause) == event.clear
        verdicts.add(event.clear)
        if event.clear:
            assert numbers("It: #%", event.clause) == [pytest.approx(step, abs=0.51, rel=0.05)]
        if "in all" in event.clause:
            assert event.clear and ("more in all" in event.clause) == (step > 0)
    assert verdicts == {True, False}


def test_the_chart_shows_what_would_have_been():
    figure = idc.detect(sale(130), known=SALE).plot()
    drawn, (label,) = traces(figure), figure.layout.annotations
    assert drawn["without"].y[:-1] == pytest.approx([100] * 20, abs=0.5)
    assert [time[:10] for time in drawn["without"].x[:20:19]] == ["2024-04-10", "2024-04-29"]
    assert len(drawn["known"].x) == 6 and "during" in drawn and "own" not in drawn
    assert re.fullmatch(r"<b>Sale: \+30(\.\d)?%</b><br>from 2024-04-10 to 2024-04-29", label.text)
    assert drawn["without_band"].y[:40] == pytest.approx([102] * 20 + [98] * 20, abs=0.8)
    assert drawn["lift"].y[:20] == pytest.approx(sale(130).to_numpy()[100:120])
    logged = idc.detect(sale(130), known=SALE, transform="log").plot(original_scale=True)
    assert traces(logged)["without"].y[0] == pytest.approx(100, abs=0.5)


def test_the_chart_can_show_what_the_controls_predict(regions):
    north, south = regions
    result = idc.detect(north, controls=south, known=["2024-04-10"])
    assert "predicted" not in traces(result.plot())
    drawn = traces(result.plot(predicted=True, cycles=True))
    assert drawn["predicted"].y[:-1] == pytest.approx(2 * south.to_numpy(), abs=2)
    assert drawn["without"].y[:-1] == pytest.approx(2 * south.to_numpy()[100:], abs=2)
    assert fit_table(answer_of(result))["predicted"].tolist() == list(drawn["predicted"].y[:-1])
    assert "predicted" not in traces(idc.detect(north).plot(predicted=True))


def test_the_words_say_what_became_of_each_control(regions):
    north, south = regions
    gappy = south.mask(np.isin(np.arange(200), (3, 4)))
    controls = pd.DataFrame({"south": gappy, "one": 1.0, "twice": 2 * south})
    result = idc.detect(north, controls=controls)
    assert result.headline.startswith("1 change-point, allowing for south: the level rose")
    assert [note.partition(":")[0] for note in result.notes if "control" in note] == [
        'Allowed for the control "south"',
        'Left out the control "one", which is constant.',
        'Left out the control "twice", which only repeats others.',
        "Left out 2 rows in which a control has no value (2024-01-04, 2024-01-05).",
    ]
    quiet = idc.detect(north[:100], controls=south[:100])
    assert quiet.headline == "No change beyond what south can explain"


@pytest.mark.slow
@pytest.mark.parametrize("known", [None, ["2024-04-10"]])
def test_a_control_that_jumps_too_gets_a_warning_in_sight(regions, known):
    north, south = regions
    result = idc.detect(north, controls=south + 60 * (np.arange(200) >= 100), known=known)
    (warning,) = (note for note in result.notes if "itself jumps" in note)
    assert warning.startswith('The control "south" itself jumps after 2024-04-09.')
    page = result.to_html()
    assert page.count("itself jumps") == 1 and page.index("itself jumps") < page.index("<summary>")


@pytest.mark.parametrize(
    "name", ["series", "time series", "time in ms", "wait_ms", "time in seconds", "natural gas"]
)
def test_a_name_that_only_ends_in_s_counts_nothing(name):
    assert "more in all" in idc.detect(sale(130, name=name), known=SALE).headline


@pytest.mark.parametrize("name", ["page views", "new_users", "Queries", "sign ups", "log ins"])
def test_a_name_that_ends_in_a_plural_counts_its_total(name):
    assert f"extra {name}," in idc.detect(sale(130, name=name), known=SALE).headline


@pytest.mark.parametrize("transform", ["log", "anscombe"])
@pytest.mark.parametrize("known", [None, {100: "Launch"}])
def test_a_bend_under_a_transform_is_measured_where_it_lies(random, transform, known):
    rows = np.arange(200) - 99
    if transform == "log":
        line, before, after = 2000 * np.exp(np.where(rows < 0, 0.03, 0.02) * rows), 60, 40
    else:
        line, before, after = (50 + np.where(rows < 0, 0.4, 0.25) * rows) ** 2, 40, 25
    values = line * random.lognormal(0, 0.002, 200)
    answer = answer_of(idc.detect(values, "linear", transform=transform, known=known).at(1))
    (row,) = readable_changes(answer, 9).to_dict("records")
    (event,) = events(answer)
    cells = [numbers("#/row", row[name])[0] for name in ("Slope before", "Slope after", "Size")]
    assert cells == pytest.approx([before, after, after - before], rel=0.05)
    assert row["Size range"].startswith("−") and "+" not in row["Size range"]
    if known:
        for text in (event.size, event.clause, row["Change of slope"]):
            assert numbers("# per row", text) == pytest.approx(cells[2:], rel=0.05)
    elif transform == "log":
        assert "growth slowed" in event.clause
    else:
        assert numbers("from # to # per row", event.clause) == pytest.approx(cells[:2], rel=0.01)


def test_the_change_of_slope_at_a_jump_is_the_difference_of_the_slopes_told(random):
    rows = np.arange(200) - 100
    counts = random.poisson(np.where(rows < 0, 50 + 0.4 * rows, 100 + 0.3 * rows) ** 2)
    result = idc.detect(counts, "linear-jump", transform="anscombe", known={100: "Launch"})
    told = numbers(r"from # to # per row \(a change of # per row", result.headline)
    assert told == pytest.approx([40, 60, 20], rel=0.06)
