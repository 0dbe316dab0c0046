"""Made-up data in the layouts of climate archives, web analytics, monitoring and data loggers."""
# A layout is easiest to read on one line.
# ruff: noqa: E501

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import read_series, read_table

FIXTURES = Path(__file__).parents[2] / "fixtures" / "reading"
MONTHS = pd.date_range("2001-01-01", periods=60, freq="MS")
DAYS = pd.date_range("2019-01-01", periods=800)
HOURS = pd.date_range("2023-03-13", periods=100, freq="h")
SECONDS = pd.date_range("2023-03-13 10:00", periods=100, freq="15s")
YEAR = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def values(size):
    return (50 + np.random.default_rng(0).normal(size=size)).round(2)


def rows(times, form):
    """One line a time: t is the time, y its decimal year, u its Unix time, v the value."""
    return "".join(
        form.format(
            t=t,
            y=t.year + (t.day_of_year - 0.5) / (365 + t.is_leap_year),
            u=int(t.timestamp()),
            i=i,
            n=i + 1,
            v=v,
            w=round(100 - v, 1),
        )
        + "\n"
        for i, (t, v) in enumerate(zip(times, values(len(times)), strict=True))
    )


def grid(cell, end=""):
    years = values(60).reshape(5, 12)
    return "".join(f"{2001 + i}{''.join(map(cell.format, v))}{end}\n" for i, v in enumerate(years))


def case(name, top, times, form, called=None, bottom="", index=None, **options):
    text = top + (rows(times, form) if "{" in form else form) + bottom
    return pytest.param(text, options, times if index is None else index, called, id=name)


