"""Small imitations of the ways that publishers and programs lay out a table."""

import numpy as np
import pandas as pd
import pytest

from idetect_core.errors import InputError
from idetect_core.reading import read_series, read_table

NAN = np.nan
DAYS = ["2024-01-13", "2024-01-14", "2024-01-15"]
MONTHS = ["2024-01-01", "2024-02-01", "2024-03-01"]
YEARS = [2001, 2002, 2003]
ROWS = [0, 1, 2]
VALUES = [1.5, 2.25, 4]
DATED = "2024-01-13,1.5\n2024-01-14,2.25\n2024-01-15,4\n"


def case(name, text, index, values=VALUES, called=None, **options):
    return pytest.param(text, options, index, values, called, id=name)


CASES = [
    case("fred", "DATE,DGS10\n2024-01-13,.\n2024-01-14,2\n2024-01-15,4\n", DAYS, [NAN, 2, 4]),
    case(
        "ons",
        '"Title","Output"\n"CDID","ABCD"\n"PreUnit","£"\n"Unit","m"\n"Release date","15-02-2024"\n'
        '"Next release","28 March 2024"\n"Important notes",\n"2022","7"\n"2023","8"\n'
        '"2024 Q1","9"\n"2024 JAN","1.5"\n"2024 FEB","2.25"\n"2024 MAR","4"\n',
        MONTHS,
        called="Output",
        where={"Frequency": "month"},
    ),
    case(
        "oecd",
        "LOCATION,INDICATOR,FREQUENCY,TIME,PowerCode Code,Value,Flag Codes\n"
        "AUS,X,A,2001,0,1.5,\nAUS,X,A,2002,0,2.25,B\nAUS,X,A,2003,0,4,\nAUS,X,Q,2001-Q1,0,7,\n"
        "AUT,X,A,2001,0,8,\nAUT,X,A,2002,0,9,\n",
        YEARS,
        where={"LOCATION": "AUS", "FREQUENCY": "A"},
    ),
    case(
        "eurostat-tsv",
        "unit,geo\\time\t2004 \t2003 \t2002 \t2001 \nPC,AT\t: c\t4 p\t2.25 \t1.5 be\n"
        "PC,BE\t: \t7 e\t8 \t9 \n",
        [*YEARS, 2004],
        [*VALUES, NAN],
        where={"geo": "AT"},
    ),
    case(
        "databank",
        "Country Name,Code,2001 [YR2001],2002 [YR2002],2003 [YR2003]\nAruba,ABW,..,..,..\n"
        '"Korea, Rep.",KOR,1.5,2.25,4\n,,,,\nDatabase: WDI,,,,\nUpdated: 01/02/2024,,,,\n',
        YEARS,
        called="Korea, Rep.",
        where={"Country Name": "Korea, Rep."},
    ),
    case(
        "dates-across",
        "State,Country,Lat,Long,1/13/24,1/14/24,1/15/24\n,Chad,15.4,18.7,1.5,2.25,4\n"
        "A,Canada,53.9,-116.5,0,0,1\nB,Canada,49.2,-123.1,0,2,3\n",
        DAYS,
        where={"Country": "Chad"},
    ),
    case("one-wide-row", "2001,2002,2003\n1.5,2.25,4\n", YEARS),
    case(
        "noaa-commented-header",
        "# Monthly means, in ppm\n# Use: free, since 1974\n#\n# year month mean\n"
        " 2024   1   1.5\n 2024   2   2.25\n 2024   3   4\n",
        MONTHS,
        called="mean",
    ),
    case(
        "noaa-glance",
        "Global anomalies, January-December\nUnits: Degrees Celsius\nBase Period: 1901-2000\n"
        "Missing: -999\nDate,Value\n202401,1.5\n202402,-999\n202403,4\n",
        MONTHS,
        [1.5, NAN, 4],
    ),
    case(
        "noaa-daily",
        "STATION,NAME,LATITUDE,ELEVATION,DATE,PRCP\n"
        + "".join(f'US1,"PARK, NY US",40.7,42.7,{line}\n' for line in DATED.split()),
        DAYS,
        called="PRCP",
    ),
    case(
        "buoy",
        "#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s\n2024 01 13 00 50 4\n2024 01 13 00 40 2.25\n"
        "2024 01 13 00 30 1.5\n",
        ["2024-01-13 00:30", "2024-01-13 00:40", "2024-01-13 00:50"],
        called="WSPD",
    ),
    case(
        "yahoo",
        "Date,Open,High,Low,Close,Adj Close,Volume\n2024-01-13,1,9,1,1.5,1,100\n"
        "2024-01-14,null,null,null,null,null,null\n2024-01-15,3,8,2,4,3,200\n",
        DAYS,
        [1.5, NAN, 4],
        called="Close",
    ),
    case(
        "yfinance",
        "Price,Close,High\nTicker,AAA,AAA\nDate,,\n" + DATED.replace("\n", ",9\n"),
        DAYS,
        called="Close",
        time="Date",
    ),
    case(
        "trends",
        "Category: All categories\n\nMonth,tea: (Worldwide)\n2024-01,<1\n2024-02,2\n2024-03,4\n",
        MONTHS,
        [0.5, 2, 4],
        called="tea: (Worldwide)",
    ),
    case(
        "german-bank",
        "Konto;1234\nKontostand vom 15.01.2024;7,75 EUR\n\nBuchungstag;Text;Betrag;Währung\n"
        '15.01.24;"Miete; Januar";-1.004,00;EUR\n14.01.24;Tee;2,25;EUR\n13.01.24;Brot;1,50;EUR\n'
        ";Endsaldo;7,75;EUR\n",
        DAYS,
        [1.5, 2.25, -1004],
    ),
    case(
        "us-bank",
        'Date,Description,Amount,Balance\n01/15/2024,"Rent, flat","($1,004.00)",$5.00\n'
        "01/14/2024,Tea,$2.00,$6.00,\n01/14/2024,Bun,$0.25,$7.00\n01/13/2024,Bread,$1.50,$9.00\n",
        DAYS,
        [1.5, 2.25, -1004],
        aggregate="sum",
    ),
    case("r-csv", '"","x"\n"1",1.5\n"2",NA\n"3",4\n', ROWS, [1.5, NAN, 4], called="x"),
    case("r-csv2", '"";"year";"x"\n"1";2001;1,5\n"2";2002;2,25\n"3";2003;4\n', YEARS),
    case("r-table", '"year" "x"\n"1" 2001 1.5\n"2" 2002 2.25\n"3" 2003 4\n', YEARS, called="x"),
    case("r-vector", '"x"\n"1" 1.5\n"2" 2.25\n"3" 4\n', ROWS, called="x"),
    case("pandas-series", ",0\n0,1.5\n1,2.25\n2,4\n", ROWS, called="0"),
    case("pandas-dates", ",0\n" + DATED, DAYS, called="0"),
    case("pandas-filtered", ",a\n7,1.5\n3,2.25\n12,4\n", ROWS, called="a"),
    case("pandas-twice", ",Unnamed: 0,a\n0,0,1.5\n1,1,2.25\n2,2,4\n", ROWS, called="a"),
    case("pandas-gap", 'a\n""\n1.5\n""\n', ROWS, [NAN, 1.5, NAN], called="a"),
    case("numpy", "# t y\n0.0e+00 1.5e+00\n5.0e-01 2.25e+00\n1.0e+00 4.0e+00\n", [0, 0.5, 1]),
    case(
        "logger-tall-header",
        '"TOA5","Site","CR1000","1234","Std.32"\n"TIMESTAMP","RECORD","Batt"\n"TS","RN","Volts"\n'
        '"","","Smp"\n"2024-01-13 00:00:00",7,1.5\n"2024-01-14 00:00:00",8,"NAN"\n'
        '"2024-01-15 00:00:00",9,4\n',
        DAYS,
        [1.5, NAN, 4],
        called="Batt",
    ),
    case(
        "logger-restart",
        "t,v\n1,1.5\n# battery changed\nt,v\n2,2.25\n3,4\n\0\0",
        [1, 2, 3],
        called="v",
    ),
    case(
        "logger-spaces",
        "time temp\n2024-01-13 10:00 1.5\n2024-01-13 11:00 2.25\n2024-01-13 12:00 4\n",
        ["2024-01-13 10:00", "2024-01-13 11:00", "2024-01-13 12:00"],
        called="temp",
    ),
    case(
        "table-above-table",
        "latitude,longitude,zone\n52.5,13.4,GMT\n\ntime,rain (mm)\n" + DATED,
        DAYS,
        called="rain (mm)",
    ),
    case("logger-message", "t,v\n1,1.5\nSensor reset\n2,2.25\n3,4\n", [1, 2, 3]),
    case("spaced-units", "Time (s) Load (N)\n1 1.5\n2 2.25\n3 4\n", [1, 2, 3], called="Load (N)"),
    case(
        "remark-after-the-row",
        "yyyy mm sun\n    hours\n2024 1 1.5\n2024 2 2.25#\n2024 3 4* Provisional\n",
        MONTHS,
        called="sun",
    ),
    case(
        "quarters-across",
        "Year,Q1,Q2,Q3,Q4\n2024,1.5,2.25,4,\n",
        ["2024-01-01", "2024-04-01", "2024-07-01", "2024-10-01"],
        [*VALUES, NAN],
    ),
    case("sunrise", "date,sunrise,n\n" + DATED.replace(",", ",7:58,"), DAYS),
    case("wide-units-row", "name,2001,2002,2003\n,-,-,-\nChad,1.5,2.25,4\n", YEARS, called="Chad"),
    case(
        "values-like-unix-times",
        "year,mid-year total,data\n2001,3e8,2e8\n2002,4e8,3e8\n2003,6e8,5e8\n",
        YEARS,
        [3e8, 4e8, 6e8],
    ),
    case(
        "numbered-groups",
        "year,region,n\n2001,1,7\n2001,2,1.5\n2002,1,8\n2002,2,2.25\n2003,1,9\n2003,2,4\n",
        YEARS,
        where={"region": "2"},
    ),
    case("no-break-space", "year\u00a0 n\n2001 1.5\n2002 2.25\n2003 4\n", YEARS, called="n"),
    case("exponent-among-commas", "year;n\n2.001E3;1,5\n2.002E3;2,25\n2.003E3;4\n", YEARS),
    case("units-row", "time,volts\ns,V\n1,1.5\n2,2.25\n3,4\n", [1, 2, 3], called="volts"),
    case("year-as-title", "2024\nyear,n\n2001,1.5\n2002,2.25\n2003,4\n", YEARS, called="n"),
    case("title-no-header", "Sales, all shops, net\n\n" + DATED, DAYS),
    case("total", "date,n\n" + DATED + "Total,7.75\n", DAYS),
    case("footnotes", "year;n\n2001;1,5\n2002;2,25\n2003;4\n\n1;Provisional\n© Office\n", YEARS),
    case("numeric-names", "date,101,102\n" + DATED.replace("\n", ",7\n"), DAYS, called="101"),
    case("years-as-names", "date,2001,2002,2003\n" + DATED.replace("\n", ",7,8\n"), DAYS),
    case("repeated-names", "date, n ,n\n" + DATED.replace(",", ",0,"), DAYS, column="n (2)"),
    case("counter-and-constant", "id,k,n\n1,5,1.5\n2,5,2.25\n3,5,4\n", [1, 2, 3], called="n"),
    case("measured-time", "run,time\n1,2.5\n2,1.5\n3,4\n", [1, 2, 3], [2.5, 1.5, 4], "time"),
    case("two-measures", "a,b\n1.5,9\n2.25,7\n4,8\n", ROWS, called="a"),
    case("labels", "batch,n\nx,1.5\nb,2.25\nc,4\nTotal,7.75\n", ["x", "b", "c"]),
    case("values-like-years", "a,1990,1971,2003\nb,1985,1999,1960\n", ["a", "b"], [1990, 1985]),
    case("multiline-cell", 'note,date,n\n"a\n5,""b""",' + DATED.replace("\n2", "\nc,2"), DAYS),
    case("inch-marks", "size,date,n\n" + "".join(f'5",{x}\n' for x in DATED.split()), DAYS),
    case(
        "markdown", "| year | n |\n|---|--:|\n| 2001 | 1.5 |\n| 2002 | 2.25 |\n| 2003 | 4 |", YEARS
    ),
    case("one-line", "1.5, 2.25, 4", ROWS),
    case("one-line-spaces", "1.5 2.25 4\n", ROWS),
    case("one-line-list", "[1.5, 2.25, 4]", ROWS),
    case("one-column-commas", "Preis\n1,5\n2,25\n4,0\n", ROWS, called="Preis"),
    case("one-column-two-words", "Total sales\n1.5\n2.25\n4\n", ROWS, called="Total sales"),
    case(
        "one-column-thousands",
        "1,500\n950\n12,000\n1,200,000\n",
        [*ROWS, 3],
        [1500, 950, 12e3, 12e5],
    ),
    case("one-column-leading-gap", "n\nNA\n2.25\n4\nNA\n", [*ROWS, 3], [NAN, 2.25, 4, NAN], "n"),
    case("whole-number-pairs", "2001,15\n2002,22\n2003,4\n", YEARS, [15, 22, 4]),
    case("spaces-and-decimal-commas", "2001 1,5\n2002 2,25\n2003 4,0\n", YEARS),
    case("year-written-once", "Year,Month,n\n2024,Jan,1.5\n,Feb,2.25\n,Mar,4\n", MONTHS),
    case(
        "chosen-header", "a,b\nyear,n\n2001,1.5\n2002,2.25\n2003,4\n", YEARS, called="n", header=2
    ),
]


