"""Bids that price the room in the store: HURB's steps, each at the price that costs least."""

from collections import defaultdict

from hurb_cli.bidding.hurb import hurb
from hurb_cli.bidding.scenario.steps import SIGNS, Ladders, ladders
from hurb_cli.bidding.volumes import side_of
from hurb_cli.errors import InputError
from hurb_cli.forecast.forecast import Forecast
from hurb_cli.market.offers import Offer
from hurb_cli.market.terms import Terms
from hurb_cli.planning.problem import Fleet, Problem
from hurb_cli.planning.solver import Solver

PATH_COUNT = 364
"""As many as the lear forecast has past errors."""


def refusal(fleet: Fleet) -> str | None:
    """Why the method cannot bid for the plant, as a message for the user, if it cannot."""
    if not fleet.remembering:
        return None
    names = ", ".join(fleet.names[unit] for unit in fleet.remembering)
    return (
        f"--method scenario cannot bid for an engine with a start cost or a minimum time "
        f"({names}): it prices each period by itself, and such engines need blocks. "
        "Use --method hurb."
    )


def scenario(problem: Problem, forecast: Forecast, solve: Solver, terms: Terms) -> list[Offer]:
    """Minimise the day's cost plus the cost to go from its closing level, over sampled paths."""
    if reason := refusal(problem.fleet):
        raise InputError(reason)
    offers = hurb(problem, forecast, solve, terms)
    # Only this method pays for importing numba.
    from hurb_cli.bidding.scenario.search import repriced

    paths = forecast.paths(PATH_COUNT if forecast.uncertainty else 1)[:, : len(problem.hours)]
    steps = ladders(problem, offers, terms.lot_mw)
    better = repriced(problem, steps, paths, terms.imbalance_premium)
    return offers if better is None else _offers(problem.fleet, better)


def _offers(fleet: Fleet, steps: Ladders) -> list[Offer]:
    """One offer for all of a unit's steps that share a period and a price."""
    volumes_mw: dict[Offer, float] = defaultdict(float)
    for t, sides in enumerate(steps):
        for sign, ladder in zip(SIGNS, sides, strict=True):
            for step in ladder:
                name, side = fleet.names[step.unit], side_of(fleet, step.unit)
                volumes_mw[Offer(t, name, side, sign * step.ask + 0.0, 0.0)] += step.volume_mw
    return [offer._replace(volume_mw=round(mw, 6)) for offer, mw in volumes_mw.items()]