UTC = SECONDS.tz_localize("UTC")
SPACED = "{t.year} {t.month:3} {y:10.3f} {v:8.2f} {w:8.2f}"
CASES = [
    # Climate archives
    case(
        "two-comment-rows", "#   decimal monthly trend\n#   date  mean  of days\n", MONTHS, SPACED
    ),
    case("prose-as-wide-as-the-data", "# values taken at the gauge\n", MONTHS, SPACED),
    case("title-as-wide-as-the-data", "# Harbour gauge monthly time series\n", MONTHS, SPACED),
    case("labels-as-wide-as-the-data", "# gauge 7 fraction year level\n", MONTHS, SPACED),
    case(
        "commented-names",
        "# Free to use.\n# year month decimal average trend\n",
        MONTHS,
        SPACED,
        "average",
    ),
    case(
        "decimal-date",
        "year,month,decimal date,average\n",
        MONTHS,
        "{t.year},{t.month},{y:.4f},{v}",
        "average",
    ),
    case(
        "oddly-named-decimal-year",
        "Yr,Mn,frac,ppm\n",
        MONTHS,
        "{t.year},{t.month},{y:.4f},{v}",
        "ppm",
    ),
    case(
        "percent-comments",
        "% Land average\n%\n% Year, Month, Anomaly, Unc.\n \n",
        MONTHS,
        "  {t.year}  {t.month:4}  {v:8}  {w:6}",
    ),
    case("semicolon-comments", "; Station 12\n; 2001 to 2005\n", MONTHS, "{t.year} {t.month} {v}"),
    case(
        "lettered-comments",
        "HDR Sea level\nHDR 1 year\nHDR 2 month\nHDR 3 level\nHDR Header_End---\n",
        MONTHS,
        SPACED,
    ),
    case("sunspots-monthly", "", MONTHS, "{t.year};{t:%m};{y:.3f};{v:6}; -1.0;   -1;1"),
    case("sunspots-daily", "", DAYS, "{t.year} {t.month:2} {t:%d} {y:.3f} {v:6} -1.0 0"),
    case("weekly-no-names", "", DAYS[::7], "{t.year} {t.month:2} {t.day:2} {y:.4f} {v} 7"),
    case("hourly-no-names", "", HOURS, "{t:%Y %m %d %H} {v} {w}"),
    case("day-of-year-no-names", "", DAYS, "{t.year} {t.day_of_year:3} {v}"),
    case("station-first-no-names", "", MONTHS, "3772 {t.year} {t.month} {v}"),
    case("julian-day", "Year,Julian Day,Flow\n", DAYS, "{t.year},{t.day_of_year},{v}", "Flow"),
    case("abbreviated-day", "year,jd,flow\n", DAYS, "{t.year},{t.day_of_year},{v}", "flow"),
    case("part-of-a-year", "Year Day Depth\n", DAYS[:90], "{t.year} {t.day_of_year} {v}", "Depth"),
    case(
        "date-and-its-parts",
        "date,jd,wd,serial,flow\n",
        DAYS,
        "{t:%F},{t.day_of_year},{t.day_of_week},{u},{v}",
        "flow",
    ),
    case(
        "power",
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2019 through 03/10/2021\nLocation: Latitude 52.5 Longitude 13.4\nT2M  Temperature at 2 Meters (C)\n-END HEADER-\nYEAR,DOY,T2M\n",
        DAYS,
        "{t.year},{t.day_of_year},{v}",
        "T2M",
    ),
    case(
        "sea-ice",
        "Year, Month, Day, Extent, Missing, Source Data\nYYYY, MM, DD, 10^6 sq km, 10^6 sq km, Source data product web sites: a and b\n",
        DAYS,
        "{t:%Y,  %m,  %d},  {v},  0.000, \"['a.bin', 'b.bin']\"",
        "Extent",
    ),
    case(
        "river-gauge",
        "# Survey\n# retrieved: 2024-01-01\n#\nagency_cd\tsite_no\tdatetime\t01_00060\t01_00060_cd\n5s\t15s\t20d\t14n\t10s\n",
        DAYS,
        "GS\t01646500\t{t:%F}\t{v}\tA",
        "01_00060",
    ),
    case(
        "european-stations",
        "DAILY DATA, created on 01-02-2024\n\nFILE FORMAT (MISSING VALUE CODE IS -9999):\n\n01-06 SOUID: Source identifier\n08-15 DATE : Date YYYYMMDD\n\n STAID, SOUID,    DATE,   TG, Q_TG\n",
        DAYS,
        "   162,100522,{t:%Y%m%d},{v:6},    0",
        "TG",
    ),
    case(
        "dutch-stations",
        "# SOURCE: made up\n# STN LON LAT\n# 260 5.18 52.1\n#\n# STN,YYYYMMDD,   TG\n\n",
        DAYS,
        "  260,{t:%Y%m%d},{v:6}",
        "TG",
    ),
    case(
        "dutch-hours",
        "# STN,YYYYMMDD,   HH,    T\n",
        HOURS,
        "  260,{t:%Y%m%d},{t.hour:5},{v:6}",
        "T",
    ),
    case(
        "german-stations",
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n",
        HOURS,
        "   433;{t:%Y%m%d%H};  3;{v:6};eor",
        "TT_TU",
    ),
    case(
        "canadian-stations",
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year","Month","Day","Max Temp (°C)"\n',
        DAYS,
        '"-75.72","45.38","OTTAWA","6105976","{t:%F}","{t.year}","{t:%m}","{t:%d}","{v}"',
        "Max Temp (°C)",
    ),
    case(
        "australian-stations",
        "Product code,Station number,Year,Month,Day,Rainfall amount (millimetres),Quality\n",
        DAYS,
        "IDC9,066062,{t:%Y,%m,%d},{v},Y",
        "Rainfall amount (millimetres)",
    ),
    case(
        "tide-gauge",
        "",
        MONTHS,
        " {y:.4f}; {v}; 0;000",
        index=[round(t.year + (t.day_of_year - 0.5) / (365 + t.is_leap_year), 4) for t in MONTHS],
    ),
    case("year-slash-month", "", MONTHS, "{t:%Y/%m}  {v}  {w}"),
    case(
        "seasons",
        "SEAS YR TOTAL\n",
        MONTHS,
        "".join(
            f"{('DJFMAMJJASONDJ')[i % 12 :][:3]} {2001 + i // 12} {v}\n"
            for i, v in enumerate(values(60))
        ),
        "TOTAL",
    ),
    case("name-of-several-words", "Year Month Sea level\n", MONTHS, "{t:%Y %m} {v}", "Sea level"),
    case("grid-names-with-spaces", f"Year {YEAR} Annual mean Rank\n", MONTHS, grid("{:7}", " 5 1")),
    case("grid-no-names", "", MONTHS, grid("{:7}")),
    case(
        "grid-between-years-and-notes",
        " 2001 2005\n",
        MONTHS,
        grid("{:7}"),
        bottom="  -99.99\n Index from a made-up centre\n see the notes of 2020\n",
    ),
    case("grid-with-annual-mean", "", MONTHS, grid("{:7}", "  50.00")),
    case("grid-no-corner", f"     {YEAR}  Annual\n", MONTHS, grid("{:7}", "  50.00")),
    case("grid-numbered-months", f"Year,{','.join(map(str, range(1, 13)))}\n", MONTHS, grid(",{}")),
    case(
        "grid-names-again",
        f"  INDEX in 0.01 degrees, base 1951-1980\n\n{' ' * 30}AnnMean\nYear {YEAR} J-D Year\n",
        MONTHS,
        grid("{:7}", " 3 2001").replace("2004", f"\nYear {YEAR} J-D Year\n2004"),
        bottom=f"Year {YEAR} J-D Year\n\nDivide by 100.\nExample -- Table Value : 40\n",
    ),
    case(
        "described-in-marked-lines",
        "HDR Mean Sea Level Data\nHDR 1 year\nHDR End\n",
        MONTHS,
        SPACED + " 7",
    ),
    case("clock-in-any-language", "Datum;Tid;Temperatur\n", HOURS, "{t:%F;%T};{v}", "Temperatur"),
    # Web analytics
    case("total-named-like-the-time", ",Visits\nDay,40000\n", DAYS, "{t:%F},{v}", "Visits"),
    case("year-and-week-as-one", "ISO week of ISO year,Users\n", DAYS[6::7], "{t:%G%V},{v}"),
    case(
        "summary-after",
        "# ------\n# All Web Site Data\n# 20190101-20210310\n# ------\n\nDay Index,Users\n",
        DAYS,
        "{t.month}/{t.day}/{t:%y},{v}",
        "Users",
        ',"40,000"\n',
    ),
    case(
        "pages-before-days",
        "# Pages\n\nPage,Views,Bounce Rate\n"
        + "".join(f"/p{i},{900 - i},5.00%\n" for i in range(40))
        + ",9000,5.00%\n\nDay Index,Views\n",
        DAYS,
        "{t.month}/{t.day}/{t:%y},{v}",
        "Views",
    ),
    case(
        "grand-total-first",
        "# Free form\n# 20190101-20210310\n\nDate,Active users\n,40000,Grand total\n",
        DAYS,
        "{t:%Y%m%d},{v}",
        "Active users",
    ),
    case(
        "total-first",
        "Date,Views,Watch time (hours)\nTotal,40000,12.5\n",
        DAYS,
        "{t:%F},{v},{w}",
        "Views",
    ),
    case(
        "search-console",
        "Date,Clicks,Impressions,CTR,Position\n",
        DAYS,
        "{t:%F},{v},{w},3.5%,{w}",
        "Clicks",
    ),
    case(
        "ads",
        'Campaign report\n"January 1, 2019 - March 10, 2021"\nDay,Currency code,Cost\n',
        DAYS,
        '"{t:%a, %b %d, %Y}",USD,{v}',
        "Cost",
        "Total: Account,USD,4000\nTotal: Search,USD,3000\n",
    ),
    case("date-hour", "Date + hour (YYYYMMDDHH),Sessions\n", HOURS, "{t:%Y%m%d%H},{v}", "Sessions"),
    case("nth-day-and-date", "Nth day,Date,Users\n", DAYS, "{i:04},{t:%Y%m%d},{v}", "Users"),
    # Monitoring
    case(
        "dashboard-panel",
        'sep=,\n"Time","cpu{host=""a""}"\n',
        SECONDS,
        "{t:%F %T},{v} ms",
        'cpu{host="a"}',
    ),
    case(
        "metric-with-preamble",
        "Id,m1\nStatusCode,Complete\nMessages,\nFull label,CPUUtilization\nLabel,CPUUtilization\n",
        SECONDS,
        "{t:%Y/%m/%d %T},{v}",
    ),
    case(
        "annotated",
        "#group,false,false,true,true,false,false,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string\n#default,mean,,,,,,\n,result,table,_start,_stop,_time,_value,_field\n",
        UTC,
        ",,0,2023-03-13T00:00:00Z,2023-03-14T00:00:00Z,{t:%FT%TZ},{v},used",
        "_value",
    ),
    case(
        "system-activity",
        "# hostname;interval;timestamp;CPU;%user;%idle\n",
        UTC,
        "web1;15;{t:%F %T} UTC;-1;{v};{w}",
        "%user",
    ),
    case("name-time-value", "", SECONDS, "servers.a.cpu,{t:%F %T},{v}"),
    case("name-value-epoch", "", UTC, "servers.a.cpu {v} {u}"),
    case("epoch-with-colon", "        speed\n\n", UTC, "{u}: {v:e}"),
    case("epoch-beside-date", "when,u,load\n", SECONDS, "{t:%F %T},{u}000,{v}", "load"),
    case("epoch-under-any-name", "polled,load\n", UTC, "{u},{v}", "load"),
    case("day-beside-stamp", "date,logged,load\n", HOURS, "{t:%F},{t:%F %T},{v}", "load"),
    case("day-beside-epoch", "date,u,load\n", HOURS.tz_localize("UTC"), "{t:%F},{u},{v}", "load"),
    case(
        "counters",
        '"(PDH-CSV 4.0) (UTC)(0)","\\\\PC\\Memory\\Pages/sec"\n',
        SECONDS,
        '"{t:%m/%d/%Y %T}.000","{v}"',
    ),
    case("bracketed-stamp", "", SECONDS, "[{t:%F %T}] {v}"),
    case(
        "states", "entity_id,state,last_changed\n", UTC, "sensor.hall,{v},{t:%FT%T}.000Z", "state"
    ),
    case("elapsed-is-measured", "timeStamp,elapsed,bytes\n", UTC, "{u}000,{v},1024", "elapsed"),
    case(
        "names-after-a-stamp",
        "Linux (web1)\n\n2023-03-13 09:59:45 us id\n",
        SECONDS,
        "{t} {v} {w}",
        "us",
    ),
    # Data loggers
    case("numbered-rows-and-units", "#,Time,Temp\n-,,°C\n", HOURS, "{n}.0,{t},{v}", "Temp"),
    case("numbered-rows-cut-short", "#,Time,Temp,Stopped\n", HOURS, "{n},{t},{v}", "Temp"),
    case(
        "no-leading-zeros",
        "datetime,light\n",
        SECONDS,
        "{t.year}/{t.month}/{t.day} {t.hour}:{t.minute}:{t.second},{v}",
    ),
    case(
        "half-of-day-in-one-letter",
        "Date\tTime\tOut\n",
        HOURS,
        rows(HOURS, "{t:%m/%d/%y\t%I:%M %p}\t{v}").replace("M\t", "\t"),
    ),
    case("array-no-names", "", HOURS, "101,{t.year},{t.day_of_year},{t.hour}00,{v},{w}"),
    case("down-to-seconds-no-names", "", SECONDS, "{t:%Y %m %d %H %M %S} {v}"),
    case(
        "about-each-channel",
        ",Time,1\nS/N,,123456\nType,,TGP\nProperty,,Temperature\n",
        HOURS,
        "{n},{t:%d %b %Y %T},{v} °C",
    ),
    case(
        "numbered-rows",
        '"Plot Title: 1234"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1234, SEN S/N: 1234)","Coupler Attached (LGR S/N: 1234)"\n',
        HOURS,
        "{n},{t:%m/%d/%y %I:%M:%S %p},{v},",
        "Temp, °F (LGR S/N: 1234, SEN S/N: 1234)",
    ),
    case("numbered-rows-bare", "Serial: 1234\n#,Time,Temp\n", HOURS, "{n},{t:%F %T},{v}", "Temp"),
    case("numbered-rows-spaced", "# Date Temp\n", DAYS, "{n} {t:%F} {v}", "Temp"),
    case(
        "hour-and-minute-as-one",
        "Array,Year,Day,Hour_Minute,AirT\n",
        HOURS,
        "101,{t.year},{t.day_of_year},{t.hour}00,{v}",
        "AirT",
    ),
    case(
        "compact-date-and-clock",
        "WBANNO UTC_DATE UTC_TIME T_CALC\n",
        HOURS,
        "53131 {t:%Y%m%d %H%M} {v}",
        "T_CALC",
    ),
    case(
        "settings-then-data",
        "Serial_number:\n1234\nLocation:\nWell 3\nLEVEL\nUNIT: m\nOffset: 0.000000 m\nDate,Time,ms,LEVEL\n",
        HOURS,
        "{t:%Y/%m/%d,%I:%M:%S %p},0,{v}",
        "LEVEL",
    ),
    case(
        "sections",
        "[Header]\nModel,GL240\nSampling,15\nChannels,2\n[Data]\nNO.,Time,ms,CH1\nNo.,Time,ms,degC\n",
        SECONDS,
        "{n},{t:%Y/%m/%d %T},0,+{v}",
        "CH1",
    ),
    case(
        "button",
        "Part Number: DS1921\nSample Rate: every 60 minute(s)\nMission Samples: 100\n\nDate/Time,Unit,Value\n",
        HOURS,
        "{t:%d/%m/%y %I:%M:%S %p},C,{v}",
        "Value",
    ),
    case(
        "serial-in-first-row",
        "Fridge,Time,Celsius(°C),Serial Number\n",
        HOURS,
        rows(HOURS, "{n},{t:%F %T},{v}").replace("\n", ",012345\n", 1),
        "Celsius(°C)",
    ),
    case(
        "elapsed-beside-clock",
        "Timestamp,Run (min),Load\n",
        HOURS,
        "".join(
            f"{t},{60 * i},{v}\n" for i, (t, v) in enumerate(zip(HOURS, values(100), strict=True))
        ),
        "Load",
    ),
    case("channel-feed", "created_at,entry_id,field1\n", UTC, "{t:%F %T} UTC,{n},{v}", "field1"),
    case(
        "end-mark",
        "Date/time;Pressure[cm]\n",
        HOURS,
        "{t:%Y/%m/%d %T};{v}",
        "Pressure[cm]",
        "END OF DATA FILE OF DATALOGGER\n",
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("text", "options", "index", "called"), CASES)
def test_download(text, options, index, called):
    series = read_series(text.encode(), **options)
    assert series.tolist() == values(len(index)).tolist(), series.attrs["reading"]
    assert list(series.index) == list(index), series.attrs["reading"]
    assert called in (None, series.name)
    in_row_order = read_series(text.encode(), **options, time="none")
    assert in_row_order.tolist() == series.tolist()


@pytest.mark.parametrize(
    ("file", "size", "start", "first", "called"),
    [
        ("comment_taken_for_header.txt", 96, pd.Timestamp("2001-01-01"), 50.17, "Column 4"),
        ("year_and_day_of_year.txt", 1095, pd.Timestamp("2019-01-01"), 10.051, "Depth"),
        ("logger_hash_column.csv", 60, pd.Timestamp("2023-03-13"), 11.56, "Temp, C"),
        ("stacked_tables.csv", 30, 0, 27, "Visitors"),
        ("grid_stars_touch.txt", 120, pd.Timestamp("2001-01-01"), 1, "Jan to Dec"),
        ("coloured_empty_cell.xlsx", 10_000, 1980, 10, "v"),
        ("central_european.csv", 20, 1990, 0.5, "Sprzedaż łącznie"),
    ],
)
def test_sample_file(file, size, start, first, called):
    series = read_series(FIXTURES / file)
    assert (len(series), series.index[0], series.iloc[0], series.name) == (
        size,
        start,
        first,
        called,
    )
    assert series.notna().all() and series.index.is_unique


def test_text_that_is_stored_once_counts_towards_the_limit_each_time():
    with pytest.raises(InputError, match="limit of 1,000 MB"):
        read_table(FIXTURES / "dictionary_text.parquet")


def test_the_group_is_asked_for_before_rows_are_combined():
    table = read_table(FIXTURES / "groups_and_repeats.csv")
    with pytest.raises(AmbiguousInputError, match='"Series"') as first:
        table.series()
    with pytest.raises(AmbiguousInputError) as second:
        table.series(where=first.value.choices[0][1])
    assert (first.value.option, second.value.option) == ("where", "aggregate")


@pytest.mark.parametrize(
    ("text", "group"),
    [
        ("year,region,n\n" + rows(MONTHS, "{t.year},{t.month},{v}"), "region"),
        ("Day Index,Range,Users\n" + rows(DAYS, "{i},now,{v}\n{i},before,{w}"), "Range"),
        ("date,city,sunrise,n\n" + rows(DAYS, "{t:%F},a,7:10,{v}\n{t:%F},b,7:50,{w}"), "city"),
        (
            "date,shop,updated,n\n"
            + rows(DAYS, "{t:%F},1,{t:%F} 07:10,{v}\n{t:%F},2,{t:%F} 07:50,{w}"),
            "shop",
        ),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_groups_are_not_taken_for_a_finer_time(text, group):
    assert list(read_table(text.encode()).groups) == [group]


def test_a_large_total_that_grows_steadily_is_a_value():
    text = "date,people,n\n" + rows(MONTHS, "{t:%F},3{i:03}00000,{v}")
    assert read_series(text.encode()).name == "people"