@pytest.mark.parametrize(("text", "options", "index", "values", "called"), CASES)
@pytest.mark.slow
def test_layout(text, options, index, values, called):
    series = read_series(text.encode(), **options)
    np.testing.assert_array_equal(series.to_numpy(), values)
    dated = isinstance(index[0], str) and index[0][0].isdigit()
    assert list(series.index) == (list(pd.to_datetime(index)) if dated else index)
    assert called in (None, series.name)
    again = read_series(text.encode(), **(options | series.attrs["choices"]))
    pd.testing.assert_series_equal(again, series)


def test_months_across_the_top_are_one_monthly_series():
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = [f"{2000 + n},{','.join(str(12 * n + m) for m in range(12))},.5" for n in range(3)]
    table = read_table("\n".join(["Means", f"Year,{months},J-D", *rows]).encode())
    assert table.series().tolist() == list(range(36))
    assert table.series().index[13] == pd.Timestamp("2001-02-01")
    assert table.series("Feb").to_dict() == {2000: 1, 2001: 13, 2002: 25}


@pytest.mark.parametrize("odd_note", ["plain", "two\nlines"])
def test_many_rows_with_quoted_separators(odd_note):
    notes = [f'a, "{i % 2}"' for i in range(1000)]
    notes[500] = odd_note
    frame = pd.DataFrame({"note": notes, "n": np.sqrt(np.arange(1000))})
    table = read_table(frame.to_csv(index=False).encode())
    assert table.preview(1000)["note"].tolist() == notes
    assert table.series().tolist() == frame["n"].tolist()


