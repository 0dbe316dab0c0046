import io
from datetime import datetime

import pandas as pd
import pytest

from idetect_core.entries.event_list import read_events
from idetect_core.errors import AmbiguousInputError, InputError

BOTH = [("2024-03-13", "Launch"), ("2024-05-01", "New price")]


@pytest.mark.parametrize(
    "text",
    [
        "date,event\n2024-03-13,Launch\n2024-05-01,New price\n",
        "2024-03-13,Launch\n2024-05-01,New price",
        "Launch,2024-03-13\nNew price,2024-05-01\n",
        "Was;Wann\r\nLaunch;13.03.2024\r\nNew price;01.05.2024\r\n",
        "13/03/2024\tLaunch\n01/05/2024\tNew price\n",
        "3/13/2024,Launch\n5/1/2024,New price\n",
        "2024-03-13 Launch\n2024-05-01 New price\n",
        "13 March 2024 - Launch\n\n1 May 2024: New price\n",
        "Launch 13 March 2024\nNew price 1 May 2024\n",
        "2024-03-13=Launch\n2024-05-01=New price\n",
        "March 13, 2024, Launch\nMay 1, 2024, New price\n",
        '"March 13, 2024","Launch"\n"May 1, 2024","New price"\n',
        "Our events\n\n# to be checked\nDate,What\n20240313,Launch\n20240501,New price\n",
        "id,owner,date,entered,event name\n1,Ann,2024-03-13,2024-03-20,Launch\n"
        "2,Bo,2024-05-01,,New price\n",
        "\ufeff2024-03-13,Launch\n2024-05-01,New price\n2024-05-01,New price\n",
    ],
)
def test_the_ways_of_keeping_a_list(text):
    assert read_events(text.encode()) == BOTH


@pytest.mark.parametrize(
    ("text", "events"),
    [
        ("2024-03-13", [("2024-03-13", "")]),
        ("March 13, 2024", [("2024-03-13", "")]),
        ("date\n2024-03-13\n2024-05-01\n", [("2024-03-13", ""), ("2024-05-01", "")]),
        ("2024-03-13\n2024-05-01,Sale\n", [("2024-03-13", ""), ("2024-05-01", "Sale")]),
        ("2024-03-13,Sale\n2024-05-01,A, B\n", [("2024-03-13", "Sale"), ("2024-05-01", "A, B")]),
        ("2024 launch,2024-03-13", [("2024-03-13", "2024 launch")]),
        ("2024-03-13 14:30,Release 2.1", [("2024-03-13 14:30:00", "Release 2.1")]),
        ("2024-03-13T14:30+01:00,Fix", [("2024-03-13 13:30:00+00:00", "Fix")]),
        ("no,year,what\n1,1898,Dam\n2,1913,Drought", [("1898", "Dam"), ("1913", "Drought")]),
        ("1914..1918 War", [("1914..1918", "War")]),
        ("1898 Aswan dam", [("1898", "Aswan dam")]),
        ("120\n340\n", [("120", ""), ("340", "")]),
        ("2024-03-13,<b>=1+1</b>", [("2024-03-13", "<b>=1+1</b>")]),
    ],
)
def test_names_are_optional_and_times_need_not_be_days(text, events):
    assert read_events(text.encode()) == events


@pytest.mark.parametrize(
    "text",
    [
        "id,start,end,event name\n1,2024-03-13,2024-03-20,Sale\n2,2024-05-01,,New price\n",
        "What;Until;From\nSale;20.3.2024;13.3.2024\nNew price;;1.5.2024\n",
        "2024-03-13,2024-03-20,Sale\n2024-05-01,New price\n",
        "2024-03-13,2024-03-20,Sale\n2024-05-01,,New price\n",
        "2024-03-13,Sale,2024-03-20\n2024-05-01,New price,\n",
        "2024-03-13–2024-03-20,Sale\n2024-05-01,New price\n",
        "Sale from 2024-03-13 until 2024-03-20\nNew price 2024-05-01\n",
        "2024-03-13..2024-03-20,Sale\n2024-05-01,New price\n",
        "2024-03-13..2024-03-20=Sale\n2024-05-01=New price\n",
        "13 March 2024 to 20 March 2024: Sale\n1 May 2024: New price\n",
        "Sale 2024-03-13 - 2024-03-20\nNew price 2024-05-01\n",
    ],
)
def test_an_event_may_have_an_end(text):
    assert read_events(text.encode()) == [("2024-03-13..2024-03-20", "Sale"), BOTH[1]]


def test_a_workbook():
    file = io.BytesIO()
    days = [datetime(2024, 3, 13), datetime(2024, 5, 1)]
    pd.DataFrame({"Event": ["Launch", "New price"], "Day": days}).to_excel(file, index=False)
    assert read_events(file.getvalue()) == BOTH


def test_dates_that_read_either_way_are_asked_about():
    with pytest.raises(AmbiguousInputError, match="3 April 2024 or 4 March 2024"):
        read_events(b"03/04/2024,Launch")
    assert read_events(b"03/04/2024,Launch", dayfirst=True) == [("2024-04-03", "Launch")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no date or number"),
        ("date,event\n", "no date or number"),
        ("2024-03-13,Launch\n2024-02-30,Sale\n", 'line 2 .*"2024-02-30"'),
        ("2024-03-1x,Launch\n2024-05-01,Sale\n", 'line 1 .*"2024-03-1x"'),
        ("date,event\n2024-03-13,Launch\n,Sale\n", "line 3 .*missing"),
        ("start,end\n2024-03-13,2024-03-20\n2024-05-01,soon\n", 'line 3 .*"soon"'),
        ("date,event\nsoon,Launch\n2024-05-01,Sale\n", 'line 2 .*"soon"'),
        ("2024-03-13,5\n" * 1200, "1,200 lines"),
    ],
    ids=range(8),
)
def test_no_event_is_dropped_in_silence(text, cause):
    with pytest.raises(InputError, match=cause):
        read_events(text.encode())
