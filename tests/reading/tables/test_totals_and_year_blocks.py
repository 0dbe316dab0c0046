"""Times with marks, totals among them, and years written once for many rows."""

import json
import re
from itertools import cycle

import numpy as np
import pandas as pd
import pytest

from idetect_core import read_series
from idetect_core.entries.event_list import read_events
from idetect_core.errors import InputError
from idetect_core.reading.content.decoding import decode

VALUES = (50 + np.random.default_rng(0).normal(size=36)).round(1).tolist()
MONTHS, QUARTERS = (pd.date_range("2005", periods=36, freq=freq) for freq in ("MS", "QS"))
DAYS, YEARS = pd.date_range("2005-12-10", periods=36), pd.RangeIndex(1980, 2016)


def table(top, line, times=MONTHS):
    return top + "".join(
        f"{line(time, value)}\n" for time, value in zip(times, VALUES, strict=True)
    )


def check(text, times=MONTHS, **options):
    series = read_series(text.encode(), **options)
    assert (series.index.tolist(), series.tolist()) == (times.tolist(), VALUES)
    return " ".join(series.attrs["notes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "mark", ["{}(p)", "{} (prov.)", "{}*", "{}¹", "{} [3]", "{} p", "{}r", "{} 1/", "*{}", "p {}"]
)
@pytest.mark.parametrize("rows", [[0], [5], [33, 34, 35], range(36)])
def test_a_footnote_mark_is_no_part_of_the_time(mark, rows):
    places = cycle(range(36))

    def marked(text):
        return mark.format(text) if next(places) in rows else text

    check(table("month,n\n", lambda t, v: f"{marked(f'{t:%b-%Y}')},{v}"))
    check(table("Year,n\n", lambda t, v: f"{marked(t)},{v}", YEARS), YEARS)
    check(table("Year,Month,n\n", lambda t, v: f"{marked(t.year)},{t.month},{v}"))
    check(f"c,{','.join(str(marked(y)) for y in YEARS)}\nx,{','.join(map(str, VALUES))}", YEARS)


def test_marks_between_spaces():
    text = table("month n\n", lambda t, v: f"{t:%b-%Y}{' (p)' * (t >= MONTHS[-3])}  {v}")
    assert "mark on 3 times" in check(text)


@pytest.mark.parametrize("remark", ["{} so far", "{}+", "{} vorläufig", "{}¹,²", "{} - final"])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("times", "form"), [(MONTHS, "{:%b %Y}"), (DAYS, "{:%m/%d/%Y}"), (YEARS, "{}")]
)
@pytest.mark.slow
def test_the_newest_rows_stay_whatever_is_said_of_them(remark, way, times, form):
    def line(t, v):
        return f"{(remark if t >= times[-3] else '{}').format(form.format(t))};{v}"

    lines = table("", line, times).splitlines()[::way]
    notes = check("\n".join(["when;n", *lines]), times)
    assert "Ignored the" in notes or times is YEARS


@pytest.mark.parametrize(
    ("times", "form", "footer"),
    [
        (MONTHS, "{:%b-%Y}", "Change since Jan-2005"),
        (MONTHS, "{:%b-%Y}", "Change since Dec-2004"),
        (DAYS, "{:%F}", "Exported 2006-01-15"),
        (DAYS, "{:%d.%m.%Y}", "Balance on 15.01.2006"),
        (YEARS, "{}", "Target 2030"),
    ],
)
def test_a_footer_that_names_a_time_is_no_row(times, form, footer):
    check(table("when,n\n", lambda t, v: f"{form.format(t)},{v}", times) + f"{footer},4\n", times)


def test_a_mark_after_a_clock():
    check(table("time,n\n", lambda t, v: f"{t:%F} 00:00{'*' * (t == DAYS[-1])},{v}", DAYS), DAYS)


@pytest.mark.parametrize(
    ("top", "time", "total"),
    [
        *(("year,period,n\n", "%Y,M%m", f"%Y,{each}") for each in ("M13", "Annual", "Q04")),
        *(("year,month,n\n", "%Y,%m", f"%Y,{each}") for each in ("13", "0", "", "Total")),
        *(("month,n\n", "%Y-%m", each) for each in ("%Y-13", "%Y Total", "Subtotal", "Year %Y")),
        *(("month,n\n", "%b %Y", each) for each in ("合计", "Année %Y")),
        ("year,month,n\n", "%Y,%B", "%Y,Anual"),
        ("year,period,n\n", "%Y.0,M%m", "%Y.0,M13"),
        ("YYYYMM,n\n", "%Y%m", "%Y13"),
        ("", "%Y,%m", "%Y,13"),
    ],
)
@pytest.mark.slow
def test_totals_among_months_are_left_out_with_a_note(top, time, total):
    def line(t, v):
        return f"{t.strftime(time)},{v}" + f"\n{t.strftime(total)},600" * (t.month == 12)

    assert "of totals or averages" in check(table(top, line))


