"""A problem as the two tables that the compiled code reads."""

from functools import lru_cache

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.planning.problem import Fleet, Problem

# A period's row: these columns, then each unit's net cost, then its floor, then its capacity.
# LOWEST and HIGHEST bound the level at which the period starts.
HOURS, KEPT, DEMAND, SOLD, BOUGHT, MISS_COST, LOWEST, HIGHEST, FLOW, UNITS_FROM = range(10)
FREE = -1.0
"""In SOLD: nothing is traded yet. In MISS_COST: the trade must be met."""

# A unit's row.
POWER, LEAST, TO_NETWORK, TO_STORAGE, SWITCHED, REMEMBERS, ORDER_COST = range(7)


@lru_cache(maxsize=16)
def unit_table(fleet: Fleet) -> Floats:
    return np.column_stack(
        (
            fleet.power_per_heat,
            fleet.min_running_mw,
            fleet.to_network,
            fleet.to_storage,
            fleet.switched,
            fleet.remembers,
            fleet.order_cost_per_hour,
        )
    )


def period_table(problem: Problem) -> Floats:
    store, trade, units = problem.store, problem.trade, len(problem.fleet.names)
    table = np.empty((len(problem.hours), UNITS_FROM + 3 * units))
    table[:, :UNITS_FROM] = 0, 1, 0, FREE, FREE, FREE, *store[:3]
    table[:, HOURS], table[:, DEMAND] = problem.hours, problem.demand_mw
    if store.kept_per_day != 1:
        table[:, KEPT] = problem.kept
    if problem.reserve_mwh > store.min_level_mwh:
        table[1:, LOWEST] = problem.lowest_mwh[:-1]
    table[:, UNITS_FROM : -2 * units] = problem.net_heat_cost
    table[:, -2 * units : -units], table[:, -units:] = problem.min_heat_mw, problem.max_heat_mw
    if trade is not None:
        traded = table[: len(trade.sold_mw)]
        traded[:, SOLD], traded[:, BOUGHT] = trade.sold_mw, trade.bought_mw
        if trade.miss_cost_per_mwh is not None:
            traded[:, MISS_COST] = trade.miss_cost_per_mwh
        else:
            # Implied by the totals, but saying it spares most on/off choices and states.
            fleet = problem.fleet
            # An engine with a memory and no least load may be on and make nothing.
            stopped = fleet.sells & ~(fleet.remembers & (fleet.min_running_mw == 0))
            idle = (trade.sold_mw == 0)[:, None] & stopped
            idle |= (trade.bought_mw == 0)[:, None] & fleet.buys
            traded[:, -units:][idle] = 0
    return table
