"""What holds for every model."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest

from hurb_cli.errors import InputError
from hurb_cli.forecast.from_file import FileForecaster
from hurb_cli.forecast.models import MODELS, make_forecaster
from hurb_cli.series.periods import midnight_s
from hurb_cli.series.series import Series
from tests.forecast.made_up import (
    DAY,
    ZONE,
    everything,
    noisy_prices,
    plant,
    series_of,
    usual_price,
    window,
    with_values,
    without,
)

FITTED = [name for name in MODELS if name != "perfect"]
PRICES = noisy_prices()
OWN = noisy_prices(seed=1, after=40)
START_S = midnight_s(DAY, ZONE)


def make(name, prices=PRICES, seed=0):
    if name == "file":
        return FileForecaster(OWN, prices, seed)
    return make_forecaster(name, prices, plant(), seed=seed)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_prices_from_the_delivery_day_on_change_nothing_and_need_not_exist(name, minutes):
    prices = noisy_prices(minutes=minutes)
    changed = with_values(prices, np.where(prices.start_s >= START_S, 9999, prices.values))
    made = [
        everything(make(name, one).forecast(window(days=3, minutes=minutes)))
        for one in (prices, changed, prices.before(START_S))
    ]
    assert made[0] == made[1] == made[2]


@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_the_last_price_before_the_delivery_day_is_used(name):
    changed = with_values(PRICES, PRICES.values + 50 * (PRICES.end_s == START_S))
    made = [everything(make(name, one).forecast(window())) for one in (PRICES, changed)]
    assert made[0] != made[1]


@pytest.mark.parametrize("name", FITTED)
def test_a_price_that_runs_into_the_delivery_day_is_not_used(name):
    shifted = Series("prices.csv", PRICES.start_s + 1800, PRICES.length_s, PRICES.values)
    with pytest.raises(InputError, match="runs across 2016-03-10T00:00"):
        make(name, shifted).forecast(window())


@pytest.mark.parametrize("name", [*MODELS, "file"])
def test_a_forecast_does_not_depend_on_those_made_before_it(name):
    used = make(name)
    for shift, minutes in [(2, 60), (-3, 15), (1, 60), (-1, 60)]:
        used.forecast(window(DAY + timedelta(shift), 1, minutes)).paths(3)
    expected = everything(make(name).forecast(window(days=2)))
    assert everything(used.forecast(window(days=2))) == expected
    assert everything(pickle.loads(pickle.dumps(used)).forecast(window(days=2))) == expected


@pytest.mark.parametrize("minutes", [60, 30, 15])
@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_a_longer_window_only_adds_periods(name, minutes):
    forecaster = make(name, noisy_prices(minutes=15))
    longest = forecaster.forecast(window(days=30, minutes=minutes))
    for days in (1, 2, 3, 8, 15, 18):
        shorter = window(days=days, minutes=minutes)
        assert everything(forecaster.forecast(shorter)) == everything(longest, len(shorter))


@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_the_seed_moves_the_sampled_paths_alone(name):
    first, second = (make(name, seed=seed).forecast(window()) for seed in (0, 1))
    assert np.array_equal(first.path, second.path)
    assert np.array_equal(first.quantiles((0.1,)), second.quantiles((0.1,)))
    assert not np.array_equal(first.paths(5), second.paths(5))


@pytest.mark.parametrize("name", FITTED)
def test_the_stated_history_is_enough_and_an_hour_less_is_named(name):
    days = make(name).history_days()
    first = DAY - timedelta(days)
    enough = PRICES.between(midnight_s(first, ZONE), START_S)
    assert len(make(name, enough).forecast(window()).path) == 24
    with pytest.raises(InputError, match=f"from {first}T00:00.* to {first}T01:00.*the {days} days"):
        make(name, without(enough, np.arange(len(enough)) == 0)).forecast(window())


@pytest.mark.parametrize("name", FITTED)
def test_a_gap_in_the_needed_history_is_named(name):
    gappy = without(PRICES, PRICES.start_s == START_S - 30 * 3600)
    with pytest.raises(InputError, match=r"prices\.csv: no values from 2016-03-08T18:00:00\+01:00"):
        make(name, gappy).forecast(window())


@pytest.mark.parametrize(("name", "days_ago"), [("naive", 20), ("lear", 58)])
def test_an_older_gap_shortens_the_history_and_is_announced(name, days_ago):
    gap_s = midnight_s(DAY - timedelta(days_ago), ZONE)
    forecast = make(name, without(PRICES, PRICES.start_s == gap_s)).forecast(window())
    later_only = make(name, PRICES.between(gap_s + 86400, START_S)).forecast(window())
    assert everything(forecast) == everything(later_only)
    assert f"no values from {DAY - timedelta(days_ago)}T00:00" in forecast.notes[0]


HOURS_AGO = (START_S - PRICES.start_s) // 3600
AWKWARD = {
    "zero": 0 * PRICES.values,
    "spike in the last hour": np.where(HOURS_AGO == 1, 1e6, PRICES.values),
    "spikes both ways": PRICES.values + 3e4 * (HOURS_AGO % 97 == 0) - 4e3 * (HOURS_AGO % 71 == 0),
    "jump after constant": np.where(HOURS_AGO < 30, 900, 100),
    "constant after noise": np.where(HOURS_AGO < 400, 100, PRICES.values),
    "explosive": 100 * 1.01 ** -HOURS_AGO.clip(0),
    "ramp": -HOURS_AGO,
    "alternating": 500 * (-1.0) ** HOURS_AGO,
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("name", FITTED)
def test_awkward_prices_give_a_bounded_forecast(name, case):
    prices = with_values(PRICES, AWKWARD[case])
    forecast = make(name, prices).forecast(window(days=15))
    bound = np.abs(prices.before(START_S).values).max()
    assert np.abs(forecast.path).max() <= 2 * bound
    assert np.abs(forecast.paths(20)).max() <= 50 * bound
    assert np.all(np.diff(forecast.quantiles((0.05, 0.3, 0.5, 0.95)), axis=0) >= 0)


@pytest.mark.parametrize("name", FITTED)
def test_constant_prices_are_forecast_to_stay(name):
    forecast = make(name, series_of(lambda _: 123.4)).forecast(window(days=3))
    assert forecast.quantiles((0.05, 0.95)) == pytest.approx(123.4)
    assert forecast.paths(3) == pytest.approx(123.4)


@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_a_value_that_would_overflow_is_named(name):
    prices = with_values(PRICES, np.where(HOURS_AGO == 1, 1e200, PRICES.values))
    with pytest.raises(InputError, match=r"2016-03-09T23:00:00\+01:00 is 1e\+200"):
        make(name, prices).forecast(window())


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("change", "hours"), [(date(2016, 3, 27), 23), (date(2016, 10, 30), 25)])
@pytest.mark.parametrize("name", MODELS)
def test_the_daily_shape_keeps_to_the_local_clock_across_a_clock_change(
    name, change, hours, minutes
):
    def peak_at_eight(time):
        return 300 if time.hour == 8 else 100 + 10 * (time.hour % 12 > 5)

    prices = series_of(peak_at_eight, day=change, after=6, minutes=minutes)
    forecaster = make(name, prices)
    for shift in (-1, 0, 2):
        days = window(change + timedelta(shift), 3, minutes)
        forecast = forecaster.forecast(days)
        assert forecast.path == pytest.approx(prices.on(days), abs=2)
        assert forecast.paths(2).shape == (2, (48 + (hours if shift < 1 else 24)) * 60 // minutes)


@pytest.mark.parametrize("name", FITTED)
def test_hours_are_forecast_from_quarters_as_from_their_means(name):
    fine = noisy_prices(minutes=15)
    hourly = with_values(PRICES, fine.values.reshape(-1, 4).mean(axis=1))
    assert make(name, fine).forecast(window()).path == pytest.approx(
        make(name, hourly).forecast(window()).path
    )


@pytest.mark.parametrize("name", ["sarima", "lear"])
def test_the_shape_within_the_hour_is_learnt_once_the_market_turns_to_quarters(name):
    change = date(2025, 10, 1)
    prices = series_of(usual_price, day=change, after=20, minutes=[60] * 60 + [15] * 20)
    forecaster = make(name, prices)
    # Within each hour the prices rise by 5 a quarter; n such days count as n of n + 1.
    for days, step in [(0, 0), (1, 2.5), (4, 4), (19, 5 * 14 / 15)]:
        forecast = forecaster.forecast(window(change + timedelta(days), 2, 15))
        assert np.diff(forecast.path.reshape(-1, 4)) == pytest.approx(step)
        assert any("within the hour" in note for note in forecast.notes) == (days == 0)


@pytest.mark.parametrize("name", [*FITTED, "file"])
def test_paths_agree_with_the_quantiles_and_persist_from_hour_to_hour(name):
    forecast = make(name).forecast(window(days=2))
    paths, (low, high) = forecast.paths(2000), forecast.quantiles((0.2, 0.8))
    assert np.mean((low <= paths) & (paths <= high)) == pytest.approx(0.6, abs=0.04)
    assert np.corrcoef(paths[:, 11], paths[:, 12])[0, 1] > 0.7


@pytest.mark.parametrize("name", MODELS)
def test_what_is_memoised_is_read_only_and_is_not_shipped(name):
    forecast = make(name).forecast(window(days=3))
    size = len(pickle.dumps(forecast))
    for shared in (forecast.paths(10), forecast.quantiles((0.5,))):
        with pytest.raises(ValueError, match="read-only"):
            shared[0, 0] = 0
    assert len(pickle.dumps(forecast)) == size
    assert everything(pickle.loads(pickle.dumps(forecast))) == everything(forecast)


@pytest.mark.parametrize("level", [0.0, 1.0, 95.0])
def test_a_level_that_is_no_probability_is_refused(level):
    with pytest.raises(ValueError, match="between 0 and 1"):
        make("naive").forecast(window()).quantiles((level,))
