"""The rules that tie one key of a plant to another.

They read plain data and pass over values that are missing or malformed, so that they can report
beside the schema and the user sees every fault at once.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Any
from zoneinfo import available_timezones

from hurb_cli.plant.document import Fault, Place, printable
from hurb_cli.plant.units import UNIT_TYPES
from hurb_cli.plant.values import zone_named

MAX_UNITS = 100
MAX_NAME_LENGTH = 80
MAX_LAG_DAYS = 366

Raw = Mapping[str, Any]


def broken_rules(plant: Raw) -> list[Fault]:
    units = {name: _section(unit) for name, unit in _section(plant.get("units")).items()}
    faults = [*_fleet(units), *_names(units), *_storage(plant), *_market(plant)]
    faults += [*_zones(plant), *_lags(plant)]
    for name, unit in units.items():
        for rule in (_engine, _feeds, _named_series, _outages):
            faults += rule(plant, unit, ("units", name))
    return faults


def _section(value: object) -> Raw:
    return value if isinstance(value, Mapping) else {}


def _items(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else []


def _number(section: Raw, key: str, default: float = math.nan) -> float:
    """NaN, which fails every comparison, for what is not a number."""
    try:
        number = float(section.get(key, default))
    except (TypeError, ValueError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def _sources(plant: Raw) -> dict[Place, Raw]:
    data = _section(plant.get("data"))
    sources: dict[Place, Any] = {("data", kind): data.get(kind) for kind in ("prices", "demand")}
    for kind in ("costs", "solar", "forecast_inputs"):
        sources |= {("data", kind, name): one for name, one in _section(data.get(kind)).items()}
    return {place: _section(source) for place, source in sources.items()}


def _lags(plant: Raw) -> Iterator[Fault]:
    for place, source in _sources(plant).items():
        if _number(source, "lag_days") > MAX_LAG_DAYS:
            yield Fault((*place, "lag_days"), f"is past the limit of {MAX_LAG_DAYS}. Lower it.")


def _zones(plant: Raw) -> Iterator[Fault]:
    for place, holder in [((), plant), *_sources(plant).items()]:
        name = holder.get("timezone")
        if isinstance(name, str) and (fault := (file_zone_fault if place else _zone_fault)(name)):
            yield Fault((*place, "timezone"), fault)


def file_zone_fault(name: str) -> str | None:
    """A file's clock, unlike a plant's, may keep one offset all year."""
    fixed = re.fullmatch(r"utc|(utc|gmt)?[-+](0?\d|1[0-4])(:[0-5]\d)?", name, re.I | re.ASCII)
    return None if fixed else _zone_fault(name)


def _zone_fault(name: str) -> str | None:
    if zone_named(name):
        return None
    zones = sorted(available_timezones())
    same_city = [zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")]
    close = same_city or get_close_matches(name[:MAX_NAME_LENGTH], zones, n=1)
    cure = f"Did you mean {close[0]}?" if close else "Use a name such as Europe/Copenhagen."
    return f"'{printable(name)}' is not a time zone. {cure}"


def _fleet(units: Mapping[str, Raw]) -> Iterator[Fault]:
    if len(units) > MAX_UNITS:
        text = f"{len(units)} units are past the limit of {MAX_UNITS}. Join those that are alike."
        yield Fault(("units",), text)
    types = [str(unit.get("type")) for unit in units.values()]
    if types and "boiler" not in types and all(kind in UNIT_TYPES for kind in types):
        yield Fault(
            ("units",),
            "there is no boiler. Offers are priced against a boiler's heat, and a boiler covers "
            "the demand when they lose. Add a unit with `type: boiler`.",
        )


def _names(units: Mapping[str, Raw]) -> Iterator[Fault]:
    seen: dict[str, str] = {}
    for name in units:
        # Spreadsheets and databases do not tell these spellings of a column apart.
        column = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        if not column or len(name) > MAX_NAME_LENGTH or not name.isprintable():
            text = f"a unit's name must be 1 to {MAX_NAME_LENGTH} printable characters. Rename it."
            yield Fault(("units", name), text)
        elif seen.setdefault(column, name) != name:
            text = f"its result columns would clash with those of '{seen[column]}'. Rename one."
            yield Fault(("units", name), text)


def _storage(plant: Raw) -> Iterator[Fault]:
    storage = _section(plant.get("storage"))
    low, high = _number(storage, "min_level_mwh", 0), _number(storage, "max_level_mwh")
    initial = _number(storage, "initial_level_mwh")
    if low > high:
        text = f"{low:g} is above max_level_mwh, {high:g}. Lower it, or raise the other."
        yield Fault(("storage", "min_level_mwh"), text)
    elif initial < low or initial > high:
        limit = (
            f"below min_level_mwh, {low:g}" if initial < low else f"above max_level_mwh, {high:g}"
        )
        text = f"{initial:g} is {limit}. Choose a level within the store's limits."
        yield Fault(("storage", "initial_level_mwh"), text)


def _market(plant: Raw) -> Iterator[Fault]:
    market = _section(plant.get("market"))
    low, high = _number(market, "min_price"), _number(market, "max_price")
    if low >= high:
        text = f"{low:g} is not below max_price, {high:g}. Lower it, or raise the other."
        yield Fault(("market", "min_price"), text)


def _engine(plant: Raw, unit: Raw, place: Place) -> Iterator[Fault]:
    if unit.get("type") != "chp":
        return
    low, high = _number(unit, "min_power_mw"), _number(unit, "max_power_mw")
    if low > high:
        text = f"{low:g} is above max_power_mw, {high:g}. Lower it, or raise the other."
        yield Fault((*place, "min_power_mw"), text)
    if plant.get("load") == "partial" and unit.get("min_power_mw") is None:
        text = "missing, and partial load needs it. Add the least power at which the engine runs."
        yield Fault((*place, "min_power_mw"), text)
    lot = _number(_section(plant.get("market")), "lot_mw")
    if lot > 0 and abs(math.remainder(high, lot)) > 1e-9:
        yield Fault(
            (*place, "max_power_mw"),
            f"{high:g} is not a multiple of market.lot_mw, {lot:g}, so full load cannot be "
            "offered. Round it to a multiple, or change the lot.",
        )


def _feeds(plant: Raw, unit: Raw, place: Place) -> Iterator[Fault]:
    feeds = _items(unit.get("feeds"))
    if "storage" not in feeds:
        return
    if "storage" not in plant:
        text = "the plant has no storage. Add a `storage` section, or write `feeds: [network]`."
        yield Fault((*place, "feeds"), text)
    elif "network" not in feeds and _number(_section(plant["storage"]), "max_flow_mw") == 0:
        text = "no heat can enter the store. Raise storage.max_flow_mw, or feed the network."
        yield Fault((*place, "feeds"), text)


def _named_series(plant: Raw, unit: Raw, place: Place) -> Iterator[Fault]:
    factors = _section(_section(unit.get("heat_cost")).get("factors"))
    wanted = [((*place, "heat_cost", "factors", name), "costs", name) for name in factors]
    if unit.get("type") == "solar" and isinstance(unit.get("series"), str):
        wanted.append(((*place, "series"), "solar", unit["series"]))
    for key, kind, name in wanted:
        known = _section(_section(plant.get("data")).get(kind))
        if name not in known:
            other = f", or use one of: {printable(', '.join(known))}" if known else ""
            text = f"data.{kind} has no series '{printable(name)}'. Add it with its file{other}."
            yield Fault(key, text)


def _outages(plant: Raw, unit: Raw, place: Place) -> Iterator[Fault]:
    zone = zone_named(plant.get("timezone", "Europe/Copenhagen")) or UTC
    for index, outage in enumerate(_items(unit.get("outages"))):
        try:
            times = [datetime.fromisoformat(str(_section(outage).get(k))) for k in ("start", "end")]
            start_s, end_s = (t.replace(tzinfo=t.tzinfo or zone).timestamp() for t in times)
        except ValueError:
            continue
        if end_s <= start_s:
            text = "is not after the start. Give the time at which the unit is back."
            yield Fault((*place, "outages", index, "end"), text)
