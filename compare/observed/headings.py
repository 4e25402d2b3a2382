"""What publishers call their columns. Every name here is in the form that `fold` gives."""

import re
import unicodedata

# Letters that Unicode does not decompose into a base and an accent.
_PLAIN = str.maketrans({"ı": "i", "ø": "o", "ł": "l", "đ": "d", "æ": "ae"})


def fold(name: str) -> str:
    """A name without case, accents, spaces, underscores or punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN)
    return "".join(letter for letter in letters if letter.isalnum())


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DATES = _names("dateymd date datereported daterep reportdate datum fecha data")
DAYS = _names("day days t time step tag jour dia")
_PERIOD = re.compile(
    r"(?P<system>iso|mmwr|cdc|epi|epidemiological)?(?:calendar|report|reporting|year)?"
    r"(?P<unit>week|month|year)s?(?:no|nr|num|number)?"
)

# Columns that name places, from the widest to the narrowest. Those of one level name the same
# places, in words or in code.
PLACE_LEVELS = (
    _names(
        "country countryregion countriesandterritories countryname location entity place "
        "countrycode geoid countryterritorycode isocode iso2 iso3 code"
    ),
    _names("state provincestate province region area areaname"),
    _names("county admin2 district city combinedkey fips"),
)
_CODES = _names("countrycode geoid countryterritorycode isocode combinedkey")
PLACE_GROUPS = _names("whoregion continent continentexp")
# Columns that split a place's people into parts, which add up to the whole.
STRATA = _names("sex gender age agegroup ageband agerange")
SUMS = _names("total totals sum grandtotal summe gesamt insgesamt totale totaal")
WHOLES = (*SUMS, *_names("all allages both bothsexes overall"))

# The words for each measure, in a heading or in a column that tells rows apart.
MEASURES = {
    "cases": _names("cases case confirmed confirmedcases infections positive"),
    "deaths": _names("deaths death deceased dead"),
    "recovered": _names("recovered recoveries recovery"),
}
STATUSES = _names("status indicator casetype type")
_KIND_WORDS = {
    "cumulative": _names("cumulative cumul cum total"),
    "daily": _names("new daily weekly incidence"),
}

# The columns of covid19india.org's file.
INDIAN_STATES = {
    "TT": "India", "AN": "Andaman and Nicobar Islands", "AP": "Andhra Pradesh",
    "AR": "Arunachal Pradesh", "AS": "Assam", "BR": "Bihar", "CH": "Chandigarh",
    "CT": "Chhattisgarh", "DN": "Dadra and Nagar Haveli", "DD": "Daman and Diu", "DL": "Delhi",
    "GA": "Goa", "GJ": "Gujarat", "HR": "Haryana", "HP": "Himachal Pradesh",
    "JK": "Jammu and Kashmir", "JH": "Jharkhand", "KA": "Karnataka", "KL": "Kerala",
    "LA": "Ladakh", "LD": "Lakshadweep", "MP": "Madhya Pradesh", "MH": "Maharashtra",
    "MN": "Manipur", "ML": "Meghalaya", "MZ": "Mizoram", "NL": "Nagaland", "OR": "Odisha",
    "PY": "Puducherry", "PB": "Punjab", "RJ": "Rajasthan", "SK": "Sikkim", "TN": "Tamil Nadu",
    "TG": "Telangana", "TR": "Tripura", "UP": "Uttar Pradesh", "UT": "Uttarakhand",
    "WB": "West Bengal", "UN": "Unassigned",
}  # fmt: skip


def _words(heading: str) -> set[str]:
    return {word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", heading)}


def unit_of(heading: str) -> str | None:
    """The unit of time that the heading names."""
    name = fold(heading)
    if not (match := _PERIOD.fullmatch(name)):
        return "day" if name in DAYS + DATES else None
    if match["unit"] == "week" and match["system"]:
        return "iso-week" if match["system"] == "iso" else "us-week"
    return match["unit"]


def is_code(heading: str) -> bool:
    """Whether the heading says that its cells stand for a place or a person."""
    return bool(_words(heading) & {"id", "code", "iso", "fips", "key"}) or fold(heading) in _CODES


def is_personal(heading: str) -> bool:
    """Whether the heading speaks of a person's age or sex."""
    return bool(_words(heading).intersection(STRATA))


def is_count(heading: str) -> bool:
    """Whether the heading says that it counts people."""
    return kind_of(heading) is not None or any(holds(heading, measure) for measure in MEASURES)


def other_than_counts(heading: str, step: int) -> str | None:
    """What the heading says that it holds, if not counts for rows that are so many days apart."""
    words = _words(heading)
    days = re.search(r"(\d+)\W*_?days?", heading.casefold())
    if words & {"rate", "percent", "pct"} or re.search(
        r"%|per[\W_]*(\d|mill|thou|hund|cap)", heading.casefold()
    ):
        return "a rate"
    if (int(days[1]) if days else 7 * bool(words & {"rolling", "moving"})) > step:
        return "sums or means over several rows"
    return "tests" if words & {"tests", "tested"} and "positive" not in words else None


def is_start(heading: str) -> bool:
    """Whether the heading says that its dates are the first days of their periods."""
    return bool(re.search("start|commenc|begin|weekof", fold(heading)))


def kind_of(heading: str) -> str | None:
    """Whether the heading says that its counts are "daily" or "cumulative"."""
    for kind, marks in _KIND_WORDS.items():
        if _words(heading).intersection(marks):
            return kind
    return next(filter(None, (_kind_beside(heading, words) for words in MEASURES.values())), None)


def holds(heading: str, measure: str) -> bool:
    """Whether the heading is a plain count of the measure, and not a rate or an average."""
    words = MEASURES[measure] + (("", "count") if measure == "cases" else ())
    return fold(heading) in MEASURES[measure] or _kind_beside(heading, words) is not None


def _kind_beside(heading: str, words: tuple[str, ...]) -> str | None:
    name = fold(heading)
    for kind, marks in _KIND_WORDS.items():
        if any(name in (mark + word, word + mark) for mark in marks for word in words):
            return kind
    return None
