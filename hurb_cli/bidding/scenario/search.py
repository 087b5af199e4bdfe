"""Coordinate descent on what the steps ask, one period and side at a time."""

from collections.abc import Sequence

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.bidding.scenario.dispatch_model import DispatchModel
from hurb_cli.bidding.scenario.smoothing import moving_mean
from hurb_cli.bidding.scenario.steps import SIGNS, Ladders, Step
from hurb_cli.market.offers import to_tick
from hurb_cli.planning.problem import Problem

_SWEEPS = 3
_SMOOTHED_SHARE = 0.15
"""The share of the paths, neighbours in price, over which a step's break-even is averaged."""
_PRICE_NOISE = 1e-7
_COST_NOISE = 1e-3
_MISS_NOISE_MWH = 1e-6


def repriced(problem: Problem, steps: Ladders, paths: Floats, premium: float) -> Ladders | None:
    """The steps worth offering at their best prices, or None if those given cost less."""
    model = DispatchModel(problem, paths, premium)
    periods = [_Period(model, t, sides) for t, sides in enumerate(_deliverable(problem, steps))]
    first_cost = _expected_cost(model, periods)
    for _ in range(_SWEEPS):
        so_far = model.opening
        for t, to_go in enumerate(model.to_go([period.cost for period in periods])):
            periods[t].reprice(model.around(t, so_far, to_go))
            so_far = model.after(t, so_far, periods[t].cost)
    if _expected_cost(model, periods) > first_cost + _COST_NOISE:
        return None
    return [period.sides for period in periods]


class _Period:
    """One period's ladders, and its cost on each path with the steps that win there."""

    def __init__(self, model: DispatchModel, t: int, sides: list[list[Step]]) -> None:
        self.model, self.t, self.sides = model, t, list(sides)
        sold_mw, bought_mw = (_heat_mw(model.problem, ladder) for ladder in sides)
        self.capacity_mw = model.capacity_mw(t, sold_mw[:, None] + bought_mw)
        """By the number of steps that win on the selling side, and on the buying side."""
        self.order = model.prices[t].argsort(kind="stable")
        self.cost = self._cost(self._won())

    def reprice(self, others: Floats) -> None:
        """Give each side its best prices, when `others` is the cost of all other periods."""
        for side, sign in enumerate(SIGNS):
            if ladder := self.sides[side]:
                order = self.order[:: int(sign)]
                prices = sign * self.model.prices[self.t, order]
                break_evens = prices + self._losses(side, others)[:, order]
                smoothed = moving_mean(break_evens, _SMOOTHED_SHARE, centred=True)
                self.sides[side], ask = [], -np.inf
                for step, break_even in zip(ladder, smoothed, strict=True):
                    ask = _best_ask(prices, break_even, max(ask, step.least_ask))
                    self.sides[side].append(step._replace(ask=ask))
        self.cost = self._cost(self._won())

    def _losses(self, side: int, others: Floats) -> Floats:
        """By step and path, what winning it after those before it adds to the cost, per MWh."""
        ladder, won, costs = self.sides[side], self._won(), []
        for count in range(len(ladder) + 1):
            won[side][:] = count
            costs.append(self.model.joined(others, self._cost(won))[0])
        volumes_mwh = (
            np.array([step.volume_mw for step in ladder]) * self.model.problem.hours[self.t]
        )
        losses: Floats = np.diff(costs, axis=0) / volumes_mwh[:, None]
        return losses

    def _won(self) -> list[Ints]:
        prices = self.model.prices[self.t]
        return [
            np.array([step.ask for step in ladder]).searchsorted(sign * prices + _PRICE_NOISE)
            for sign, ladder in zip(SIGNS, self.sides, strict=True)
        ]

    def _cost(self, won: list[Ints]) -> Floats:
        return self.model.period(self.t, self.capacity_mw[won[0], won[1]])


def _expected_cost(model: DispatchModel, periods: list[_Period]) -> float:
    costs = [period.cost for period in periods]
    others = model.around(0, model.opening, model.to_go(costs)[0])
    return float(model.joined(others, costs[0])[0].mean())


def _best_ask(prices: Floats, break_even: Floats, least: float) -> float:
    """Split the paths, which come in rising order of price, into the lost and the won.

    Any ask in the gap between the two does the same on these paths. The break-even, or the
    nearest to it, does best on others; so a step that no path wins still waits for a spike.
    """
    first = int(prices.searchsorted(least - _PRICE_NOISE))
    forgone = np.concatenate(([0.0], (prices - break_even)[first:].cumsum()))
    lost = first + int(forgone.argmin())
    ask = float(break_even[min(lost, len(prices) - 1)])
    if lost < len(prices):
        ask = min(ask, to_tick(prices[lost], "buy"))
    if lost:
        ask = max(ask, prices[lost - 1] + 100 * _PRICE_NOISE)
    return to_tick(max(ask, least), "sell")


def _deliverable(problem: Problem, steps: Ladders) -> Ladders:
    """Without the steps that could not be run even if nothing outside their ladder won."""
    model = DispatchModel(problem, problem.price[None], 0.0)

    def cost(t: int, won: Sequence[Step]) -> Floats:
        return model.period(t, model.capacity_mw(t, _heat_mw(problem, won)[-1:]))

    def fitting(t: int, ladder: list[Step], others: Floats) -> list[Step]:
        kept: list[Step] = []
        missed_mwh, left_out = model.joined(others, idle[t])[1], set()
        for step in ladder:
            with_step_mwh = model.joined(others, cost(t, [*kept, step]))[1]
            if step.unit in left_out or with_step_mwh > missed_mwh + _MISS_NOISE_MWH:
                left_out.add(step.unit)
            else:
                kept.append(step)
        return kept

    idle, so_far, result = [cost(t, []) for t in range(len(steps))], model.opening, []
    for t, to_go in enumerate(model.to_go(idle)):
        others = model.around(t, so_far, to_go)
        result.append([fitting(t, ladder, others) for ladder in steps[t]])
        so_far = model.after(t, so_far, idle[t])
    return result


def _heat_mw(problem: Problem, ladder: Sequence[Step]) -> Floats:
    """Each unit's heat when the first 0, 1, 2… steps win."""
    power_per_heat = problem.fleet.power_per_heat
    heat_mw = np.zeros((len(ladder) + 1, len(power_per_heat)))
    for count, step in enumerate(ladder, start=1):
        heat_mw[count:, step.unit] += step.volume_mw / abs(power_per_heat[step.unit])
    return heat_mw