def test_totals_among_quarters_and_years():
    def quarter(t, v):
        return f"{t.year},{t.quarter},{v}" + f"\n{t.year},5,600" * (t.quarter == 4)

    def year(t, v):
        return f"{t},{v}" + f"\n{t - 9}-{t},600" * (t % 10 == 9)

    check(table("year,quarter,n\n", quarter, QUARTERS), QUARTERS)
    check(table("year,n\n", year, YEARS), YEARS)


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("year,period,n\n", lambda t, v: f"{2005 + t // 13},{t % 13 + 1},{v}"),
        ("year,month,n\n", lambda t, v: f"{2005 + t // 12},{t + 1},{v}"),
        ("period,n\n", lambda t, v: f"2024-{t + 1:02},{v}"),
        ("week,n\n", lambda t, v: f"{2020 + t // 13}{t % 13 + 1:02},{v}"),
        ("year,n\n", lambda t, v: f"{1990 + t}-{(91 + t) % 100:02},{v}"),
        ("year,n\n", lambda t, v: f"{1990 + t}{' (average)' * (t == 9)}{' YTD' * (t == 20)},{v}"),
        ("day,year,month,n\n", lambda t, v: f"{DAYS[t]:%F},1980,{t % 13 or ''},{v}"),
    ],
)
def test_rows_that_only_look_like_totals_stay(top, line):
    assert read_series(table(top, line, range(36)).encode(), "n", "none").tolist() == VALUES


@pytest.mark.parametrize(
    "slips",
    [
        {"Mar": "Bře"},
        {"Jan 2005": "Jxn 2005", "Jan 2006": "Totl,600\nJan 2006"},
        {"Jun 2007": "Q2 2007?"},
    ],
)
def test_a_time_that_is_not_understood_keeps_its_row_as_a_label(slips):
    text = table("month,n\n", lambda t, v: f"{t:%b %Y},{v}")
    for right, wrong in slips.items():
        text = text.replace(right, wrong)
    assert read_series(text.encode()).index.tolist() == re.findall(r"\n(.*),", text)


@pytest.mark.slow
@pytest.mark.parametrize("gap", [",", "   "])
@pytest.mark.parametrize("top", ["", "Inventories, millions\n\n", "Month~Sales\n"])
@pytest.mark.parametrize(
    ("first", "others"),
    [
        ("%Y\n%B", "%B"),
        ("\nYear %Y:\n%m", "%m"),
        ("%Y~600\n%b.", "%b."),
        ("%Y %b", "%b"),
        ("%Y\n%F", "%F"),
    ],
)
def test_a_year_heads_its_block(gap, top, first, others):
    text = table(top, lambda t, v: f"{t.strftime(first if t.month == 1 else others)}~{v}")
    assert "head of its block" in check(text.replace("~", gap))


def test_blocks_of_quarters_and_days_and_with_their_own_headers():
    def blocks(label, times, heading="{}\n"):
        years = set()

        def line(t, v):
            new = t.year not in years
            years.add(t.year)
            return f"{heading.format(t.year) * new}{label(t)},{v}"

        check(table("", line, times), times)

    blocks(lambda t: ["I", "II", "III", "IV"][t.quarter - 1], QUARTERS)
    blocks(lambda t: f"{t:%b} {t.day}", DAYS)
    blocks(lambda t: f"{t:%b}", MONTHS, "\nSales {}\nMonth,Sold\n")


def test_a_year_in_a_column_of_its_own_or_over_the_values():
    outline = table(
        "Year,Month,n\n", lambda t, v: f"{t:%Y,,600}\n" * (t.month == 1) + f",{t:%b},{v}"
    )
    check(outline)
    check(table("", lambda t, v: f",{t.year}\n" * (t.month == 1) + f"{t:%b},{v}"))


