"""What the page offers to make of a file: its records by day, its rate, or an update."""

import numpy as np
import pandas as pd
import pytest
from dashboard.visitor import address, arrive, example, shown, upload

from idetect_core.data.checksums import continues
from idetect_core.reading import read_table


def offers(app):
    assert not app.exception
    return [each.key for each in app.button if str(each.key).startswith(("offer_", "carry"))]


def orders(days):
    random = np.random.default_rng(0)
    seconds = np.cumsum(random.exponential(8000, 900)).round()
    times = pd.Timestamp("2024") + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame({"at": times, "amount": random.integers(5, 50, 900)})
    return table[seconds < days * 86400].to_csv(index=False)


@pytest.mark.slow
def test_records_are_counted_reloaded_and_carried_to_a_newer_file():
    app = arrive()
    upload(app, orders(40), "orders.csv")
    assert len(shown(app).fitted) == 40 and offers(app) == ["offer_sum", "offer_mean"]

    again = arrive(**address(app))
    upload(again, orders(40), "orders.csv")
    assert again.session_state["work"].source.series.name == "rows per day"

    upload(app, orders(60), "newer.csv")
    app.button(key="carry").click().run()
    assert "Since the saved analysis: 20 more rows." in shown(app).notes
    app.selectbox(key="reading_every").select(None).run()
    assert app.session_state["work"].source.series.name == "amount"
    assert offers(app)[:2] == ["offer_count", "offer_sum"]
    # A link to the rows as they are does not open on their count.
    again = arrive(**address(app))
    upload(again, orders(60), "newer.csv")
    assert again.session_state["work"].source.series.name == "amount"


@pytest.mark.slow
def test_readings_at_uneven_times_open_on_their_values():
    app = arrive()
    upload(app, orders(40).replace("amount", "latency"), "requests.csv")
    assert app.session_state["work"].source.series.name == "latency"
    assert offers(app) == ["offer_count", "offer_sum"]


@pytest.mark.slow
def test_a_rate_is_offered_and_an_unrelated_file_is_no_update():
    app = arrive()
    upload(app, example("conv.csv"), "conv.csv")
    app.button(key="offer_rate").click().run()
    source = app.session_state["work"].source
    assert (source.series.name, source.weighting.column.name, offers(app)) == (
        "conversions",
        "visitors",
        [],
    )
    other = source.weighting.column.to_frame().assign(conversions=source.series.to_numpy()[::-1])
    upload(app, other.to_csv(), "other.csv")
    assert offers(app) == ["offer_rate"]


def test_a_rate_is_known_by_its_ratio_or_its_names(random):
    trials = random.integers(500, 900, 30)
    hits = random.binomial(trials, 0.2)
    for columns, rate in [
        ({"a": trials, "b": hits, "c": (100 * hits / trials).round(1)}, ("b", "a")),
        ({"Orders": hits, "Visits": trials}, ("Orders", "Visits")),
        ({"north": trials, "south": hits, "c": random.random(30)}, None),
        ({"orders": trials, "visits": hits}, None),
    ]:
        table = pd.DataFrame(columns, pd.date_range("2024", periods=30))
        assert read_table(table.to_csv().encode()).rate_columns == rate


@pytest.mark.parametrize("dated", [True, False])
def test_a_series_is_continued_by_more_of_itself(step, random, dated):
    def series(values, start=0):
        days = pd.date_range("2024", periods=200)[start : start + len(values)]
        return pd.Series(values, days if dated else None)

    old, revised = series(step[:80]), np.r_[step[:75], step[75:] + 1]
    assert all(continues(old, new) for new in (series(revised), series(step[30:], 30)))
    others = series(step[:60]), series(step[80:], 80), series(step + random.normal(size=100))
    assert not any(continues(old, new) for new in others)
