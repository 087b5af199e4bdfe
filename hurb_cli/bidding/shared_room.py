"""Letting a buy offer and a dearer sell offer claim the same room, as only one can win."""

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.bidding.volumes import in_lots, side_of
from hurb_cli.market.offers import to_tick
from hurb_cli.planning.problem import Problem


def share_room(problem: Problem, lot_mw: float, power_mw: Floats, prices: Floats) -> Floats:
    """Add power to each iteration's plan for as long as no price wins more heat than it held.

    `power_mw` is by iteration, period and unit, and never falls from one iteration to the next;
    `prices` is by iteration and unit. Engines that bid in blocks take no part: a block can win
    in a period whose own price is low enough for a buy offer.
    """
    fleet = problem.fleet
    takes_part = ~fleet.heat_only & ~fleet.remembers
    if not (fleet.buys.any() and (fleet.sells & takes_part).any()):
        return power_mw
    prices = np.array(
        [[to_tick(p, side_of(fleet, u)) for u, p in enumerate(row)] for row in prices]
    )
    # The most heat is won at one of the offers' own prices, so those are all that need trying.
    tried = np.unique(prices)[:, None, None]
    wins = np.where(fleet.sells, tried >= prices, tried <= prices)
    heat_per_mw = ~fleet.heat_only / np.where(fleet.heat_only, 1, abs(fleet.power_per_heat))
    added_mw = np.zeros_like(power_mw)
    by_merit = np.argsort(problem.net_heat_cost[problem.first_day], axis=1, kind="stable")
    for i, t in np.ndindex(power_mw.shape[:2]):
        steps_mw = added_mw[:, t]
        steps_mw[i] = np.maximum(power_mw[i, t] - steps_mw.sum(0), 0)
        planned_mw = power_mw[i, t] * heat_per_mw
        for unit in by_merit[t][takes_part[by_merit[t]]]:
            won_mw = (wins[wins[:, i, unit]] * steps_mw).sum(1) * heat_per_mw
            offered_mw = steps_mw[:, unit].sum() * heat_per_mw[unit]
            free_mw = min(
                _free_room_mw(problem, t, unit, won_mw, planned_mw),
                problem.max_heat_mw[t, unit] - offered_mw,
            )
            more_mw = in_lots(np.array(max(free_mw, 0) / heat_per_mw[unit]), lot_mw)
            if offered_mw + more_mw * heat_per_mw[unit] >= fleet.min_running_mw[unit] - 1e-7:
                steps_mw[i, unit] += more_mw
    return added_mw.cumsum(0)


def _free_room_mw(problem: Problem, t: int, unit: int, won_mw: Floats, planned_mw: Floats) -> float:
    """The heat that the unit can add to every row of `won_mw`, within what the plan absorbed."""
    fleet, demand_mw, flow_mw = problem.fleet, problem.demand_mw[t], problem.store.max_flow_mw
    direct, stored = fleet.to_network, ~fleet.to_network
    # What the store's outflow cannot bring to the network is made in any case.
    least_direct_mw = demand_mw - flow_mw
    free_mw = planned_mw @ stored + max(planned_mw @ direct, least_direct_mw) - won_mw @ stored
    if stored[unit]:
        free_mw -= np.maximum(won_mw @ direct, least_direct_mw)
        return float(np.minimum(free_mw, flow_mw - won_mw @ stored).min())
    free_mw -= won_mw @ direct
    if not fleet.to_storage[unit]:
        free_mw = np.minimum(free_mw, demand_mw - won_mw @ ~fleet.to_storage)
    return float(free_mw.min())
