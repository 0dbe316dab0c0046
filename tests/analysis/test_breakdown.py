"""A total's changes split among its parts, against the truth that the parts were made from."""

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc
from idetect_core.analysis.broken_lines import BrokenLine
from idetect_core.auto import choosing
from idetect_core.models.base import BOTH, LEVEL, SLOPE

ROWS = np.arange(364)
DAYS = pd.date_range("2024", periods=len(ROWS), name="day")
LATER = ROWS >= 200
WEEKEND = DAYS.day_of_week.to_numpy() >= 5


def noisy(random, noise=2.0, **means):
    columns = {name: mean + random.normal(0, noise, len(ROWS)) for name, mean in means.items()}
    return pd.DataFrame(columns, DAYS)


def regions(random):
    return noisy(random, north=500 - 80 * LATER, south=300 - 40 * LATER, online=100 + 20 * LATER)


def sizes_at(result, parts, point=200):
    """The parts' sizes at the change nearest to `point`. Every change must add up to the total."""
    table = result.breakdown(parts)
    changes = result.changes().set_index("change_point")
    changes = changes[~changes["kind"].isin(("spread", "cycle"))]
    sums = table.groupby("change_point", sort=False).sum(numeric_only=True)
    for column in ("before", "after", "size"):
        assert sums[column].to_numpy() == pytest.approx(changes[column].to_numpy(), abs=1e-8)
    assert sums["share"].to_numpy() == pytest.approx(1)
    nearest = changes.index[np.abs(changes.index - point).argmin()]
    return table[table["change_point"] == nearest].set_index("part")["size"].to_dict()


def test_the_solver_agrees_with_least_squares_on_steps_and_ramps(random):
    times, weights = np.cumsum(random.uniform(0.5, 2, 60)), random.uniform(0.2, 3, 60)
    series, regressors = random.normal(size=(60, 4)), random.normal(size=(60, 2))
    steps = [np.arange(60) >= split for split in (15, 30, 45)]
    ramps = [steps[0] * (times - times[14]), steps[2] * times]
    design = np.column_stack((np.ones(60), times, *ramps, *steps[1:], regressors))
    roots = np.sqrt(weights)[:, None]
    expected = series - design @ np.linalg.lstsq(roots * design, roots * series)[0]
    line = BrokenLine(times, weights, np.array([15, 30, 45]), np.array([SLOPE, LEVEL, BOTH]), 2)
    assert line.solve(series, regressors).residuals == pytest.approx(expected, abs=1e-8)


def test_a_jump_is_the_difference_of_each_parts_means_and_needs_no_detection(random, monkeypatch):
    parts = regions(random)
    result = idc.detect(parts.sum(axis=1))
    result.changes()
    monkeypatch.delattr(choosing, "rivals")
    expected = parts[200:].mean() - parts[:200].mean()
    assert sizes_at(result, parts) == pytest.approx(expected.to_dict())
    table = result.breakdown(parts)
    assert list(table) == ["change_point", "part", "before", "after", "size", "share"]
    assert table.attrs == {
        "sentences": (
            "After 2024-07-18, north accounts for 80% of the fall and south for 40%; online rose.",
        ),
        "notes": (),
    }


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transform": "log"},
        {"transform": "anscombe"},
        {"model": "mixed"},
        {"model": "linear-jump"},
        {"model": "quadratic"},
        {"model": "constant", "noise": "gaussian", "refine": False},
        {"ignore": [("2024-03-01", "2024-03-20")], "between": ("2024-01-10", None)},
    ],
)
def test_every_model_splits_a_jump_and_adds_up_at_other_counts(random, options):
    parts = regions(random)
    result = idc.detect(parts.sum(axis=1), **options)
    truth = {"north": -80, "south": -40, "online": 20}
    assert sizes_at(result, parts) == pytest.approx(truth, abs=3)
    sizes_at(result.at(9), parts)
    assert result.at(0).breakdown(parts).empty


