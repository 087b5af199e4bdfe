"""What the dispatch costs on every price path at once, as functions of the store's level.

A cost *so far* is a function of the level. A cost *to go* is a function of minus the level, so
that both are carried through a period, and joined, by the one operation `shared`.
"""

from collections.abc import Sequence

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.bidding.scenario.convex import COST, HEAT, MISSED, flat, period_cost, shared
from hurb_cli.bidding.scenario.smoothing import moving_mean
from hurb_cli.planning.cover import highest_levels_mwh
from hurb_cli.planning.problem import Problem
from hurb_cli.planning.solver import miss_cost_per_mwh

_CLOSING_PIECES = 12
_ALIKE_SHARE = 0.15
"""The share of the paths over which each one's value of the closing level is averaged."""
_FORESIGHT = 0.6
"""How much of a path's own later surprises its plan may use. Real bids will not foresee all."""
_NOISE = 1e-6


class DispatchModel:
    """Engines may run at any load here, which makes every cost convex.

    As in `Solver.delivering`, a trade is missed only where nothing else will do.
    """

    def __init__(self, problem: Problem, paths: Floats, imbalance_premium: float) -> None:
        fleet, today = problem.fleet, problem.first_day
        self.problem, self.prices = problem, np.array(paths.T, dtype=float, order="C")
        self._premium, self._lump_mwh = imbalance_premium, _lump_mwh(problem)
        self._kept, self._lowest_mwh = problem.kept, problem.lowest_mwh
        self._top_mwh = float(problem.store.max_level_mwh)
        columns = (fleet.power_per_heat, problem.heat_cost, 0.0, fleet.to_network, fleet.to_storage)
        self._free = np.stack(np.broadcast_arrays(*columns), axis=-1)
        # Heat made for a trade lessens the power missed, and heat made beyond it adds to that.
        self._untraded = ~fleet.heat_only & _needs_untraded_heat(problem)
        self._traded = np.hstack((self._free[today], self._free[today][:, self._untraded]))
        power = abs(fleet.power_per_heat)
        self._traded[:, :, MISSED] = np.concatenate((-power, power[self._untraded]))
        self._miss_cost = miss_cost_per_mwh(problem)
        opening_mwh = problem.start.level_mwh * self._kept[0]
        self.opening = flat(len(paths), opening_mwh, opening_mwh)
        self._closing = self._closing_cost()

    def capacity_mw(self, t: int, traded_heat_mw: Floats) -> Floats:
        """For `period`: each row of traded heat by unit, with all that may run beside it."""
        top_mw = self.problem.max_heat_mw[t]
        rest_mw = np.maximum(top_mw - traded_heat_mw, 0)[..., self._untraded]
        return np.concatenate((traded_heat_mw + top_mw * self.problem.fleet.heat_only, rest_mw), -1)

    def period(self, t: int, capacity_mw: Floats) -> Floats:
        """The cost of one of today's periods, by the heat that it adds to the store."""
        return self._period(t, self._traded[t], capacity_mw, self.prices[t])

    def after(self, t: int, so_far: Floats, period: Floats) -> Floats:
        """The cost so far, by what the next period's loss leaves of the level."""
        kept = self._kept[min(t + 1, len(self._kept) - 1)]
        return self._shared(so_far, period, self._lowest_mwh[t], self._top_mwh, kept)

    def to_go(self, periods: Sequence[Floats]) -> list[Floats]:
        """From the end of each of today's periods."""
        to_go = [self._closing]
        for t in range(len(periods) - 1, 0, -1):
            to_go.append(self._before(t, to_go[-1], periods[t]))
        return to_go[::-1]

    def around(self, t: int, so_far: Floats, to_go: Floats) -> Floats:
        """The cost of all other periods, by the heat that this one takes from the store."""
        problem = self.problem
        most_mwh = problem.demand_mw[t] * problem.hours[t]
        least_mwh = most_mwh - problem.max_heat_mw[t].sum() * problem.hours[t]
        return self._shared(so_far, to_go, least_mwh, most_mwh)

    def joined(self, others: Floats, period: Floats) -> tuple[Floats, Floats]:
        """Each path's whole cost, with the premium, and the MWh of power that it misses."""
        total = self._shared(others, period, 0.0, 0.0)[0]
        missed_mwh = total[:, MISSED]
        if self._lump_mwh:
            missed_mwh = np.ceil(missed_mwh / self._lump_mwh - _NOISE) * self._lump_mwh
        return total[:, COST] + self._premium * missed_mwh, missed_mwh

    def _shared(self, a: Floats, b: Floats, low: float, high: float, scale: float = 1.0) -> Floats:
        return shared(a, b, low, high, scale, self._miss_cost)

    def _period(self, t: int, sources: Floats, capacity_mw: Floats, price: Floats) -> Floats:
        problem = self.problem
        limits = problem.demand_mw[t], float(problem.store.max_flow_mw), problem.hours[t]
        return period_cost(sources, capacity_mw, price, *limits, self._miss_cost)

    def _before(self, t: int, to_go: Floats, period: Floats) -> Floats:
        kept, lowest_mwh = self._kept[t], self._lowest_mwh[t - 1]
        return self._shared(to_go, period, -self._top_mwh * kept, -lowest_mwh * kept, 1 / kept)

    def _closing_cost(self) -> Floats:
        """The cost to go from midnight, when later days are planned at each path's own prices.

        Today's dispatch cannot know those, so it gets the mean over paths that are alike in the
        second half of today, which tells most about tomorrow.
        """
        problem, count, midnight = self.problem, self.prices.shape[1], self.problem.day_bounds[1]
        order = self.prices[midnight // 2 : midnight].mean(0).argsort(kind="stable")
        later = self.prices[midnight:].take(order, 1)
        expected = moving_mean(later, _ALIKE_SHARE, centred=False)
        later = expected + _FORESIGHT * (later - expected)
        to_go = flat(count, -self._top_mwh, -self._lowest_mwh[-1])
        for t in reversed(range(midnight, len(problem.hours))):
            capacity_mw = np.tile(problem.max_heat_mw[t], (count, 1))
            period = self._period(t, self._free[t], capacity_mw, later[t - midnight])
            to_go = self._before(t, to_go, period)
        # Prices have no say in which levels are feasible, so any path tells.
        pieces_mwh = to_go[1:, 0, HEAT]
        span_mwh = pieces_mwh[: np.argmax(pieces_mwh == 0)].sum()
        if span_mwh < _NOISE or count == 1:
            return to_go
        step_mwh, nothing = span_mwh / _CLOSING_PIECES, flat(count, 0.0, 0.0)
        points_mwh = step_mwh * np.arange(_CLOSING_PIECES + 1) - self._top_mwh
        costs = np.array([self._shared(to_go, nothing, x, x)[0, :, COST] for x in points_mwh])
        slopes = np.diff(costs, axis=0) / step_mwh
        closing = np.zeros((_CLOSING_PIECES + 2, count, 3))
        closing[0, :, HEAT], closing[1:-1, :, HEAT] = -self._top_mwh, step_mwh
        closing[0, order, COST] = costs[0]
        closing[1:-1, order, COST] = moving_mean(slopes, _ALIKE_SHARE, centred=False)
        return closing


def _lump_mwh(problem: Problem) -> float:
    """Where no unit can trade at part load, power is missed by whole periods of an engine."""
    fleet, electric = problem.fleet, ~problem.fleet.heat_only
    if not electric.any() or (fleet.min_running_mw < fleet.rated_mw)[electric].any():
        return 0.0
    return float((fleet.rated_mw * fleet.power_per_heat)[electric].min() * problem.hours[0])


def _needs_untraded_heat(problem: Problem) -> bool:
    """Whether an electric unit would have to run even if every offer lost."""
    boilers = problem.fleet.heat_only
    outflow_mw = problem.demand_mw - problem.max_heat_mw @ (boilers & problem.fleet.to_network)
    lacking_mwh = problem.lowest_mwh - highest_levels_mwh(problem, boilers)
    return bool(max(lacking_mwh.max(), outflow_mw.max() - problem.store.max_flow_mw) > _NOISE)