def test_skipped_lines_are_noted():
    notes = read_series(("Report\n\ndate,n\n" + DATED + "Source: us\n").encode()).attrs["notes"]
    assert "above" in notes[0] and "Report" in notes[0]
    assert "below" in notes[1] and "Source: us" in notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,n\n2024-01-13,about 5\n2024-01-14,2\n2024-01-15,4\n", '"about 5" in line 2'),
        ("year,n\n2001,1\n2002,2\n2003,oops\n", '"oops" in line 4'),
        ("n\n1\n\n2\noops\n3\n", '"oops" in line 5'),
        ("n\nabout 5\n1\n2\n3\n", '"about 5" in line 2'),
        ("n\n1\n2\n3\nabout 5\n", '"about 5" in line 5'),
        ("shop,n\na,about 5\nb,1\nc,2\nd,3\n", '"about 5" in line 2'),
        ('t,note,n\n1,"a\nb",1\n2,c,oops\n3,d,4\n', '"oops" in line 4'),
        ("date,n\n2024-01-13,1,5\n2024-01-14,2,25\n2024-01-15,4,0\n", "Line 2 has 3 cells"),
        ("date,n\n2024-01-13,900\n2024-01-14,1,250\n2024-01-15,4\n", "Line 3 has 3 cells"),
        ("t a b\n1 5 6\n2  7\n3 8 9\n4 1 2\n", "Line 3 has 2 cells"),
        ('t,note,n\n1,"a,1\n2,b,2\n3,c,3\n', "Line 2 opens a quote"),
        ("date,n\n", "no rows of numbers"),
        ("date,n\n2024-01-13,\n2024-01-14,\n", "No column of numbers"),
        ("\n \n", "empty"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
    ],
)
def test_refusal_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_series(text.encode())