def test_a_bend_is_split_into_changes_of_slope(random):
    ramp = np.maximum(ROWS - 199, 0)
    parts = noisy(random, a=500 + ROWS - 0.8 * ramp, b=300 + 0.2 * ramp, c=900 - ROWS)
    result = idc.detect(parts.sum(axis=1))
    assert sizes_at(result, parts) == pytest.approx({"a": -0.8, "b": 0.2, "c": 0}, abs=0.02)
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    assert "of the downward turn; b turned upwards." in sentence


@pytest.mark.parametrize("in_proportion", [False, True])
def test_a_parts_own_cycle_is_not_taken_for_a_move(random, in_proportion):
    # The last segment has two weekends in nine days, so its plain mean would be far too high.
    last = ROWS >= 355
    shop = (400 - 150 * last) * (1 + 0.3 * WEEKEND) if in_proportion else 400 - 150 * last
    parts = noisy(random, shop=shop, park=200 + 300 * WEEKEND, office=300 - 100 * WEEKEND)
    sizes = sizes_at(idc.detect(parts.sum(axis=1)), parts, 355)
    fall = -150 * (1 + 0.3 * 2 / 7) if in_proportion else -150
    assert sizes == pytest.approx({"shop": fall, "park": 0, "office": 0}, abs=8)


def test_fixed_fractions_of_a_total_get_exactly_those_shares(random):
    total = 500 * (1 + 0.4 * LATER) * (1 + 0.3 * WEEKEND) * np.exp(random.normal(0, 0.1, 364))
    parts = pd.DataFrame({"a": 0.7 * total, "b": 0.3 * total}, DAYS)
    shares = idc.detect(parts.sum(axis=1), transform="log").breakdown(parts)["share"]
    assert shares.tolist() == pytest.approx([0.7, 0.3])


def test_an_outlier_of_one_part_moves_nothing(random):
    parts = regions(random)
    parts.iloc[205, 2] = 1e7
    sizes = sizes_at(idc.detect(parts.sum(axis=1)), parts)
    assert sizes == pytest.approx({"north": -80, "south": -40, "online": 20}, abs=1)


@pytest.mark.parametrize("options", [{}, {"transform": "log"}])
def test_on_a_growth_curve_only_the_part_that_jumped_gets_the_jump(random, options):
    growth = np.exp(0.008 * ROWS)
    means = {"a": 100 * growth * (1 + 0.5 * LATER), "b": 200 * growth, "flat": np.full(364, 5.0)}
    parts = pd.DataFrame(means, DAYS) * np.exp(random.normal(0, 0.02, (364, 3)))
    result = idc.detect(parts.sum(axis=1), **options)
    jump = 50 * growth[200]
    assert sizes_at(result, parts) == pytest.approx({"a": jump, "b": 0, "flat": 0}, abs=jump / 15)


@pytest.mark.parametrize("options", [{}, {"transform": "log"}])
def test_a_bend_in_a_growth_curve_goes_to_the_parts_that_grew(random, options):
    growth = np.exp(0.012 * np.minimum(ROWS, 199) + 0.002 * np.maximum(ROWS - 199, 0))
    means = {"a": 300 * growth, "b": 100 * growth, "flat": np.full(364, 5.0)}
    parts = pd.DataFrame(means, DAYS) * np.exp(random.normal(0, 0.02, (364, 3)))
    sizes = pd.Series(sizes_at(idc.detect(parts.sum(axis=1), **options), parts))
    assert (sizes / sizes.sum()).tolist() == pytest.approx([0.75, 0.25, 0], abs=0.03)


