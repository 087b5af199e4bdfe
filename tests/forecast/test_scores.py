from datetime import date

import numpy as np
import pytest

from hurb_cli.backtest.forecast_trial import try_forecasters
from hurb_cli.forecast.models import make_forecaster
from hurb_cli.forecast.scores import Outcome, score
from hurb_cli.inputs import load_inputs
from tests.forecast.made_up import DAY, noisy_prices, plant, window


def flat_day(minutes, error, week_error):
    day = window(minutes=minutes)
    prices = np.full(len(day), 100.0)
    path, week_before = prices + error, None if week_error is None else prices + week_error
    return Outcome(day, prices, week_before, path, path - 5, path + 5, ())


def test_scores_weigh_days_alike_whatever_their_periods():
    found = score([flat_day(60, 1, 10), flat_day(15, -7, -6)])
    assert (found.mae, found.rmse, found.rmae, found.coverage_90_pct) == (4, 5, 0.5, 50)


@pytest.mark.parametrize("week_errors", [(0, 0), (None, 5)])
def test_rmae_is_empty_without_a_benchmark(week_errors):
    assert score([flat_day(60, 1, error) for error in week_errors]).rmae is None


@pytest.mark.parametrize(("market", "counts"), [({}, [24, 96]), ({"period_minutes": 60}, [24, 24])])
def test_days_are_scored_in_the_markets_periods(market, counts):
    prices, site = noisy_prices(minutes=[60] * 61 + [15] * 2), plant(market=market)
    models = {"naive": make_forecaster("naive", prices, site)}
    days = try_forecasters(models, prices, site, DAY, date(2016, 3, 11), jobs=1)["naive"]
    assert [len(day.path) for day in days] == counts
    assert score(days).rmae == 1


@pytest.mark.parametrize(("name", "low", "high"), [("sarima", 0.68, 0.72), ("lear", 0.5, 0.56)])
def test_scores_on_dk1_in_2016(shared, name, low, high):
    inputs = load_inputs(prices=[shared / "data" / "prices_DK1.csv"], needs=["prices"])
    models = {name: make_forecaster(name, inputs.prices, inputs.plant)}
    year = date(2016, 1, 1), date(2016, 12, 31)
    found = score(try_forecasters(models, inputs.prices, inputs.plant, *year, jobs=1)[name])
    assert low < found.rmae <= high
    assert (87 if name == "lear" else 80) <= found.coverage_90_pct <= 93
