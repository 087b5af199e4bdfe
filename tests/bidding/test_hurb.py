from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest

from hurb_cli.market.offers import clear, to_tick
from hurb_cli.market.settlement import settle, traded_mw
from hurb_cli.planning.problem import Store, Switch, Trade
from hurb_cli.planning.solver import BACKENDS, Solver
from tests.bidding.days import TERMS, offers_of, window_of
from tests.planning.problems import paper_problem, problem_of, random_units, unit

BOILER = unit("GB", 400, 20)
NO_STORE = Store(0.0, 0.0, 0.0, 0.0)


def brief(offers):
    return [(o.period, o.unit, o.side, o.price, o.volume_mw) for o in offers]


@pytest.mark.parametrize("solver", BACKENDS)
def test_the_papers_example_has_40_offers_and_then_8(solver):
    # Beside the wood chip boiler's 0.95 MW, the day needs 40 engine-hours of 2.95 MWh.
    demand = [0.95 + 40 * 2.95 / 24] * 24
    price = 200 + 40 * np.sin(np.arange(24) / 4 - 2.5)
    offers = offers_of(paper_problem(demand, price), solver=solver)
    assert Counter((o.price, o.volume_mw, o.replaces) for o in offers) == {
        (244.05, 2.5, "GB"): 40,
        (471.29, 2.5, "WCB"): 8,
    }


def test_demand_beyond_the_engines_still_gives_offers():
    offers = offers_of(paper_problem([12] * 24, [100] * 24))
    assert len(offers) == 48 and {o.price for o in offers} == {244.05}


def test_an_idle_boiler_sets_no_price():
    units = [unit("E", 600, 2, power=1), unit("Peak", 550, 9), unit("WCB", 200, 9)]
    offers = offers_of(problem_of(units, Store(0.0, 10.0, 10.0, 0.0), [5], [900]))
    assert [(o.price, o.replaces) for o in offers] == [(400, "WCB")]


def test_prices_round_against_a_loss_and_an_equal_price_wins():
    assert [to_tick(p, "sell") for p in (244.0476, 0.07 * 100, -1.239)] == [244.05, 7.0, -1.23]
    assert [to_tick(p, "buy") for p in (244.0476, 0.57 * 100, -1.231)] == [244.04, 57.0, -1.24]
    (offer,) = offers_of(problem_of([unit("E", 600, 2, power=1), BOILER], NO_STORE, [5], [0]))
    assert [clear([offer], np.array([p])) for p in (199.99, 200.0)] == [[False], [True]]


def test_a_heat_pump_bids_for_each_boilers_heat_at_its_break_even():
    units = [unit("HP", 30.01, 6, power=-1 / 3.3), BOILER, unit("WCB", 200, 4)]
    offers = offers_of(problem_of(units, NO_STORE, [7.3], [100]))
    # (400 − 30.01) × 3.3 = 1220.967 for 3.3 MW of heat, (200 − 30.01) × 3.3 = 560.967 for 2.7 MW
    assert brief(offers) == [(0, "HP", "buy", 1220.96, 1.0), (0, "HP", "buy", 560.96, 0.818181)]


@pytest.mark.parametrize("forecast", [0, 900])
def test_a_buy_below_a_sell_shares_its_room_and_one_above_does_not(forecast):
    engine = unit("E", 800, 3, power=1, least=3)
    low, high = unit("P", 50, 3, power=-1), unit("P", 50, 3, power=-1 / 3)
    shared = offers_of(problem_of([engine, low, BOILER], NO_STORE, [3], [forecast]))
    assert brief(shared) == [(0, "E", "sell", 400, 3), (0, "P", "buy", 350, 3)]
    assert len(offers_of(problem_of([engine, high, BOILER], NO_STORE, [3], [forecast]))) == 1


def test_a_block_is_priced_to_recover_its_start_and_wins_by_its_mean():
    engine = unit("E", 600, 2, power=1, least=2, start=800, up=4)
    offers = offers_of(problem_of([engine, BOILER], NO_STORE, [0, 5, 5, 5, 5, 0], [400] * 6))
    assert brief(offers) == [(t, "E", "sell", 200 + 800 / 8, 2) for t in (1, 2, 3, 4)]
    assert {o.block for o in offers} == {"E-1"}
    assert clear(offers, np.array([0, 0, 0, 0, 1200, 0])) == [True] * 4
    assert clear(offers, np.array([9e3, 0, 0, 0, 1199.9, 9e3])) == [False] * 4