@pytest.mark.parametrize("stays", [0, 60])
def test_an_event_is_split_into_the_parts_mean_lifts(random, stays):
    during = (ROWS >= 200) & (ROWS < 210)
    lift = during * 200 * np.exp(-np.abs(ROWS - 200) / 4)
    parts = noisy(
        random,
        online=300 + lift + 0.2 * ROWS,
        shop=500 - 20 * during + 90 * WEEKEND,
        phone=100 + stays * (ROWS >= 210),
    )
    result = idc.detect(parts.sum(axis=1), known={"2024-07-19..2024-07-28": "Sale"})
    truth = {"online": lift[during].mean(), "shop": -20, "phone": 0}
    assert sizes_at(result, parts) == pytest.approx(truth, abs=3)
    assert sizes_at(result, parts, 210)["phone"] == pytest.approx(stays, abs=3)
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    assert sentence.startswith("During Sale (from 2024-07-19), online accounts for 1")


def test_what_the_parts_leave_is_one_remainder(random):
    parts = regions(random)
    result = idc.detect(parts.sum(axis=1))
    sizes = sizes_at(result, parts[["north"]])
    assert sizes == pytest.approx({"north": -80, "(remainder)": -20}, abs=1)
    (note,) = result.breakdown(parts[["north"]]).attrs["notes"]
    assert "do not add up to the series: they are off by 46%" in note


def test_late_parts_and_gaps_count_as_the_series_counts_them(random):
    parts = noisy(random, old=500, new=100, patchy=200)
    parts.iloc[:200, 1] = np.nan
    parts.iloc[[20, 300], 2] = np.nan
    result = idc.detect(parts.sum(axis=1))
    given = {name: column.dropna() for name, column in parts.items()}
    assert sizes_at(result, given) == pytest.approx({"old": 0, "new": 100, "patchy": 0}, abs=1)
    late, gaps = result.breakdown(given).attrs["notes"]
    assert late.endswith("their last: new.") and gaps.startswith("Gaps count as zero")

    # These rows are in the series, so the part did not fall to zero.
    parts.iloc[210:260, 0] = np.nan
    assert sizes_at(result, parts)["old"] == pytest.approx(0, abs=2)
    assert "neighbouring values: old." in " ".join(result.breakdown(parts).attrs["notes"])


def test_rows_are_matched_by_time_or_else_by_their_order(random):
    parts = regions(random)
    expected = sizes_at(idc.detect(parts.sum(axis=1)), parts)
    newest_first = idc.detect(parts[::-1].sum(axis=1))
    for given in (parts, parts.sample(frac=1, random_state=0), parts[::-1].reset_index(drop=True)):
        assert sizes_at(newest_first, given, 164) == pytest.approx(expected)
    assert list(sizes_at(newest_first, parts[::-1].to_numpy())) == ["part 1", "part 2", "part 3"]


def test_a_noisy_part_that_did_not_move_is_not_named():
    named = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        parts = noisy(random, quiet=500 - 20 * LATER).assign(loud=random.normal(500, 25, 364))
        result = idc.detect(parts.sum(axis=1), known=["2024-07-19"])
        (sentence,) = result.breakdown(parts).attrs["sentences"]
        assert "quiet" in sentence
        named += "loud" in sentence
    assert named == 0


def test_among_a_thousand_parts_the_one_that_moved_is_named(random):
    parts = pd.DataFrame(random.poisson(20, (364, 1000)), DAYS).add_prefix("shop ")
    parts["shop 617"] += 400 * LATER
    result = idc.detect(parts.sum(axis=1))
    assert sizes_at(result, parts)["shop 617"] == pytest.approx(400, abs=2)
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    assert sentence.count("shop") == 1 and "shop 617 accounts for" in sentence
    parts += LATER[:, None] * 5
    (sentence,) = idc.detect(parts.sum(axis=1)).breakdown(parts).attrs["sentences"]
    assert "no one part clearly accounts for the rise; the largest share, 7%" in sentence


