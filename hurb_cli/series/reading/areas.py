"""Price areas under their codes and under the names that exports give them."""

import re
from functools import lru_cache

from hurb_cli.series.reading import words

_DENMARK = "dk|denmark|danmark|danemark|daenemark"
_NUMBERED = {
    "DK": _DENMARK,
    "SE": "se|sweden|sverige|schweden",
    "NO": "no|norway|norge|norwegen",
}
_NAMED = {
    "DK1": rf"({_DENMARK}) [vw]est|[vw]est(ern)? ?({_DENMARK})",
    "DK2": rf"({_DENMARK}) (east|ost|oest)|(east|eastern|ost|oest) ?({_DENMARK})",
    "DE": "de|ger|germany|deutschland|tyskland",
    "SYSTEM": "sys|system|systempris",
    "AT": "^at|bzn at|austria|osterreich|ostrig",
    "BE": "^be|bzn be|belgium|belgien",
    "CH": "ch|switzerland|schweiz",
    "CZ": "cz|czech|czechia|tschechien",
    "EE": "ee|estonia|estland",
    "FI": "fi|finland|finnland",
    "FR": "fr|france|frankreich|frankrig",
    "HU": "hu|hungary|ungarn",
    "IT": "italy|italien",
    "LT": "lt|lithuania|litauen",
    "LV": "lv|latvia|lett?land",
    "NL": "nl|netherlands|niederlande|holland",
    "PL": "pl|poland|polen",
    "SI": "si|slovenia|slowenien",
}
_ENTSOE_CODES = {"10ydk 1 w": "DK1", "10ydk 2 m": "DK2"}


def numbered_areas_in(text: str) -> set[str]:
    """Areas such as DK1, which cannot be mistaken for a word in a sentence."""
    return {
        code + found[1]
        for code, names in _NUMBERED.items()
        for found in re.finditer(rf"\b(?:{names}) ?([1-5])\b", words.fold(text))
    }


@lru_cache(maxsize=1024)
def area_in(text: str) -> str | None:
    """The code of the area that a header or a cell names."""
    if numbered := numbered_areas_in(text):
        return "+".join(sorted(numbered))
    named = (code for code, names in _NAMED.items() if words.says(rf"\b({names})\b", text))
    return next(named, _ENTSOE_CODES.get(words.fold(text)))


def names_area(text: str, area: str) -> bool:
    """Whether the text names the area, which may be one that is not known here."""
    if code := area_in(area):
        return area_in(text) == code
    return words.says(rf"\b{re.escape(words.fold(area))}\b", text)
