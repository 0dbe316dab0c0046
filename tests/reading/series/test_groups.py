"""Tables with several series."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import read_series, read_table

LONG = (
    b"shop,code,item,year,sold\n"
    b"north,N,tea,2001,1\nnorth,N,tea,2002,2\nnorth,N,jam,2001,3\nnorth,N,jam,2002,\n"
    b"south,S,tea,2001,5\nsouth,S,tea,2002,6\nsouth,S,jam,2001,7\nsouth,S,jam,2002,oops\n"
)
WIDE = b"name,code,2001,2002,2002 revised,2003\nChad,TD,1,2,3,4\nPeru,PE,5,,7,8\nNiue,NU,,,,\n"


def test_groups_are_the_fewest_columns_needed():
    assert read_table(LONG).groups == {"shop": ["north", "south"], "item": ["tea", "jam"]}
    assert read_table(WIDE).groups == {"name": ["Chad", "Peru", "Niue"]}


def test_answering_each_question_leads_to_one_series():
    table, where = read_table(LONG), None
    for _ in range(2):
        with pytest.raises(AmbiguousInputError, match="where=") as caught:
            table.series(where=where)
        assert caught.value.option == "where"
        where = caught.value.choices[0][1]
    assert table.series(where=where).to_dict() == {2001: 1, 2002: 2}


def test_where_takes_any_column_and_compares_as_text():
    assert read_series(WIDE, where={"CODE": "td"}).tolist() == [1, 2, 3, 4]
    data = b"date,store,n\n2024-01-01,1,5\n2024-01-01,2,6\n2024-01-02,1,7\n2024-01-02,2,9\n"
    assert read_table(data).groups == {"store": ["1", "2"]}
    assert read_series(data, where={"store": 2}).tolist() == [6, 9]


@pytest.mark.parametrize(("how", "expected"), [("sum", [4, 2]), ("mean", [2, 2])])
def test_aggregate(how, expected):
    assert read_series(LONG, where={"shop": "north"}, aggregate=how).tolist() == expected


def test_a_label_with_a_second_spelling_is_pointed_out():
    series = read_series(LONG + b"North.,N,tea,2003,9\n", where={"shop": "north", "item": "tea"})
    assert series.tolist() == [1, 2]
    assert '"North."' in series.attrs["notes"][0]


def test_a_sum_of_missing_values_is_missing():
    series = read_series(b"year,n\n2001,\n2001,\n2002,1\n2002,3\n", aggregate="sum")
    assert series.isna().tolist() == [True, False]


def test_repeated_times_without_groups_ask_for_a_sum_or_mean():
    data = b"year,n\n2001,5\n2001,2\n2002,4\n"
    with pytest.raises(AmbiguousInputError) as caught:
        read_series(data)
    assert (caught.value.option, [v for _, v in caught.value.choices]) == (
        "aggregate",
        ["sum", "mean"],
    )
    series = read_series(data, time="none")
    assert series.tolist() == [5, 2, 4]
    assert isinstance(series.index, pd.RangeIndex)


def test_a_wide_table_keeps_two_columns_for_one_year():
    table = read_table(WIDE)
    assert table.value_columns == []
    assert list(table.series(where={"name": "Chad"}).index) == [2001, 2002, 2002, 2003]
    with pytest.raises(AmbiguousInputError, match="name"):
        table.series()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "bought"}, '"sold"'),
        ({"time": "date"}, '"year"'),
        ({"where": {"shop": "east"}}, '"north", "south"'),
        ({"where": {"shop": "north", "code": "S"}}, "No row"),
        ({"aggregate": "max"}, "sum, mean or count"),
        ({"header": 99}, "header="),
        ({"delimiter": "ab"}, "delimiter="),
        ({"decimal": "x"}, "decimal="),
        ({"encoding": "rot13"}, "encoding="),
    ],
)
def test_a_wrong_option_lists_the_right_ones(options, message):
    with pytest.raises(InputError, match=message):
        read_series(LONG, **options)


def test_many_groups_with_a_bad_one():
    found = read_table(LONG).many()
    assert list(found) == ["north / tea", "north / jam", "south / tea", "south / jam"]
    assert found["south / tea"].tolist() == [5, 6]
    assert "line 9" in str(found["south / jam"])
    choices = found["south / tea"].attrs["choices"]
    assert read_series(LONG, **choices).tolist() == [5, 6]


def test_many_by_one_column():
    assert read_table(LONG).many("item", aggregate="sum")["tea"].tolist() == [6, 8]


def test_many_rows_of_a_wide_table():
    found = read_table(WIDE).many()
    assert found["Chad"].tolist() == [1, 2, 3, 4]
    assert isinstance(found["Niue"], InputError)


def test_many_columns_without_the_counters():
    found = read_table(b",id,year,a,b\n0,7,2001,5,1\n1,8,2002,3,9\n2,9,2003,4,2\n").many()
    assert {name: s.tolist() for name, s in found.items()} == {"a": [5, 3, 4], "b": [1, 9, 2]}


def test_preview_and_settings():
    table = read_table(b"Report\nday;n;n\n13.01.2024;1,5;2\n14.01.2024;2,5;3\n")
    assert table.preview(1).to_dict("list") == {"day": ["13.01.2024"], "n": ["1,5"], "n (2)": ["2"]}
    assert table.settings == {
        "sheet": None,
        "delimiter": ";",
        "decimal": ",",
        "encoding": "utf-8",
        "header": 2,
        "dayfirst": True,
    }


def test_changing_a_series_does_not_change_the_table():
    table = read_table(b"n\n1\n5\n3\n")
    series = table.series()
    series.iloc[0] = 99
    assert pickle.loads(pickle.dumps(table)).series().tolist() == [1, 5, 3]


@pytest.mark.slow
def test_threads_get_their_own_data():
    def total(n):
        return read_series(f"year,n\n2001,{n}\n2002,{n}.5\n".encode()).sum()

    with ThreadPoolExecutor(10) as pool:
        assert list(pool.map(total, range(30))) == [2 * n + 0.5 for n in range(30)]
