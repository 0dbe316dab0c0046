"""What column names say about their columns."""

import re
from enum import IntEnum

_PARTS = {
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
_PART_OF = {word: part for part, words in _PARTS.items() for word in words.split()}
_DATE = {"date", "datum", "fecha", "data", "dato", "дата", "日付", "日期", "ds", "dt", "datetime"}
_TIME = _DATE | {
    *(
        "time",
        "timestamp",
        "stamp",
        "epoch",
        "unix",
        "unixtime",
        "t",
        "ts",
        "zeit",
        "uhrzeit",
        "clock",
        "tijd",
    ),
    *("period", "periods", "perioden", "periode", "période", "temps", "tiempo", "elapsed"),
    *("millis", "seconds", "step", "created", "updated"),
}
_FILLERS = {"s", "ms", "us", "ns", "h", "utc", "gmt", "local", "ref", "obs", "observation", "at"}
_FILLERS |= {"nth", "index"}
_IDENTIFIERS = {
    *("id", "no", "nr", "nbr", "index", "idx", "code", "key", "row", "record", "rownames", "zip"),
    *("stn", "staid", "souid", "wban", "wbanno"),
    *("lat", "latitude", "lon", "long", "longitude", "elevation", "account", "fips", "sku"),
}
_CATEGORIES = {"store", "shop", "station", "sensor", "device", "group", "site", "item", "dept"}
_SERIES = {"series", "metric", "sensor", "entity", "channel", "variable", "parameter", "field"}
_SERIES |= {"measurement", "instance", "host", "hostname", "device", "station", "symbol", "target"}
_FLAGS = {"flag", "flags", "quality", "qc", "qn", "status", "serial", "table"}
_VALUES = {"value", "values", "obs value", "y", "close", "amount", "wert", "betrag", "valeur"}
_TRIALS = "visitor visit session user impression view trial request attempt test sent call total"
_SUCCESSES = "conversion converted order purchase signup click success error failure failed defect"
_SUCCESSES += " positive open opened bounce"
_SUMS = "(sub-?)?totals?|sum|summe|gesamt|insgesamt|totaal|totale|average|avg|mean"
# Among times, these words mark a row that sums up others.
TOTALS = f"{_SUMS}|annual|year|yearly|jahr|all|ytd|jan-dec"
_LITTLE_WORDS = {"of", "in", "the", "at", "and", "from", "by", "for", "is", "are", "per", "with"}
_UNIT = re.compile(
    r"[\[(].*[\])]|[°%$€£µ].{0,5}|deg ?[cf]|[kmcµ]?[gmsvawl]|[km]?(wh|hz|pa|b)|hpa|m/s|km/h"
    r"|h|min|sec|ppm|ppb|usd|eur|gbp|units?|volts?|count|ts|rn|[ymdhs:/. -]{8,}",
    re.I,
)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def date_part(name: str) -> str | None:
    """The part of a date, such as "month", that a column of this name holds."""
    found = [w for w in words(name) if w not in ("of", "name", "number", "num", "no", "calendar")]
    return _PART_OF.get("".join(found))


def is_time_name(name: str) -> bool:
    """True for "Date", "time (s)" and "ordered_at", not for "response time"."""
    if words(name)[1:][-1:] == ["at"]:
        return True
    found = [word for word in words(name) if word not in _FILLERS]
    return bool(found) and all(word in _TIME or word in _PART_OF for word in found)


def mentions_time(name: str) -> bool:
    return any(word in _TIME or word in ("year", "month", "week", "day") for word in words(name))


def mentions_stamp(name: str) -> bool:
    return bool({"time", "timestamp", "date", "epoch", "unix", "ts"} & set(words(name)))


def mentions_date(name: str) -> bool:
    return not _DATE.isdisjoint(words(name))


def names_days(name: str) -> bool:
    """True for "day", "Week ending" and "sold_at": a column that may hold dates, or count them."""
    parts = {_PART_OF.get(word) for word in words(name)}
    return words(name)[-1:] == ["at"] or bool(parts & {"day", "week", "month", "quarter"})


def is_identifier(name: str) -> bool:
    found = words(name)
    return name == "#" or (bool(found) and found[-1] in _IDENTIFIERS)


def is_category(name: str) -> bool:
    return is_identifier(name) or " ".join(words(name)) in _CATEGORIES


def is_series_name(name: str) -> bool:
    """True for "Sensor" and "metric_name": the column says which series a row belongs to."""
    found = [word for word in words(name) if word not in ("id", "name")]
    return len(found) == 1 and found[0] in _SERIES


def is_flag(name: str) -> bool:
    """True for "QC" and "Flag 2": the column is about the record, and was not measured."""
    found = [word for word in words(name) if not word.isdecimal()]
    return bool(found) and all(word in _FLAGS for word in found)


def is_prose(cells: list[str]) -> bool:
    """Whether words between spaces read as a sentence, rather than as the names of columns."""
    capital = cells[0].istitle() and not is_time_name(cells[0])
    if len(cells) > 2 and capital and all(cell.isalpha() and cell.islower() for cell in cells[1:]):
        return True
    return any(cell in _LITTLE_WORDS or re.search(r"^=$|\w:$|[a-z]{5}\.$", cell) for cell in cells)


def is_value_name(name: str) -> bool:
    return " ".join(words(name)) in _VALUES


def _mentions(name: str, nouns: str) -> bool:
    return any(re.fullmatch(rf"({nouns.replace(' ', '|')})(e?s)?", word) for word in words(name))


def names_trials(name: str) -> bool:
    return _mentions(name, _TRIALS)


def names_successes(name: str) -> bool:
    return _mentions(name, _SUCCESSES)


def is_unit(cell: str) -> bool:
    return len(cell) < 30 and bool(_UNIT.fullmatch(cell))


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(rf"(grand )?({_SUMS}):?", cell, re.I))


