"""Heat Unit Replacement Bidding: Algorithm 1 of Blanco, Andersen, Guericke and Madsen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hurb_cli.bidding.blocks import block_offers
from hurb_cli.bidding.shared_room import share_room
from hurb_cli.bidding.volumes import (
    boilers_by_falling_cost,
    break_even_prices,
    first_day_power_mw,
    period_offers,
)
from hurb_cli.forecast.forecast import Forecast
from hurb_cli.market.offers import Offer
from hurb_cli.market.terms import Terms
from hurb_cli.planning.audit import TOLERANCE
from hurb_cli.planning.problem import Plan, Problem
from hurb_cli.planning.solver import Solver


def hurb(problem: Problem, forecast: Forecast, solve: Solver, terms: Terms) -> list[Offer]:
    """Offer the power that replaces each boiler, dearest first, at its break-even price."""
    fleet, without_market = problem.fleet, solve.without_market(problem)
    boilers = boilers_to_replace(problem, without_market)
    plans = list(_replacements(problem, without_market, boilers, solve))
    power_mw = np.array([first_day_power_mw(problem, p.heat_mw, terms.lot_mw) for p in plans])
    prices = np.array([break_even_prices(problem, boiler) for boiler in boilers])

    offers, single_mw = block_offers(problem, forecast, terms, boilers, power_mw, plans[-1])
    single_mw = share_room(problem, terms.lot_mw, single_mw, prices, (power_mw - single_mw)[-1])
    added_mw = np.diff(single_mw, axis=0, prepend=0)
    for boiler, volume_mw, price in zip(boilers, added_mw, prices, strict=True):
        offers += period_offers(fleet, volume_mw, price, replaces=fleet.names[boiler])
    return offers


def boilers_to_replace(problem: Problem, without_market: Plan) -> list[int]:
    """An idle boiler has no heat to replace, and its break-even would undercut the real one."""
    boilers = boilers_by_falling_cost(problem)
    used = without_market.heat_mw[:, boilers].max(0) > TOLERANCE
    return [b for i, b in enumerate(boilers) if used[i] or not used[i:].any()]


def _replacements(
    problem: Problem, without_market: Plan, boilers: list[int], solve: Solver
) -> Iterator[Plan]:
    """The plan after each boiler in turn has been removed."""
    fleet, today, penalty = problem.fleet, problem.first_day, problem.penalty_per_mwh
    # The boilers that remain keep their heat, so that only the removed one's is replaced.
    floor_mw = (without_market.heat_mw * fleet.heat_only).clip(0, problem.max_heat_mw)
    heat_cost = problem.heat_cost + penalty * fleet.heat_only
    heat_cost[:, boilers] = problem.heat_cost[:, boilers]
    # A block that starts late needs to know what the plan does after midnight.
    days = fleet.days_to_see_a_start_through
    for boiler in boilers:
        # Removed for good, it would leave the coldest hours without a plan.
        heat_cost[:, boiler] += penalty
        floor_mw[:, boiler] = 0
        plan = solve(replace(problem, heat_cost=heat_cost, min_heat_mw=floor_mw), days)
        yield plan
        # What has been offered stays offered.
        offered_mw = plan.heat_mw[today].clip(0, problem.max_heat_mw[today]) * ~fleet.heat_only
        floor_mw[today] = np.maximum(floor_mw[today], offered_mw * (offered_mw > 1e-6))
