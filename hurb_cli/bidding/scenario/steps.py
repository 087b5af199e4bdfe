"""Each period's capacity as a ladder of steps on either side, with HURB's prices to start from."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hurb_cli.bidding.volumes import boilers_by_falling_cost, break_even_prices, in_lots
from hurb_cli.market.offers import Offer, to_tick
from hurb_cli.planning.problem import Problem

SIGNS = (1.0, -1.0)
"""Of the selling and the buying side. A step wins when sign × price reaches what it asks."""


class Step(NamedTuple):
    """The fields are in the order in which a ladder is sorted."""

    ask: float
    """The price times the side's sign; infinite while the step is not offered."""
    least_ask: float
    """The break-even against the dearest boiler, times the side's sign."""
    unit: int
    from_mw: float
    volume_mw: float


Ladders = list[list[list[Step]]]
"""By period and side, the steps in the order in which they win."""


def ladders(problem: Problem, offers: Sequence[Offer], lot_mw: float) -> Ladders:
    """Cut each unit's power at its minimum, at half, and wherever one of HURB's offers ends.

    An engine's minimum power comes before its remainder, and like engines come in order.
    """
    fleet, offered = problem.fleet, defaultdict(list)
    for offer in offers:
        offered[offer.period, offer.unit].append(offer)
    power = abs(fleet.power_per_heat)
    least_mw = (-in_lots(-fleet.min_running_mw * power, lot_mw)).tolist()
    top_mw = in_lots(problem.max_heat_mw[problem.first_day] * power, lot_mw)
    half_mw = in_lots(top_mw / 2, lot_mw).tolist()
    break_even = break_even_prices(problem, boilers_by_falling_cost(problem)[0]).tolist()

    def unit_steps(t: int, unit: int, sign: float) -> Iterator[Step]:
        own = sorted(offered[t, fleet.names[unit]], key=lambda offer: sign * offer.price)
        ends_mw = np.cumsum([offer.volume_mw for offer in own]).round(6).tolist()
        least_ask, most_mw = to_tick(sign * break_even[unit], "sell"), float(top_mw[t, unit])
        cuts_mw = {least_mw[unit], half_mw[t][unit], *ends_mw, most_mw}
        from_mw = 0.0
        for to_mw in sorted(mw for mw in cuts_mw if mw > 0 and least_mw[unit] <= mw <= most_mw):
            covering = bisect_left(ends_mw, to_mw)
            ask = sign * own[covering].price if covering < len(own) else np.inf
            yield Step(ask, least_ask, unit, from_mw, round(to_mw - from_mw, 6))
            from_mw = to_mw

    sides = [(sign, np.flatnonzero(sign * fleet.power_per_heat > 0).tolist()) for sign in SIGNS]
    return [
        [sorted(step for u in units for step in unit_steps(t, u, sign)) for sign, units in sides]
        for t in range(len(top_mw))
    ]
