"""A plant and some days for the tests of offer and order files."""

from datetime import date

from hurb_cli.plant.plant import Plant
from hurb_cli.series.periods import Periods


def day_of(day="2026-03-10", minutes=60):
    return Periods.of_days(date.fromisoformat(day), [minutes], "Europe/Copenhagen")


def plant_with(engine="CHP", **keys):
    common = {"heat_cost": 50, "feeds": ["network"]}
    units = {
        engine: {"type": "chp", "max_power_mw": 2.5, "heat_to_power": 1.2, **common},
        "HP": {"type": "power_to_heat", "max_heat_mw": 5, "cop": 3, **common},
        "GB": {"type": "boiler", "max_heat_mw": 20, **common},
    }
    return Plant.model_validate({"currency": "EUR", "area": "DK1", "units": units, **keys})
