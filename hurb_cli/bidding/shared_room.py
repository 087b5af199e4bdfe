"""Letting a buy offer and a dearer sell offer claim the same room, as only one can win."""

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.bidding.volumes import in_lots, side_of
from hurb_cli.market.offers import to_tick
from hurb_cli.planning.problem import Problem


def share_room(
    problem: Problem, lot_mw: float, power_mw: Floats, prices: Floats, block_mw: Floats
) -> Floats:
    """Add power to each iteration's plan for as long as no price wins more heat than it held.

    `power_mw` is by iteration, period and unit, and never falls from one iteration to the next;
    `prices` is by iteration and unit. `block_mw`, by period and unit, counts as always won: a
    block can win in a period whose own price is low enough for a buy offer.
    """
    fleet = problem.fleet
    takes_part = ~fleet.heat_only & ~fleet.remembers
    if not (fleet.buys.any() and (fleet.sells & takes_part).any()):
        return power_mw
    prices = np.array([[to_tick(p, side_of(fleet, u)) for u, p in enumerate(of)] for of in prices])
    # The most heat is won at one of the offers' own prices, so those are all that need trying.
    tried = np.unique(prices)[:, None, None]
    wins = np.where(fleet.sells, tried >= prices, tried <= prices)
    heat_per_mw = ~fleet.heat_only / np.where(fleet.heat_only, 1, abs(fleet.power_per_heat))
    planned_mw, shared_mw = power_mw * heat_per_mw, power_mw.copy()
    by_merit = np.argsort(problem.net_heat_cost[problem.first_day], axis=1, kind="stable")
    for i, t in np.ndindex(power_mw.shape[:2]):
        always_mw = block_mw[t] * heat_per_mw
        for unit in by_merit[t][takes_part[by_merit[t]]]:
            # By each price at which the unit's offer would win, then iteration and unit.
            won_mw = wins[wins[:, i, unit]] * shared_mw[:, t] * heat_per_mw
            so_far_mw, in_all_mw = won_mw[:, : i + 1].max(1), won_mw.max(1)
            replaceable_mw = planned_mw[i, t].sum() - so_far_mw.sum(1)
            free_mw = _free_mw(
                problem, t, unit, in_all_mw + always_mw, planned_mw[-1, t] + always_mw
            )
            most_mw = min(
                (so_far_mw[:, unit] + replaceable_mw).min(),
                (in_all_mw[:, unit] + free_mw).min(),
                problem.max_heat_mw[t, unit],
            )
            if most_mw >= fleet.min_running_mw[unit] - 1e-9:
                offered_mw = in_lots(np.array(most_mw / heat_per_mw[unit]), lot_mw)
                shared_mw[i:, t, unit] = np.maximum(shared_mw[i:, t, unit], offered_mw)
    return shared_mw


def _free_mw(problem: Problem, t: int, unit: int, won_mw: Floats, planned_mw: Floats) -> Floats:
    """The heat that the unit can add to each row of `won_mw`, within what the plan absorbed."""
    fleet, demand_mw, flow_mw = problem.fleet, problem.demand_mw[t], problem.store.max_flow_mw
    direct, stored = fleet.to_network, ~fleet.to_network
    # What the store's outflow cannot bring to the network is made in any case.
    least_direct_mw = demand_mw - flow_mw
    room_mw = planned_mw @ stored + max(planned_mw @ direct, least_direct_mw) - won_mw @ stored
    if stored[unit]:
        room_mw -= np.maximum(won_mw @ direct, least_direct_mw)
        limit_mw = flow_mw - won_mw @ stored
    else:
        room_mw -= won_mw @ direct
        limit_mw = room_mw if fleet.to_storage[unit] else demand_mw - won_mw @ ~fleet.to_storage
    free_mw: Floats = np.minimum(room_mw, limit_mw)
    return free_mw
