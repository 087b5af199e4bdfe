"""The naive and perfect forecasts, and the user's file."""

import hashlib
from datetime import date

import numpy as np
import pytest

from hurb_cli.errors import InputError
from hurb_cli.forecast.from_file import FileForecaster
from hurb_cli.forecast.models import make_forecaster
from tests.forecast.made_up import noisy_prices, plant, series_of, window, with_values

Z_95 = 1.6448536


def day_and_hour(time):
    return 100 * time.day + time.hour + 0.5 * time.fold


def naive(prices, days):
    return make_forecaster("naive", prices, plant()).forecast(days)


def half_width(forecast):
    return forecast.quantiles((0.95,))[0] - forecast.path


def test_naive_repeats_the_last_week():
    path = naive(series_of(day_and_hour), window(days=9)).path
    assert path[5::24].tolist() == [305, 405, 505, 605, 705, 805, 905, 305, 405]


@pytest.mark.parametrize(
    ("day", "night"),
    [
        (date(2016, 3, 27), [2000, 2001, 2003, 2004]),
        (date(2016, 4, 3), [2700, 2701, 2702, 2703]),
        (date(2016, 10, 30), [2300, 2301, 2302, 2302]),
        (date(2016, 11, 6), [3000, 3001, 3002.25, 3003]),
    ],
)
def test_naive_on_a_clock_change_and_a_week_after(day, night):
    assert naive(series_of(day_and_hour, day=day), window(day)).path[:4].tolist() == night


def test_the_naive_band_is_that_of_its_own_errors():
    prices = series_of(lambda time: time.toordinal() * 2)
    assert half_width(naive(prices, window())) == pytest.approx(14 * Z_95, rel=0.002)


def test_naive_on_one_week_says_where_its_band_comes_from():
    forecast = naive(series_of(lambda time: time.toordinal() * 2, before=7), window())
    assert half_width(forecast) == pytest.approx(2 * Z_95, rel=0.002)
    assert "from day to day" in forecast.notes[0]


def test_perfect_is_the_real_prices_without_doubt():
    prices = noisy_prices(before=0)
    forecast = make_forecaster("perfect", prices, plant()).forecast(window(days=3))
    rows = np.vstack([forecast.path, forecast.quantiles((0.05, 0.95)), forecast.paths(2)])
    assert np.array_equal(rows, np.tile(prices.values, (5, 1)))


def test_a_file_with_a_past_gets_the_band_of_its_errors():
    prices = noisy_prices()
    forecast = FileForecaster(with_values(prices, prices.values + 10), prices).forecast(window())
    assert np.array_equal(forecast.path, prices.on(window()) + 10)
    assert half_width(forecast) == pytest.approx(10 * Z_95, rel=0.002)
    assert forecast.notes == ()


def test_a_file_of_the_real_prices_is_called_look_ahead():
    prices = noisy_prices()
    assert "looks ahead" in FileForecaster(prices, prices).forecast(window()).notes[0]


def test_a_file_without_a_past_gets_an_announced_band():
    own, rising = series_of(lambda _: 200, before=0), series_of(lambda time: 3 * time.toordinal())
    from_prices = FileForecaster(own, rising).forecast(window())
    assert half_width(from_prices) == pytest.approx(3 * Z_95, rel=0.002)
    assert "daily changes" in from_prices.notes[0]
    guessed = FileForecaster(own, own).forecast(window())
    assert half_width(guessed) == pytest.approx(40 * Z_95)
    assert "20 %" in guessed.notes[0]


def test_a_file_that_ends_inside_the_window_is_named_with_the_cure():
    own = series_of(lambda _: 200, before=0, after=1, name="own.csv")
    with pytest.raises(InputError, match=r"own\.csv: no forecast from 2016-03-11T00:00.*--horizon"):
        FileForecaster(own, noisy_prices()).forecast(window(days=3))


def test_a_file_is_read_by_its_path(tmp_path):
    path = tmp_path / "own.csv"
    rows = [f"{time},{200 + hour}.5\n" for hour, time in enumerate(window().iso_times())]
    path.write_text("time,price_dkk_per_mwh\n" + "".join(rows))
    forecaster = make_forecaster(str(path), noisy_prices(), plant())
    assert forecaster.forecast(window(minutes=15)).path[3:6].tolist() == [200.5, 201.5, 201.5]
    assert list(forecaster.sha256.values()) == [hashlib.sha256(path.read_bytes()).hexdigest()]


def test_a_file_that_cannot_be_read_is_told_the_form_that_works(tmp_path):
    (tmp_path / "own.csv").write_text("no,table")
    with pytest.raises(InputError, match=r"(?s)own\.csv.*price_dkk_per_mwh"):
        make_forecaster(str(tmp_path / "own.csv"), noisy_prices(), plant())


@pytest.mark.parametrize("choice", ["arima", ""])
def test_an_unknown_choice_lists_the_models(choice):
    with pytest.raises(InputError, match=r"neither a model nor a file.*sarima, lear"):
        make_forecaster(choice, noisy_prices(), plant())
