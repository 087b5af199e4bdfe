"""The plant file's units and store, as the arrays that solvers take."""

import math

import numpy as np

from hurb_cli.planning.problem import Fleet, State, Store, Switch
from hurb_cli.plant.plant import Load, Plant
from hurb_cli.plant.units import Chp, PowerToHeat, Unit

FINEST_LOT_MW = 1e-6
"""Without a lot in the plant file, volumes are whole watts, which text carries exactly."""


def lot_mw(plant: Plant) -> float:
    return plant.market.lot_mw or FINEST_LOT_MW


def fleet_of(plant: Plant, load: Load) -> Fleet:
    units = list(plant.units.values())
    least_mw, rated_mw = zip(*(_heat_range_mw(u, load, lot_mw(plant)) for u in units), strict=True)
    memory = [
        (unit.start_cost, unit.min_up_hours, unit.min_down_hours)
        if unit.type == "chp"
        else (0,) * 3
        for unit in units
    ]
    start_cost, min_up_hours, min_down_hours = np.array(memory, dtype=float).T
    return Fleet(
        names=tuple(plant.units),
        power_per_heat=np.array([_power_per_heat(unit) for unit in units]),
        min_running_mw=np.array(least_mw),
        rated_mw=np.array(rated_mw),
        to_network=np.array(["network" in unit.feeds for unit in units]),
        to_storage=np.array(["storage" in unit.feeds for unit in units]),
        start_cost=start_cost,
        min_up_hours=min_up_hours,
        min_down_hours=min_down_hours,
    )


def store_of(plant: Plant) -> Store:
    storage = plant.storage
    return Store(
        storage.min_level_mwh,
        storage.max_level_mwh,
        storage.max_flow_mw,
        end_level_mwh=storage.initial_level_mwh,
        kept_per_day=1 - storage.loss_pct_per_day / 100,
    )


def initial_state(plant: Plant) -> State:
    """The store at its initial level, and every engine off and free to start."""
    return State(plant.storage.initial_level_mwh, (Switch(),) * len(plant.units))


def _power_per_heat(unit: Unit) -> float:
    if isinstance(unit, Chp):
        return 1 / unit.heat_to_power
    return -1 / unit.cop if isinstance(unit, PowerToHeat) else 0.0


def _heat_range_mw(unit: Unit, load: Load, lot_mw: float) -> tuple[float, float]:
    """An engine's limits move inwards to whole lots, as nothing else can be sold."""
    if not isinstance(unit, Chp):
        return 0.0, float(unit.max_heat_mw)
    most_mw = round(math.floor(unit.max_power_mw / lot_mw + 1e-6) * lot_mw, 6)
    least_mw = most_mw
    if load == "partial" and unit.min_power_mw is not None:
        least_mw = min(most_mw, round(math.ceil(unit.min_power_mw / lot_mw - 1e-6) * lot_mw, 6))
    return least_mw * unit.heat_to_power, most_mw * unit.heat_to_power