def test_blocks_that_are_not_understood_are_refused():
    fiscal = MONTHS.shift(6)
    with pytest.raises(InputError, match="past December"):
        check(table("", lambda t, v: f"{t.year}\n" * (t.month == 7) + f"{t:%b},{v}", fiscal))
    with pytest.raises(InputError, match="more than once"):
        check(table("", lambda t, v: f"{t.year}\n" * (t.month == 1) + f"{v}"))


def test_a_year_with_no_value_heads_nothing():
    text = table("year,n\n", lambda t, v: f"{t},{v if t % 4 else ''}", YEARS)
    assert read_series(text.encode()).index.tolist() == YEARS.tolist()


def test_tables_of_different_columns_are_not_joined_under_their_years():
    text = "2005\nMonth,Sold\nJan,1\nFeb,2\nMar,3\n\n2006\nMonth,Lost\nJan,4\nFeb,5\nMar,6\n"
    with pytest.raises(InputError, match='"Lost" in line 8'):
        read_series(text.encode())


def test_months_and_years_are_known_without_their_names():
    check(table("a,b,c\n", lambda t, v: f"{t:%b,%Y},{v}"))


@pytest.mark.parametrize("top", ["", "Year~n\n"])
@pytest.mark.parametrize(
    ("year", "gap", "mark"),
    [('"{},{}"', ",", "."), ("{},{}", ",", "."), ("{},{}", ";", ","), ("{}.{}", ",", ".")],
)
def test_a_year_with_a_thousands_separator(top, year, gap, mark):
    def line(t, v):
        return f"{year.format(str(t)[0], str(t)[1:])}~{str(v).replace('.', mark)}"

    check(table(top, line, YEARS).replace("~", gap), YEARS)


def test_weeks_written_like_months():
    weeks = pd.date_range("2024-01-01", periods=36, freq="W-MON")
    check(table("week,n\n", lambda t, v: f"{t:%G-%V},{v}", weeks), weeks)


@pytest.mark.parametrize("cell", ["{}", '"{:,}"'])
def test_values_that_could_be_years_make_no_header(cell):
    rows = [f"{day:%F}" + f",{cell.format(1900 + day.day)}" * 4 for day in DAYS]
    series = read_series("\n".join(["date,a,b,c,d", *rows]).encode(), "a")
    assert series.to_dict() == {day: 1900 + day.day for day in DAYS}


def test_years_with_a_separator_across_the_top():
    years = ",".join(f'"{year:,}"' for year in YEARS)
    check(f"c,{years}\nx,{','.join(map(str, VALUES))}", YEARS)


@pytest.mark.parametrize("name", ["day", "sold_at"])
def test_spreadsheet_days_are_dates_but_a_count_of_days_is_not(name):
    serials = (DAYS - pd.Timestamp("1899-12-30")).days
    check(table(f"{name},n\n", "{},{}".format, serials), DAYS)
    check(table(f"{name},n\n", "{},{}".format, serials - 25_000), serials - 25_000)


@pytest.mark.parametrize("script", ["{}", "window.BENCHMARK_DATA = {}", "var d={};\n", "f({});"])
@pytest.mark.parametrize("size", [1, 2, 6])
def test_measurements_go_by_their_names_and_not_their_places(script, size):
    runs = [
        {
            "date": f"{time:%F}",
            "benches": [
                {"name": f"b{(run + i) % size}", "value": value + (run + i) % size, "unit": "ms"}
                for i in range(size)
            ],
        }
        for run, (time, value) in enumerate(zip(MONTHS, VALUES, strict=True))
    ]
    check(script.format(json.dumps({"entries": {"Suite": runs}})), where={"name": "b0"})


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("gbk", ["发布", "促销"]),
        ("gbk", ["春节", "活动", "改版"]),
        ("cp949", ["출시", "할인"]),
        ("cp950", ["發布", "促銷"]),
        ("cp932", ["発売", "障害"]),
        ("cp1251", ["Запуск", "Акция"]),
    ],
)
def test_a_short_list_in_a_code_page_is_read_with_a_warning(page, names):
    text = "".join(f"2024-03-1{day},{name}\n" for day, name in enumerate(names))
    warnings = []
    assert decode(text.encode(page), None)[0].decode() == text
    assert [name for _, name in read_events(text.encode(page), warn=warnings.append)] == names
    assert "save it as UTF-8" in warnings[0]


def test_the_encoding_of_a_list_can_be_given():
    assert read_events("2024-03-12,מבצע".encode("cp1255"), None, "cp1255")[0][1] == "מבצע"
