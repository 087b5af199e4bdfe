"""How far some of the units can carry the demand and fill the store, without a solver."""

from dataclasses import replace

import numpy as np

from hurb_cli.arrays import Bools, Floats
from hurb_cli.planning.problem import Problem


def fastest_charge_mw(problem: Problem, units: Bools) -> Floats:
    """The store's greatest net inflow with these units flat out. It may be an outflow."""
    fleet, top_mw, flow_mw = problem.fleet, problem.max_heat_mw, problem.store.max_flow_mw
    network_mw = np.minimum(top_mw @ (units & ~fleet.to_storage), problem.demand_mw)
    store_mw = np.minimum(top_mw @ (units & ~fleet.to_network), flow_mw)
    either_mw = top_mw @ (units & fleet.to_network & fleet.to_storage)
    charge_mw: Floats = np.minimum(network_mw + store_mw + either_mw - problem.demand_mw, flow_mw)
    return charge_mw


def highest_levels_mwh(problem: Problem, units: Bools) -> Floats:
    """The highest level that these units can reach by the end of each period."""
    levels_mwh, level_mwh = [], problem.start.level_mwh
    charge_mwh = fastest_charge_mw(problem, units) * problem.hours
    for kept, added_mwh in zip(problem.kept.tolist(), charge_mwh.tolist(), strict=True):
        level_mwh = min(problem.store.max_level_mwh, level_mwh * kept + added_mwh)
        levels_mwh.append(level_mwh)
    return np.array(levels_mwh)


def safe_level_mwh(problem: Problem) -> float:
    """The least level after the first day from which heat-only units can finish the window."""
    later = slice(None, problem.day_bounds[1] - 1, -1)
    charge_mwh = fastest_charge_mw(problem, problem.fleet.heat_only) * problem.hours
    lowest_mwh, level_mwh = problem.store.min_level_mwh, problem.store.end_level_mwh
    for kept, added_mwh in zip(
        problem.kept[later].tolist(), charge_mwh[later].tolist(), strict=True
    ):
        level_mwh = max(lowest_mwh, (level_mwh - added_mwh) / kept)
    return level_mwh if problem.day_count > 1 else lowest_mwh


def with_reserve(problem: Problem, safe_mwh: float) -> Problem:
    """Keep the safe level at midnight, or as much of it as heat-only units can.

    Otherwise a plan could empty the store in the hope of selling power tomorrow, and a lost
    auction would leave no way to fill it again.
    """
    if safe_mwh <= problem.store.min_level_mwh:
        return problem
    reachable_mwh = highest_levels_mwh(problem.days(0, 1), problem.fleet.heat_only)[-1]
    return replace(problem, reserve_mwh=min(safe_mwh, float(reachable_mwh)))
