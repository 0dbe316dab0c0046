"""Several tables in one file, and interruptions that only look like them."""

import pytest

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading import read_series, read_table

FIRST, SECOND = [5, 3, 8, 1], [20, 70, 40, 60]


def block(values, start=2001, form="{},{}\n"):
    return "".join(form.format(start + i, value) for i, value in enumerate(values))


A, B = block(FIRST), block(SECOND)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"year,a\n{A}\nyear,b\n{B}", ["year, a", "year, b"]),
        (f"year,a\n{A}year,b\n{B}", ["year, a", "year, b"]),
        (f"year,a\n{A},\nSource: us,\n,\nCosts,\nyear,b\n{B}", ["year, a", "year, b"]),
        (f"North\nyear,n\n{A}\nSouth\nyear,n\n{B}", ["North", "South"]),
        (f"Site,1\nyear,n\n{A}\nSite,2\nyear,n\n{B}", ["Site 1", "Site 2"]),
        (f"year,n\n{A}\nyear,n\n{B}", ["year, n", "year, n (2)"]),
        (f"year,a\n{A}\nyear,b,c\n" + B.replace("\n", ",0\n"), ["year, a", "year, b, c"]),
        (f"# one\nyear a\n{A}\n# two\nyear b\n{B}".replace(",", " "), ["year, a", "year, b"]),
    ],
)
@pytest.mark.slow
def test_each_table_can_be_picked(text, names):
    data = text.encode()
    table = read_table(data)
    assert (table.sheets, table.settings["sheet"]) == (names, names[0])
    assert table.series().tolist() == FIRST
    assert names[1] in table.series().attrs["notes"][0]
    for sheet in (2, "2", names[1]):
        assert read_series(data, sheet=sheet).tolist() == SECOND
    line = read_table(data, sheet=2).settings["header"]
    assert read_series(data, header=line).tolist() == SECOND


def test_an_absent_table_is_refused_with_the_list():
    with pytest.raises(InputError, match='"year, a", "year, b"'):
        read_table(f"year,a\n{A}\nyear,b\n{B}".encode(), sheet=3)


def test_a_fault_in_one_table_leaves_the_others_readable():
    data = f"year,a\n{A}\nyear,b\n{B}2005,1,5\n".encode()
    assert read_series(data).tolist() == FIRST
    with pytest.raises(AmbiguousInputError, match="Line 12 has 3 cells") as caught:
        read_series(data, sheet=2)
    assert (caught.value.option, caught.value.choices) == ("sheet", (("year, a", "year, a"),))


@pytest.mark.parametrize(
    "between", ["year,n\n", "\nyear,n\n", "\nPage 2\nyear,n\n", "\n# reset, ok\n"]
)
def test_times_that_go_on_are_one_table(between):
    table = read_table(f"year,n\n{A}{between}{block(SECOND, 2005)}".encode())
    assert (table.sheets, table.series().tolist()) == ([], FIRST + SECOND)


def test_joined_files_of_a_long_table_are_one_table():
    parts = (block(v, form=f"{{}},{shop},{{}}\n") for shop, v in (("a", FIRST), ("b", SECOND)))
    table = read_table("".join(f"year,shop,n\n{part}\n" for part in parts).encode())
    assert (table.sheets, table.groups) == ([], {"shop": ["a", "b"]})


def test_series_with_their_own_times_are_not_interleaved():
    rows = [f"{'ab'[i % 2]},2024-01-13 10:{i:02},{v}\n" for i, v in enumerate(FIRST + SECOND)]
    table = read_table(f"sensor_id,time,level\n{''.join(rows)}".encode())
    with pytest.raises(AmbiguousInputError, match="sensor_id"):
        table.series()
    assert table.series(where={"sensor_id": "a"}).tolist() == (FIRST + SECOND)[::2]
    assert table.series(aggregate="mean").tolist() == FIRST + SECOND