def test_what_is_no_sum_and_parts_that_do_not_fit_are_refused(random):
    parts = regions(random)
    total = parts.sum(axis=1)
    plain = idc.detect(total)
    for result, given, cause in [
        (idc.detect(parts.mean(axis=1)), parts, "as their mean would"),
        (idc.detect(total.round(), out_of=np.full(364, 2000)), parts, "is a rate"),
        (idc.detect(total, transform="percent"), parts, "Drop transform"),
        (idc.detect(total, model="spread"), parts, "standard deviations do not add up"),
        (plain, parts.assign(all=total), "'all' is the series itself"),
        (plain, parts.assign(kind="shop"), "'kind' must be one column of numbers"),
        (plain, parts.assign(north=np.inf), "'north' has an infinite value"),
        (plain, parts.to_numpy()[:100], "100 rows and the series 364"),
        (plain, parts.shift(1000, freq="D"), "no value at any time"),
        (plain, pd.concat((parts, parts)), "A time repeats"),
        (plain, "region", "as a table or a dict"),
        (plain, {}, "as a table or a dict"),
    ]:
        with pytest.raises(idc.InputError, match=cause):
            result.breakdown(given)


def test_the_report_shows_every_part_as_text(random):
    parts = regions(random).rename(columns={"south": "<img src=x>"})
    result = idc.detect(parts.sum(axis=1))
    section = result.to_html(parts=parts).partition("<h2>Which parts moved")[2].partition("<h2>")[0]
    assert "north accounts for 80%" in section and '"type":"bar"' in section
    assert "<td>online</td>" in section and "<img" not in section


@pytest.mark.parametrize("event", ["2024-04-01", "2024-04-01..2024-04-30"])
@pytest.mark.parametrize(("shift", "parts_moved"), [(0, ""), (30, "; north rose; south fell")])
def test_a_known_event_with_no_clear_effect_is_no_rise_or_fall(event, shift, parts_moved):
    during = (event[:10] <= DAYS) & ((event[12:] or "2025") >= DAYS)
    parts = noisy(np.random.default_rng(0), north=500 + shift * during, south=300 - shift * during)
    result = idc.detect(parts.sum(axis=1), known={event: "Move"})
    assert "no clear effect" in result.headline
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    assert sentence.endswith(
        f"Move (from 2024-04-01), the total did not clearly move{parts_moved}."
    )
    assert "<th>Share</th>" not in result.to_html(parts=parts)


def test_a_part_whose_name_is_a_number_is_called_a_part(random):
    parts = regions(random).set_axis([101, 102, 103], axis=1)
    (sentence,) = idc.detect(parts.sum(axis=1)).breakdown(parts).attrs["sentences"]
    assert "part 101 accounts for" in sentence and "part 103 rose" in sentence


def test_a_series_among_its_parts_may_also_lack_a_negative_part(random):
    parts = noisy(random, shop=100 - 30 * LATER, online=50, returns=-60)
    with pytest.raises(idc.InputError, match="a negative part, such as returns, was left out"):
        idc.detect(parts.sum(axis=1)).breakdown(parts[["shop", "online"]])


def test_a_part_named_like_the_remainder_is_kept_apart_from_it(random):
    parts = regions(random).rename(columns={"south": "(remainder)"})
    result = idc.detect(parts.sum(axis=1))
    given = parts.drop(columns="online")
    truth = {"north": -80, "(remainder)": -40, "(remainder 2)": 20}
    assert sizes_at(result, given) == pytest.approx(truth, abs=1)
    told = result.breakdown(given).attrs
    assert told["sentences"][0].endswith("(remainder) for 40%; (remainder 2) rose.")
    assert told["notes"][0].endswith("one more part, (remainder 2).")


def test_times_of_another_kind_are_named_as_the_cause(random):
    parts = regions(random)
    result = idc.detect(parts.sum(axis=1))
    as_text = parts.set_axis(DAYS.strftime("%Y-%m-%d"))
    for given, cause in [
        (as_text, "'north' is indexed by text, and the series by dates without a time zone"),
        (parts.tz_localize("UTC"), "by dates with a time zone, and the series by dates without"),
        (parts.set_axis(ROWS + 1), "indexed by numbers"),
        ({"north": parts["north"], "south": as_text["south"]}, "'south' is indexed by text"),
    ]:
        with pytest.raises(idc.InputError, match=cause):
            result.breakdown(given)


