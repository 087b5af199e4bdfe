"""What can be known to be wrong with a case before anything is solved."""

from datetime import date, timedelta

import numpy as np

from hurb_cli.arrays import Bools
from hurb_cli.backtest.case import Case
from hurb_cli.errors import InputError
from hurb_cli.inputs import Inputs
from hurb_cli.planning.audit import TOLERANCE
from hurb_cli.planning.cover import fastest_charge_mw, highest_levels_mwh, with_reachable_end
from hurb_cli.planning.problem import Problem
from hurb_cli.series.periods import Periods, iso_time, local_time
from hurb_cli.series.series import Series

_NOISE = 1e-9
_WHY = "Any offer can lose, so the boilers and the store must cover the demand by themselves"


def cover_faults(problem: Problem, periods: Periods) -> list[str]:
    """Where the heat-only units and the store fall short of the demand."""
    fleet, store, demand_mw = problem.fleet, problem.store, problem.demand_mw

    def first(wrong: Bools) -> str:
        t, more = int(wrong.argmax()), int(wrong.sum()) - 1
        others = f" (and in {more:,} more periods)" if more else ""
        return f"{demand_mw[t]:g} MW at {iso_time(periods.start_s[t], periods.timezone)}{others}"

    if (demand_mw < 0).any():
        return [
            f"the demand is {first(demand_mw < 0)}. Heat demand cannot be negative: correct it."
        ]
    direct_mw = problem.max_heat_mw @ (fleet.heat_only & fleet.to_network)
    unreached = demand_mw > direct_mw + store.max_flow_mw + _NOISE
    if unreached.any():
        return [
            f"the demand of {first(unreached)} is more than the boilers "
            f"({direct_mw[unreached.argmax()]:g} MW) and the store ({store.max_flow_mw:g} MW) can "
            f"bring to the network. {_WHY}: raise max_heat_mw, or check the demand's unit."
        ]
    empty = highest_levels_mwh(problem, fleet.heat_only) < store.min_level_mwh - _NOISE
    if empty.any():
        t = int(empty.argmax())
        made_mw = demand_mw[t] + fastest_charge_mw(problem, fleet.heat_only)[t]
        loss = " and its loss_pct_per_day" * (store.kept_per_day < 1)
        return [
            f"the store runs empty under a demand of {first(np.arange(len(empty)) == t)}{loss}, "
            f"when the boilers can give {made_mw:g} MW. {_WHY}: raise max_heat_mw, let a boiler "
            "feed the store, or check the demand's unit."
        ]
    return []


def end_level_notes(problem: Problem) -> list[str]:
    wanted_mwh = problem.store.end_level_mwh
    end_mwh = with_reachable_end(problem).store.end_level_mwh
    if end_mwh > wanted_mwh - TOLERANCE:
        return []
    return [
        f"Without the market the store can end at no more than {end_mwh:.3f} MWh, so that is "
        f"required of it instead of initial_level_mwh ({wanted_mwh:g})."
    ]


def why_no_plan(problem: Problem) -> str:
    """For a day that turns out to have none, although its period passed `cover_faults`."""
    fleet = problem.fleet
    held = [
        f"{fleet.names[unit]} must run for {problem.locked_hours(unit):g} h more"
        for unit in fleet.remembering
        if problem.start.switches[unit].on and problem.locked_hours(unit)
    ]
    start = f"no plan exists from a storage level of {problem.start.level_mwh:g} MWh"
    if held:
        return (
            f"{start}: {' and '.join(held)}, and the heat has nowhere to go. Check the level, or "
            "let the engine stop early with --engine NAME=on."
        )
    return (
        f"{start}: the demand needs heat that had to be stored earlier. Use a longer --horizon, "
        "or a higher initial_level_mwh."
    )


def capacity_faults(inputs: Inputs) -> list[str]:
    """`cover_faults` over every stretch of whole days that the demand covers, without sun."""
    plant, demand = inputs.plant, inputs.demand
    units = {
        name: unit.model_copy(update={"heat_cost": 0})
        for name, unit in plant.units.items()
        if unit.type != "solar"
    }
    plant = plant.model_copy(update={"units": units})
    for first_day, last_day in whole_days(demand, plant.timezone):
        case = Case(plant, first_day, last_day, prices=demand, demand=demand)
        periods = case.periods()
        problem = case.problem(periods, "full", np.zeros(len(periods)), hindsight=False)
        if faults := cover_faults(problem, periods):
            return faults
    return []


def whole_days(series: Series, timezone: str) -> list[tuple[date, date]]:
    """The first and last day of each stretch that has no gap."""
    if not len(series):
        raise InputError(f"{series.name}: the series is empty.")
    from_s, to_s = int(series.start_s[0]), int(series.end_s[-1])
    edges_s = [from_s, *(edge for gap in series.gaps(from_s, to_s) for edge in gap), to_s]
    days = [
        (
            local_time(start_s - 1, timezone).date() + timedelta(1),
            local_time(end_s, timezone).date() - timedelta(1),
        )
        for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True)
    ]
    return [(first, last) for first, last in days if first <= last]
