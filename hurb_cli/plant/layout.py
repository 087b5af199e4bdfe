"""Which part of the schema governs each place in a plant file."""

from typing import Any, get_args

from hurb_cli.plant.document import Place
from hurb_cli.plant.plant import Data, Market, Plant, Storage
from hurb_cli.plant.units import UNIT_TYPES, FollowingCost, Outage
from hurb_cli.schema import Section
from hurb_cli.series.source import LaggedSource, Source

_TOP: dict[str | int, type[Section]] = {"storage": Storage, "market": Market, "data": Data}


def section_at(plant: dict[str, Any], place: Place) -> type[Section] | None:
    """None where the keys are the user's own names, or the place is unknown."""
    match place:
        case ():
            return Plant
        case (key,):
            return _TOP.get(key)
        case ("units", name):
            unit = plant["units"][name]
            return UNIT_TYPES.get(str(unit.get("type"))) if isinstance(unit, dict) else None
        case ("units", _, "heat_cost"):
            return FollowingCost
        case ("units", _, "outages", int()):
            return Outage
        case ("data", "prices" | "demand") | ("data", "solar", _):
            return Source
        case ("data", "costs" | "forecast_inputs", _):
            return LaggedSource
    return None


def is_schema_key(plant: dict[str, Any], place: Place) -> bool:
    """False for the user's own names, and for misspelt keys."""
    section = section_at(plant, place[:-1])
    return place[-1] in section.model_fields if section else place[::2] == ("units", "type")


def holds_number(plant: dict[str, Any], place: Place) -> bool:
    if place[2:-1] == ("heat_cost", "factors"):
        return True
    section = section_at(plant, place[:-1])
    field = section.model_fields.get(str(place[-1])) if section else None
    return field is not None and _mentions_number(field.annotation)


def _mentions_number(annotation: object) -> bool:
    return (
        annotation in (float, int)
        or isinstance(annotation, int)
        or any(_mentions_number(part) for part in get_args(annotation))
    )