@pytest.mark.parametrize("count", [2, 1000])
def test_rounding_to_single_precision_is_no_remainder(random, count):
    parts = pd.DataFrame(random.normal(100, 2, (364, count)), DAYS)
    parts[0] += 500 * LATER
    single = parts.astype("float32")
    for total, given in [
        (single.sum(axis=1), single),
        (parts.sum(axis=1), single),
        (parts.sum(axis=1).astype("float32"), parts),
    ]:
        assert idc.detect(total).breakdown(given).attrs["notes"] == ()


def test_a_slight_remainder_in_double_precision_is_kept(random):
    parts = noisy(random, a=1e9, b=1e9)
    result = idc.detect(parts.sum(axis=1) + 50 * LATER)
    assert result.breakdown(parts)["size"].tolist() == pytest.approx([0, 0, 50], abs=1)


@pytest.mark.parametrize(("level", "noise"), [(50, 2), (-15, 2), (500, 12)])
@pytest.mark.parametrize("is_outage", [True, False])
def test_a_gap_is_judged_against_the_usual_remainder(random, level, noise, is_outage):
    parts = noisy(random, a=100, c=20).assign(left_out=random.normal(level, noise, 364))
    complete = parts.sum(axis=1)
    parts.iloc[200:240, 1] = np.nan
    total = parts.sum(axis=1) if is_outage else complete
    result = idc.detect(total, known=["2024-07-19", "2024-08-28"])
    given = parts[["a", "c"]]
    assert sizes_at(result, given)["c"] == pytest.approx(-20 * is_outage, abs=3)
    gaps, _ = result.breakdown(given).attrs["notes"]
    assert gaps.startswith("Gaps count as zero" if is_outage else "Gaps were filled in")


def test_a_gap_is_zero_in_the_rows_where_the_other_parts_add_up(random):
    parts = noisy(random, a=100, c=50)
    parts.iloc[200:220, 1] = np.nan
    result = idc.detect(parts.sum(axis=1))
    parts.iloc[220:260, 1] = np.nan
    assert sizes_at(result, parts)["c"] == pytest.approx(-50, abs=2)
    assert sizes_at(result, parts, 220)["c"] == pytest.approx(50, abs=3)


def told_at_200(parts, **options):
    """The parts' sizes at the total's only change, and its sentence."""
    result = idc.detect(parts.sum(axis=1), **options)
    assert result.model == "constant" and result.change_points.tolist() == [200]
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    return sizes_at(result, parts), sentence


@pytest.mark.parametrize("options", [{}, {"transform": "log"}, {"ignore": ["2024-03"]}])
@pytest.mark.parametrize(("slope", "weekend"), [(0.3, 0), (0.03, 0), (0.3, 40)])
def test_opposite_trends_under_a_flat_total_are_no_jumps(random, slope, weekend, options):
    trend = slope * ROWS
    parts = noisy(
        random, shop=400 - 30 * LATER - trend, web=50 + trend, flat=90 + weekend * WEEKEND
    )
    sizes, sentence = told_at_200(parts, **options)
    assert sizes == pytest.approx({"shop": -30, "web": 0, "flat": 0}, abs=1.5)
    assert "shop accounts for" in sentence and "web" not in sentence and "flat" not in sentence


def test_opposite_trends_are_carried_through_an_event(random):
    during = (ROWS >= 350) & (ROWS < 364)
    parts = noisy(random, shop=600 - ROWS + 40 * during, web=50 + ROWS)
    result = idc.detect(parts.sum(axis=1), known=["2024-12-16..2024-12-29"])
    assert sizes_at(result, parts, 350) == pytest.approx({"shop": 40, "web": 0}, abs=2)


