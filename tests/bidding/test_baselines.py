import numpy as np
import pytest

from hurb_cli.planning.problem import Store
from tests.bidding.days import offers_of, window_of
from tests.planning.problems import paper_problem, problem_of, unit

# Against the gas boiler the engine pays from 200 up, and the electric boiler up to 150.
UNITS = [
    unit("E", 600, 4, power=1, least=1),
    unit("P", 250, 2, power=-1),
    unit("GB", 400, 20),
    unit("WCB", 100, 1),
]
NO_STORE = Store(0.0, 0.0, 0.0, 0.0)


def offers(method, demand, price):
    made = offers_of(problem_of(UNITS, NO_STORE, demand, price), method, reach=100)
    return [(o.period, o.unit, o.side, o.price, o.volume_mw) for o in made]


def test_a_offers_the_plan_at_the_easy_bound_and_the_rest_at_the_hard_one():
    assert offers("a", [4, 2.5, 9], [300, 100, 170]) == [
        (0, "E", "sell", 210, 3),
        (0, "E", "sell", 390, 1),
        (1, "P", "buy", 190, 1.5),
        (1, "P", "buy", 10, 0.5),
    ]


def test_b_steps_at_the_first_quantile_that_pays():
    # The ten paths are 85, 105, … 265.
    assert offers("b", [9], [175]) == [(0, "E", "sell", 205, 4), (0, "P", "buy", 145, 2)]


def test_c_offers_the_plan_at_the_forecast():
    assert offers("c", [9, 9], [300.004, 100.004]) == [
        (0, "E", "sell", 300.01, 4),
        (1, "P", "buy", 100.0, 2),
    ]


def test_d_steps_at_the_first_sampled_path_that_pays():
    paths = window_of(problem_of(UNITS, NO_STORE, [9], [175]), reach=100).forecast.paths(10)
    (sell, buy) = offers("d", [9], [175])
    assert sell[3] == pytest.approx(paths[paths > 200].min() + 0.005, abs=0.005)
    assert buy[3] == pytest.approx(paths[paths < 150].max() - 0.005, abs=0.005)


def test_e_prices_against_the_dearest_boiler_that_the_day_uses():
    assert offers("e", [1, 9], [900, 900]) == [(0, "E", "sell", 200, 1), (1, "E", "sell", 200, 4)]
    assert offers("e", [1, 1], [900, 300]) == [(0, "E", "sell", 500, 1)]


@pytest.mark.parametrize("method", ["b", "d"])
def test_a_curve_never_offers_more_than_an_engine_has(method):
    rng = np.random.default_rng(3)
    problem = paper_problem(rng.uniform(2, 4, 48), rng.normal(300, 100, 48), "partial")
    volume = np.zeros((24, 2))
    for offer in offers_of(problem, method, reach=300):
        volume[offer.period, int(offer.unit[-1]) - 1] += offer.volume_mw
    assert volume.max() == pytest.approx(2.5)
