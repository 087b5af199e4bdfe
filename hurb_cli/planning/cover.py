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


def safe_levels_mwh(problem: Problem) -> tuple[float, float]:
    """The least levels, at the start and after a day, from which heat-only units can finish."""
    charge_mwh = fastest_charge_mw(problem, problem.fleet.heat_only) * problem.hours
    store, backwards = problem.store, zip(problem.kept.tolist(), charge_mwh.tolist(), strict=True)
    levels_mwh = [store.end_level_mwh]
    for kept, added_mwh in reversed(list(backwards)):
        levels_mwh.append(max(store.min_level_mwh, (levels_mwh[-1] - added_mwh) / kept))
    return levels_mwh[-1], levels_mwh[-1 - problem.day_bounds[1]]


def with_reachable_end(problem: Problem) -> Problem:
    """Ask no higher last level than heat-only units can give, lest engines run unsold for it."""
    store = problem.store
    reached_mwh = float(highest_levels_mwh(problem, problem.fleet.heat_only)[-1])
    end_mwh = max(store.min_level_mwh, min(store.end_level_mwh, reached_mwh))
    return replace(problem, store=store._replace(end_level_mwh=end_mwh))


def safeguarded(problem: Problem, safe_mwh: tuple[float, float]) -> Problem:
    """Keep the safe level at midnight, or as much of it as heat-only units can.

    Otherwise a plan could empty the store in the hope of selling power tomorrow, and a lost
    auction would leave no way to fill it again.
    """
    at_start_mwh, at_midnight_mwh = safe_mwh
    if problem.start.level_mwh < at_start_mwh:
        problem = with_reachable_end(problem)
        at_midnight_mwh = min(
            at_midnight_mwh, highest_levels_mwh(problem.days(0, 1), problem.fleet.heat_only)[-1]
        )
    if at_midnight_mwh <= problem.store.min_level_mwh or problem.day_count == 1:
        return problem
    return replace(problem, reserve_mwh=float(at_midnight_mwh))