def test_a_trend_that_the_total_draws_as_steps_stays_with_its_part(random):
    parts = noisy(random, shop=100 + 0.3 * ROWS, flat=50)
    result = idc.detect(parts.sum(axis=1), "constant", noise="gaussian").at(2)
    assert sizes_at(result, parts)["flat"] == pytest.approx(0, abs=1)


@pytest.mark.parametrize("slope", [0, 0.2])
@pytest.mark.parametrize("step_at", [60, 225, 280])
def test_a_part_that_stepped_at_another_date_is_not_named(random, step_at, slope):
    moved = 30 * (step_at <= ROWS) + slope * ROWS
    parts = noisy(random, shop=400 - 30 * LATER, web=50 + moved, phone=300 - moved)
    sizes, sentence = told_at_200(parts)
    assert sizes["shop"] == pytest.approx(-30, abs=1)
    assert "shop accounts for" in sentence and "web" not in sentence and "phone" not in sentence


def test_a_part_whose_fall_takes_some_days_is_named(random):
    parts = noisy(random, shop=400 - 30 * np.clip((ROWS - 185) / 30, 0, 1), flat=50)
    result = idc.detect(parts.sum(axis=1), "constant", noise="gaussian").at(1)
    assert "shop accounts for" in result.breakdown(parts).attrs["sentences"][0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slope", [0.2, 2, -1])
def test_a_jump_that_is_incidental_to_a_turn_gets_no_shares(seed, slope):
    parts = noisy(np.random.default_rng(seed), shop=400 + slope * np.maximum(ROWS - 200, 0), web=50)
    result = idc.detect(parts.sum(axis=1), "linear-jump")
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    way = "upwards" if slope > 0 else "downwards"
    assert sentence.endswith(f", the total did not clearly jump; shop turned {way}.")
    assert "<th>Share</th>" not in result.to_html(parts=parts)
    sizes_at(result, parts)


def test_a_clear_jump_beside_a_turn_keeps_its_shares(random):
    parts = noisy(random, shop=400 + 2 * np.maximum(ROWS - 199, 0), web=90 - 40 * LATER)
    (sentence,) = idc.detect(parts.sum(axis=1), "linear-jump").breakdown(parts).attrs["sentences"]
    assert "web accounts for" in sentence and "shop" not in sentence


def test_parts_whose_jumps_cancel_at_a_turn_are_named(random):
    turn = np.maximum(ROWS - 199, 0)
    parts = noisy(random, shop=400 + turn, web=90 - 40 * LATER, phone=50 + 40 * LATER)
    result = idc.detect(parts.sum(axis=1), "linear-jump", known=["2024-07-19"])
    (sentence,) = result.breakdown(parts).attrs["sentences"]
    assert sentence.endswith("did not clearly jump; phone rose; web fell; shop turned upwards.")


@pytest.mark.parametrize("model", ["linear-jump", "quadratic"])
def test_a_constant_part_is_not_named_for_its_rounding_error(random, model):
    parts = noisy(random, shop=400 - 30 * LATER).assign(
        **{f"fee {n}": 1.7 * n for n in range(1, 9)}
    )
    result = idc.detect(parts.sum(axis=1), model).at(8)
    assert "fee" not in " ".join(result.breakdown(parts).attrs["sentences"])


def test_a_part_is_seldom_named_for_the_swings_of_its_correlated_noise():
    named = 0
    for seed in range(40):
        swinging = 300 + 10 * ar1(len(ROWS), 0.9, seed)
        parts = noisy(np.random.default_rng(seed), 0.5, north=500 - 30 * LATER, south=swinging)
        result = idc.detect(parts.sum(axis=1)).at(0).edit(add=[200])
        named += "south" in result.breakdown(parts).attrs["sentences"][0]
    assert named <= 2
