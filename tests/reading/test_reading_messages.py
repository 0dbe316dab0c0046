"""A message names the control of the interface that shows it, and no other."""

import pickle

import pytest

from idetect_core.errors import InputError, control, with_flags, with_labels, without_advice
from idetect_core.reading import read_series


def refusal(data, **options):
    with pytest.raises(InputError) as caught:
        read_series(data, **options)
    return caught.value


@pytest.mark.parametrize(
    ("data", "options", "spellings"),
    [
        (b"year,n\n2001,1\n2002,5\n", {"column": "m"}, ("column=", "--column", '"Values"')),
        (b"d,n\n1/2/2024,1\n1/3/2024,5\n", {}, ("dayfirst=False", "--monthfirst", "Month first")),
        (b"year,n\n2001,5\n2001,2\n2002,4\n", {}, ("time='none'", "--time none", "Row order")),
        (
            b"year,shop,n\n2001,a,5\n2001,b,2\n2002,a,4\n2002,b,1\n",
            {},
            ("where={'shop': 'a'}", '--where "shop=a"', 'with "shop"'),
        ),
    ],
)
def test_a_refusal_has_one_spelling_for_each_interface(data, options, spellings):
    error = pickle.loads(pickle.dumps(refusal(data, **options)))
    for text, own in zip(
        (str(error), with_flags(error), with_labels(error)), spellings, strict=True
    ):
        assert [spelling for spelling in spellings if spelling in text] == [own]
        assert text.isprintable()


def test_a_note_is_reworded_too():
    (note,) = read_series("year,Größe\n2001,1\n2002,5\n".encode("cp1252")).copy().attrs["notes"]
    assert note.endswith("set encoding=.")
    assert with_flags(note).endswith("set --encoding.")
    assert with_labels(note).endswith('set "Encoding".')
    assert without_advice(note) == "The file is not plain UTF-8 and was read as cp1252."


def test_text_without_a_control_is_left_alone():
    text = "Skipped; see sheet=2"
    assert {reword(text) for reword in (with_flags, with_labels, without_advice)} == {text}


def test_users_text_is_never_taken_for_a_control():
    error = refusal(b"year,n\n2001,1\n2002,5\n", column=f"sheet= {control('header')}")
    quoted = {text.split('"')[1] for text in (str(error), with_flags(error), with_labels(error))}
    assert len(quoted) == 1