def _has_word(name: str, listed: str) -> bool:
    """Whether the name has one of the `listed` words, which are separated by spaces."""
    return not set(listed.split()).isdisjoint(words(name))


def names_duration(name: str) -> bool:
    """True for "Duration", "Avg Pace" and "Moving time"."""
    return _has_word(
        name,
        "duration dauer durée duración pace lap split length wait waiting runtime latency response "
        "elapsed moving avg average mean median total best spent taken handle handling talk hold "
        "sleep asleep worked uptime downtime delay",
    )


def names_time_of_day(name: str) -> bool:
    """True for "Start time", "sunrise" and "peak_tm"."""
    moments = "start started end ended begin arrival departure at clock tm uhrzeit sunrise sunset"
    return _has_word(name, moments) and not names_duration(name)


def suggests_hours(name: str) -> bool:
    """True for "Hours worked" and "Sleep (hh:mm)", under which 6:01 is hours and minutes."""
    return _has_word(name, "h hh hr hrs hour hours stunden sleep asleep worked shift daylight")


def names_moment(name: str) -> bool:
    """True for "Timestamp", "when" and "created". A bare "time" may be seconds on a stopwatch."""
    return _has_word(name, "timestamp stamp when created updated ordered opened logged")


class TimeMeaning(IntEnum):
    """What the name of a column of dates says that they mark. The likelier time axis is lower."""

    EVENT = 0
    UNKNOWN = 1
    CREATION = 2
    """When the row was made, which may be long after its event."""
    OTHER = 3
    """When something else happened: a payment, a delivery, an update, a birth."""


def time_meaning(name: str) -> TimeMeaning:
    """What a column of dates marks, by its name."""
    other_events = (
        "paid payment pay settled settlement posted posting updated update modified edited synced "
        "sync imported import exported export uploaded upload loaded ingested ingestion processed "
        "ship shipped shipping delivered delivery fulfilled cancelled canceled refunded closed "
        "resolved completed finished end ended due expiry expires birth dob born last"
    )
    if _has_word(name, other_events):
        return TimeMeaning.OTHER
    if _has_word(name, "created creation create inserted entered added erstellt"):
        return TimeMeaning.CREATION
    events = (
        "start started begin event occurred measured measurement observed recorded sampled "
        "order ordered purchase purchased transaction sale sold"
    )
    is_bare = is_time_name(name) and words(name)[-1] != "at"
    return TimeMeaning.EVENT if is_bare or _has_word(name, events) else TimeMeaning.UNKNOWN


def names_code(name: str) -> bool:
    """True for "status", "Phone number" and "order_number", not for "number of orders"."""
    found = words(name)
    if found[-1:] in (["number"], ["num"]):
        numbered = "order invoice ticket customer account card serial receipt tracking part build"
        if _has_word(name, numbered):
            return True
        found = found[:-1]
    codes = (
        "status statuscode phone telephone tel telefon fax msisdn postcode zipcode plz port pid "
        "ean isbn upc barcode ssn iban"
    )
    return bool(found) and found[-1] in codes.split()


def names_setting(name: str) -> bool:
    """True for "iterations" and "threads", which say how a benchmark was run."""
    settings = "iterations iters repetitions reps rounds threads seed warmup warmups"
    return bool(words(name)) and words(name)[-1] in settings.split()


def names_transaction(name: str) -> bool:
    """True for "order_id", "Customer" and "amount", not for "orders", which is a count already."""
    nouns = "order invoice ticket receipt transaction purchase booking customer client buyer amount"
    return _has_word(name, nouns)


def names_benchmark(name: str) -> bool:
    """True for "name" and "command", which tell series apart in a table with no dates."""
    found = [word for word in words(name) if word not in ("id", "name")]
    subjects = "benchmark bench benches test case command function algorithm label title"
    return words(name) == ["name"] or (len(found) == 1 and found[0] in subjects.split())


def names_page(name: str) -> bool:
    """True for "next_cursor" and "page": lists that differ only in this are one series."""
    return _has_word(name, "page next previous prev cursor token offset url link href etag request")


def is_sum(label: str) -> bool:
    """True for a group called "Total" or "Grand total"."""
    return bool(
        re.fullmatch(r"(grand |sub-?)?(totals?|totaal|totale|gesamt|insgesamt)", label, re.I)
    )


def names_turn(name: str) -> bool:
    """True for "Year", "run" and "Lap no": the column says which turn a row is."""
    found = [word for word in words(name) if word not in ("no", "nr", "number")]
    turns = ("run", "lap", "trial", "attempt", "round", "race", "build", "session", "rank")
    return date_part(name) in ("year", "week") or (len(found) == 1 and found[0] in turns)


def names_contact(name: str) -> bool:
    """True for "Mobile" and "caller", under which a long number is a phone's or a card's."""
    return _has_word(name, "mobile cell caller callee contact phone card number from to")
