"""What headers say, in English, Danish and German and however they are spelled."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "€": " eur ", "£": " gbp ", "$": " usd ", "°": " deg ", "/": " per "}
    | {"%": " percent "}
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?<!k)(?=[A-Z])|(?<=k)(?=[A-VX-Z])|(?<=[a-z])(?=kW)")
_GLUED = re.compile(
    r"(price|pris|preis|hour|time|date|demand|heat|varme|forbrug|behov|load|effekt|imbalance"
    r"|dkk|eur|sek|nok)"
    r"(?=(dkk|eur|sek|nok|utc|cet|dk\d?|[km]wh?|gj|area)\b)"
)
_LONGEST = 300


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower-case words without accents: "SpotPriceDKK (€/MWh)" → "spot price dkk eur per mwh"."""
    spaced = _CAMEL_HUMP.sub(" ", text[:_LONGEST]).casefold()
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", spaced).translate(_LETTERS)
        if not unicodedata.combining(letter)
    )
    plain = re.sub(r"(k)ilowatts?|(m)egawatts?", r"\1\2w", plain)
    plain = re.sub(r"(?<=[km]w)[- _]?(hours?|timer?|stunden?)\b", "h", plain)
    return _GLUED.sub(r"\1 ", " ".join(re.findall(r"[^\W_]+", plain)))


def says(pattern: str, text: str) -> bool:
    return re.search(pattern, fold(text)) is not None


def same_words(one: str, other: str) -> bool:
    return fold(one).replace(" ", "") == fold(other).replace(" ", "")


TIME = (
    r"\b(date\w*|dato\w*|datum|time|times|timer|timestamp|tid|tid(?:spunkt|sstempel)|\w*zeit\w*"
    r"|hours?|stunde|klokke\w*|kl|mtu|start\w*|from|fra|von|period\w*|interval\w*|day|dag|tag"
    r"|utc|epoch|unix)\b(?! ahead)"
)
HOUR = r"\b(hours?|hr|he|h|time|timer|timenr|timenummer|stunde|std|kl|klokke\w*|period\w*|tid)\b"
QUARTER = r"\b(quarter|kvarter|viertelstunde|mtu|period\w*|interval\w*)\b"
START = r"\b(start\w*|from|fra|fradato|von|begin\w*|anfang)\b"
END = r"\b(end|ending|ende|endtime|enddate|to|til|tildato|bis|slut\w*|until|he)\b"
ISSUED = r"\b(creat|updat|issue|publi|modif|export|opret|opdat|erstell|aktualis|made|run\b|version)"
TOTAL = r"^(total\w*|subtotal|sum|summe|i alt|gesamt\w*|average|mean|gennemsnit|min|max|maks)\b"
AREA = r"\barea\b|omrade|omraade|gebiet|bidding zone|gebotszone|\bbzn\b|map code"
MEASURE = r"\b([kmg]?wh?|gj|per|pr)\b|pri[cs]|preis"
COUNTER = (
    r"^(id|no|nr|index|row|unnamed \d+|sequence|year|yr|aa?r|jahr|month|mo|maa?ned|monat|week|uge"
    r"|minute?|min)( utc)?$|\bid$"
)