def test_blocks_follow_the_forecasts_peaks():
    engine = unit("E", 600, 2, power=1, least=2, start=200, up=2)
    price = [0] * 6 + [500] * 3 + [0] * 8 + [500] * 3 + [0] * 4
    offers = offers_of(problem_of([engine, BOILER], NO_STORE, [5] * 24, price))
    won = clear(offers, np.array(price))
    assert [o.period for o, w in zip(offers, won, strict=True) if w] == [6, 7, 8, 17, 18, 19]


def test_an_engine_held_on_from_yesterday_sells_at_any_price_and_pays_no_start():
    engine = unit("E", 600, 2, power=1, least=2, start=800, up=4)
    problem = problem_of([engine, BOILER], NO_STORE, [5, 5, 5, 0], [400] * 4)
    state = problem.start._replace(switches=(Switch(True, 2), Switch()))
    assert [o.price for o in offers_of(replace(problem, start=state))] == [-500, -500, 200]


def test_volumes_are_whole_lots():
    problem = problem_of([unit("E", 600, 4, power=1, least=1), BOILER], NO_STORE, [2.37], [0])
    assert [o.volume_mw for o in offers_of(problem, terms=TERMS._replace(lot_mw=0.1))] == [2.3]


def random_day(seed):
    """A plant whose boilers can do without the market, and up to three days of 8 periods."""
    rng = np.random.default_rng(seed)
    hours = rng.choice([1.0, 0.25])
    units = random_units(rng, rng.integers(1, 3), memory=seed % 2, hours=hours)
    for one in units:
        if one["power"] > 0:
            one["rated"], one["least"] = (
                round(one[key] * one["power"], 2) / one["power"] for key in ("rated", "least")
            )
    size, periods = hours * rng.choice([0, 3, 8, 30]), 8 * rng.integers(1 + seed % 2, 4)
    store = Store(0.0, size, rng.choice([2, 4, 50]), round(size * rng.choice([0, 0.3]), 3))
    demand, price = rng.uniform(0, 7, periods).round(2), rng.normal(350, 250, periods)
    return rng, problem_of(units, store, demand, price, hours=hours, day=8)


@pytest.mark.parametrize("first_seed", range(0, 240, 60))
def test_whatever_wins_can_be_delivered(first_seed):
    """Blocks win independently of each other and of single periods' prices, which is the worst."""
    solve, tried = Solver.named("dp"), Counter()
    for seed in range(first_seed, first_seed + 60):
        rng, problem = random_day(seed)
        window = window_of(problem, reach=200)
        offers = window.bid("hurb", problem.start, solve)
        for chance in (1, 0.5, 0.5, 0.5, 0.2):
            price = rng.choice([0.0, *(o.price for o in offers)], 8)
            blocks = defaultdict(lambda rng=rng, chance=chance: rng.random() < chance)
            single = zip(offers, clear(offers, price), strict=True)
            won = [blocks[o.block] if o.block else wins for o, wins in single]
            tried.update(
                (o.block and "block") or o.side for o, w in zip(offers, won, strict=True) if w
            )
            sold, bought = traded_mw(offers, won, 8)
            plan = solve(replace(window.problem_from(problem.start), trade=Trade(sold, bought)))
            power = plan.heat_mw[:8] @ problem.fleet.power_per_heat
            assert power == pytest.approx(sold - bought, abs=1e-6), seed
    assert min(tried[kind] for kind in ("sell", "buy", "block")) > 50


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_if_nothing_wins_a_day_costs_what_it_does_without_the_market(seed):
    _, problem = random_day(seed)
    problem, solve = problem.days(0, 1), Solver.named("dp")
    sells = [offer for offer in offers_of(problem) if offer.side == "sell"]
    outcome = window_of(problem).dispatch(sells, np.full(8, -1e4), problem.start, solve)
    boilers_only = replace(problem, max_heat_mw=problem.max_heat_mw * problem.fleet.heat_only)
    alone = settle(boilers_only, Solver.named("highs")(boilers_only), np.zeros(8), 100)
    assert outcome.settlement.cost.sum() == pytest.approx(alone.cost.sum(), abs=1e-3)