ALIGNED = (
    "year      a      b      c\n2001    1.5    2.5    3.5\n2002           4.5    5.5\n"
    "2003    6.5-1000.5    7.5\n2004    8.5**************\n2005    9.5    0.5    1.5\n"
    "2006    2.5\n2007    3.5    4.5    5.5\n"
)


def test_aligned_cells_may_be_blank_or_touch():
    found = read_table(ALIGNED.encode()).many()
    np.testing.assert_array_equal(found["a"], [1.5, NAN, 6.5, 8.5, 9.5, 2.5, 3.5])
    np.testing.assert_array_equal(found["b"], [2.5, 4.5, -1000.5, NAN, 0.5, NAN, 4.5])


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("# -999 means missing\n", ""),
        ("The value for missing data, be it unknown or out of the range: -999\n", ""),
        ("", "\nNo data: -999\n"),
    ],
)
def test_a_declared_code_is_missing(above, below):
    series = read_series(f"{above}year;n\n2001;1\n2002;-999\n2003;4\n{below}".encode())
    np.testing.assert_array_equal(series, [1, NAN, 4])


def test_the_time_restated_is_no_value_even_if_there_is_no_other():
    rows = "".join(
        f"2001-{month:02}-15,{2001 + (month - 0.5) / 12:.3f}\n" for month in range(1, 13)
    )
    with pytest.raises(InputError, match="No column of numbers"):
        read_series(f"date,x\n{rows}".encode())
    assert read_series(f"date,x\n{rows}".encode(), "x").iloc[0] == 2001.042
