"""What the name of a column, or a label in a cell, says about it.

Names are compared word by word and in lower case, so "orderDate" and "Order date" are alike.
"""

import re
from enum import IntEnum


def _set_of(listed: str) -> frozenset[str]:
    """The words of a list that is written with spaces between them."""
    return frozenset(listed.split())


def words(name: str) -> list[str]:
    """The lower-case words of a name, split at spaces, signs and the capitals of camelCase."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _has_word(name: str, among: frozenset[str]) -> bool:
    return not among.isdisjoint(words(name))


def _ends_with(name: str, among: frozenset[str]) -> bool:
    found = words(name)
    return bool(found) and found[-1] in among


def _is_just(name: str, among: frozenset[str], fillers: frozenset[str]) -> bool:
    """Whether the name, apart from any `fillers`, is a single word and one of `among`."""
    found = [word for word in words(name) if word not in fillers]
    return len(found) == 1 and found[0] in among


# Times

_NAMES_OF_PARTS = {
    "year": "year years yr yyyy yy jahr année annee an año ano anno jaar år rok год 年",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month mon mo mm mn mnth monat mois mes mês mese maand månad месяц 月 period seas",
    "week": "week wk woche kw semaine semana",
    "day": "day dy dd da tag jour día dia giorno dag 日",
    "yearday": "doy yday dayofyear dayyear yearday jday julian julianday",
    "hour": "hour hr hh hhmm hourminute hrmn stunde heure hora uur",
    "minute": "minute min mi",
    "second": "second sec ss",
}
_PART_NAMED = {word: part for part, names in _NAMES_OF_PARTS.items() for word in names.split()}
_FILLERS_OF_PARTS = _set_of("of name number num no calendar")
_DATE_WORDS = _set_of("date datum fecha data dato дата 日付 日期 ds dt datetime")
_TIME_WORDS = _DATE_WORDS | _set_of(
    "time timestamp stamp epoch unix unixtime t ts zeit uhrzeit clock tijd period periods perioden "
    "periode période temps tiempo elapsed millis seconds step created updated"
)
# Units, zones and other words that may stand beside the name of a time.
_FILLERS_OF_TIMES = _set_of("s ms us ns h utc gmt local ref obs observation at nth index")
_CALENDAR_WORDS = _set_of("year month week day")
_STAMP_WORDS = _set_of("time timestamp date epoch unix ts")
_MOMENT_WORDS = _set_of("timestamp stamp when created updated ordered opened logged")
_DURATION_WORDS = _set_of(
    "duration dauer durée duración pace lap split length wait waiting runtime latency response "
    "elapsed moving avg average mean median total best spent taken handle handling talk hold "
    "sleep asleep worked uptime downtime delay"
)
_TIME_OF_DAY_WORDS = _set_of(
    "start started end ended begin arrival departure at clock tm uhrzeit sunrise sunset"
)
_HOURS_WORDS = _set_of("h hh hr hrs hour hours stunden sleep asleep worked shift daylight")
_EVENT_WORDS = _set_of(
    "start started begin event occurred measured measurement observed recorded sampled "
    "order ordered purchase purchased transaction sale sold"
)
_CREATION_WORDS = _set_of("created creation create inserted entered added erstellt")
_OTHER_EVENT_WORDS = _set_of(
    "paid payment pay settled settlement posted posting updated update modified edited synced "
    "sync imported import exported export uploaded upload loaded ingested ingestion processed "
    "ship shipped shipping delivered delivery fulfilled cancelled canceled refunded closed "
    "resolved completed finished end ended due expiry expires birth dob born last"
)


def date_part(name: str) -> str | None:
    """The part of a date, such as "month", that a column of this name holds, if any."""
    return _PART_NAMED.get("".join(word for word in words(name) if word not in _FILLERS_OF_PARTS))


def is_time_name(name: str) -> bool:
    """Whether the whole name is that of a time: "Date", "time (s)", "sold_at"; not "CPU time"."""
    found = words(name)
    if len(found) > 1 and found[-1] == "at":
        return True
    telling = [word for word in found if word not in _FILLERS_OF_TIMES]
    return bool(telling) and all(word in _TIME_WORDS or word in _PART_NAMED for word in telling)


def mentions_time(name: str) -> bool:
    """Whether any word of the name has to do with time, as in "CPU time" or "Fiscal year"."""
    return _has_word(name, _TIME_WORDS) or _has_word(name, _CALENDAR_WORDS)


def mentions_stamp(name: str) -> bool:
    """Whether the name has a word under which large numbers may be Unix times."""
    return _has_word(name, _STAMP_WORDS)


def mentions_date(name: str) -> bool:
    """Whether the name has the word for a date, in one of several languages."""
    return _has_word(name, _DATE_WORDS)


def names_days(name: str) -> bool:
    """True for "day", "Week ending" and "sold_at": a column that may hold dates, or count them."""
    parts = {_PART_NAMED.get(word) for word in words(name)}
    return words(name)[-1:] == ["at"] or bool(parts & {"day", "week", "month", "quarter"})


def names_moment(name: str) -> bool:
    """True for "Timestamp", "when" and "created". A bare "time" may be seconds on a stopwatch."""
    return _has_word(name, _MOMENT_WORDS)


def names_duration(name: str) -> bool:
    """True for "Duration", "Avg Pace" and "Moving time"."""
    return _has_word(name, _DURATION_WORDS)


def names_time_of_day(name: str) -> bool:
    """True for "Start time", "sunrise" and "peak_tm"."""
    return _has_word(name, _TIME_OF_DAY_WORDS) and not names_duration(name)


def suggests_hours(name: str) -> bool:
    """True for "Hours worked" and "Sleep (hh:mm)", under which 6:01 is hours and minutes."""
    return _has_word(name, _HOURS_WORDS)


class TimeMeaning(IntEnum):
    """What the name of a column of dates says that they mark. The likelier time axis is lower."""

    EVENT = 0
    UNKNOWN = 1
    CREATION = 2
    """When the row was made, which may be long after its event."""
    OTHER = 3
    """When something else happened: a payment, a delivery, an update, a birth."""


def time_meaning(name: str) -> TimeMeaning:
    """What a column of dates marks, by its name. A bare "Date" is that of the event."""
    if _has_word(name, _OTHER_EVENT_WORDS):
        return TimeMeaning.OTHER
    if _has_word(name, _CREATION_WORDS):
        return TimeMeaning.CREATION
    is_bare = is_time_name(name) and words(name)[-1] != "at"
    if is_bare or _has_word(name, _EVENT_WORDS):
        return TimeMeaning.EVENT
    return TimeMeaning.UNKNOWN


# Values, and numbers that are none

_VALUE_NAMES = _set_of("value values y close amount wert betrag valeur") | {"obs value"}
_IDENTIFIER_WORDS = _set_of(
    "id no nr nbr index idx code key row record rownames zip stn staid souid wban wbanno "
    "lat latitude lon long longitude elevation account fips sku"
)
_CODE_WORDS = _set_of(
    "status statuscode phone telephone tel telefon fax msisdn postcode zipcode plz port pid "
    "ean isbn upc barcode ssn iban"
)
_NUMBERED_THINGS = _set_of(
    "order invoice ticket customer account card serial receipt tracking part build"
)
_CONTACT_WORDS = _set_of("mobile cell caller callee contact phone card number from to")
_FLAG_WORDS = _set_of("flag flags quality qc qn status serial table")
_SETTING_WORDS = _set_of("iterations iters repetitions reps rounds threads seed warmup warmups")
_TURN_WORDS = _set_of("run lap trial attempt round race build session rank")
_TRIAL_NOUNS = _set_of(
    "visitor visit session user impression view trial request attempt test sent call total"
)
_SUCCESS_NOUNS = _set_of(
    "conversion converted order purchase signup click success error failure failed defect "
    "positive open opened bounce"
)


def is_value_name(name: str) -> bool:
    """True for "Value", "Close" and "Amount", which say that this is the column to analyse."""
    return " ".join(words(name)) in _VALUE_NAMES


def is_identifier(name: str) -> bool:
    """True for "#", "station_id" and "Latitude": the numbers say what a row is about."""
    return name == "#" or _ends_with(name, _IDENTIFIER_WORDS)


def names_code(name: str) -> bool:
    """True for "status", "Phone number" and "order_number", not for "number of orders"."""
    found = words(name)
    if found and found[-1] in ("number", "num"):
        if _has_word(name, _NUMBERED_THINGS):
            return True
        found = found[:-1]
    return bool(found) and found[-1] in _CODE_WORDS


def names_contact(name: str) -> bool:
    """True for "Mobile" and "caller", under which a long number is a phone's or a card's."""
    return _has_word(name, _CONTACT_WORDS)


def is_flag(name: str) -> bool:
    """True for "QC" and "Flag 2": the column is about the record, and was not measured."""
    found = [word for word in words(name) if not word.isdecimal()]
    return bool(found) and all(word in _FLAG_WORDS for word in found)


def names_setting(name: str) -> bool:
    """True for "iterations" and "threads", which say how a benchmark was run."""
    return _ends_with(name, _SETTING_WORDS)


def names_turn(name: str) -> bool:
    """True for "Year", "run" and "Lap no": the column says which turn a row is."""
    is_numbered_turn = _is_just(name, _TURN_WORDS, fillers=_set_of("no nr number"))
    return is_numbered_turn or date_part(name) in ("year", "week")


def _has_noun(name: str, nouns: frozenset[str]) -> bool:
    """Whether the name has one of the `nouns`, in the singular or the plural."""
    forms = (
        form
        for word in words(name)
        for form in (word, word.removesuffix("s"), word.removesuffix("es"))
    )
    return not nouns.isdisjoint(forms)


def names_trials(name: str) -> bool:
    """True for "Visitors" and "requests", which may be the denominator of a rate."""
    return _has_noun(name, _TRIAL_NOUNS)


def names_successes(name: str) -> bool:
    """True for "Orders" and "errors", which may be the numerator of a rate."""
    return _has_noun(name, _SUCCESS_NOUNS)


# Groups

_CATEGORY_NAMES = _set_of("store shop station sensor device group site item dept")
_SERIES_WORDS = _set_of(
    "series metric sensor entity channel variable parameter field measurement instance host "
    "hostname device station symbol target"
)
_BENCHMARK_WORDS = _set_of(
    "benchmark bench benches test case command function algorithm label title"
)
_FILLERS_OF_LABELS = _set_of("id name")
_TRANSACTION_WORDS = _set_of(
    "order invoice ticket receipt transaction purchase booking customer client buyer amount"
)
_PAGING_WORDS = _set_of("page next previous prev cursor token offset url link href etag request")


def is_category(name: str) -> bool:
    """True for "Store" and any identifier: even if the cells are numbers, they are labels."""
    return is_identifier(name) or " ".join(words(name)) in _CATEGORY_NAMES


def is_series_name(name: str) -> bool:
    """True for "Sensor" and "metric_name": the column says which series a row belongs to."""
    return _is_just(name, _SERIES_WORDS, _FILLERS_OF_LABELS)


def names_benchmark(name: str) -> bool:
    """True for "name" and "command", which tell series apart in a table of timings."""
    return words(name) == ["name"] or _is_just(name, _BENCHMARK_WORDS, _FILLERS_OF_LABELS)


def names_transaction(name: str) -> bool:
    """True for "order_id", "Customer" and "amount", not for "orders", which is a count already."""
    return _has_word(name, _TRANSACTION_WORDS)


def names_page(name: str) -> bool:
    """True for "next_cursor" and "page": lists that differ only in this are one series."""
    return _has_word(name, _PAGING_WORDS)


# Cells around the data

_SUM_OR_MEAN = "(sub-?)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|average|avg|mean"
TOTALS = f"{_SUM_OR_MEAN}|annual|year|yearly|jahr|all|ytd|jan-dec"
"""A pattern for the words that, in a column of times, mark a row that sums up others."""
_LITTLE_WORDS = _set_of("of in the at and from by for is are per with")
# A lone equals sign, a word with a colon, or a long word with a full stop.
_PUNCTUATED = re.compile(r"^=$|\w:$|[a-z]{5}\.$")
_UNIT = re.compile(
    r"[\[(].*[\])]|[°%$€£µ].{0,5}|deg ?[cf]|[kmcµ]?[gmsvawl]|[km]?(wh|hz|pa|b)|hpa|m/s|km/h"
    r"|h|min|sec|ppm|ppb|usd|eur|gbp|units?|volts?|count|ts|rn|[ymdhs:/. -]{8,}",
    re.I,
)
# A unit, even in brackets, has at most this many characters.
_LONGEST_UNIT = 29
# A capital followed by small words reads as a sentence from this many words on.
_SHORTEST_SENTENCE = 3


def is_prose(cells: list[str]) -> bool:
    """Whether words between spaces read as a sentence, rather than as the names of columns."""
    opens_with_capital = cells[0].istitle() and not is_time_name(cells[0])
    goes_on_small = all(cell.isalpha() and cell.islower() for cell in cells[1:])
    if len(cells) >= _SHORTEST_SENTENCE and opens_with_capital and goes_on_small:
        return True
    return any(cell in _LITTLE_WORDS or _PUNCTUATED.search(cell) for cell in cells)


def is_unit(cell: str) -> bool:
    """True for "kg", "(°C)" and "yyyy-mm-dd", which a header may have in a row of their own."""
    return len(cell) <= _LONGEST_UNIT and bool(_UNIT.fullmatch(cell))


def is_total(cell: str) -> bool:
    """True for "Total:" and "Average", the label of a row that sums up the table."""
    return bool(re.fullmatch(rf"(grand )?({_SUM_OR_MEAN}):?", cell, re.I))


def is_sum(label: str) -> bool:
    """True for a group called "Total" or "Grand total", which adds up the other groups."""
    pattern = r"(grand |sub-?)?(totals?|totaal|totale|gesamt|insgesamt)"
    return bool(re.fullmatch(pattern, label, re.I))
