"""Small made-up series and plants for the forecast tests."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from hurb_cli.plant.plant import Plant
from hurb_cli.series.periods import Periods, local_time
from hurb_cli.series.series import Series

ZONE = "Europe/Copenhagen"
DAY = date(2016, 3, 10)


def plant(**more):
    boiler = {"type": "boiler", "heat_cost": 400, "max_heat_mw": 10, "feeds": ["network"]}
    return Plant.model_validate({"area": "DK1", "units": {"GB": boiler}, **more})


def window(day=DAY, days=1, minutes=60):
    return Periods.of_days(day, [minutes] * days, ZONE)


def series_of(value_at, day=DAY, before=60, after=3, minutes=60, name="prices.csv"):
    """`value_at` takes a local time. `minutes` is one length, or one for each day."""
    lengths = [minutes] * (before + after) if isinstance(minutes, int) else minutes
    periods = Periods.of_days(day - timedelta(before), lengths, ZONE)
    values = [value_at(local_time(start_s, ZONE)) for start_s in periods.start_s]
    return Series(name, periods.start_s, periods.length_s, np.array(values, float))


def usual_price(time):
    return 200 - 50 * np.cos(2 * np.pi * time.hour / 24) + time.minute / 3


def noisy_prices(seed=0, **span):
    """A daily shape, cheap weekends and persistent noise."""
    prices = series_of(lambda time: usual_price(time) - 30 * (time.weekday() > 4), **span)
    shocks = np.random.default_rng(seed).normal(0, 8, len(prices))
    return with_values(prices, prices.values + np.convolve(shocks, 0.9 ** np.arange(60))[:-59])


def with_values(series, values):
    return replace(series, values=np.asarray(values, float))


def without(series, dropped):
    keep = ~dropped
    return Series(series.name, series.start_s[keep], series.length_s[keep], series.values[keep])


def everything(forecast, periods=None):
    """All that a forecast says about its first periods, to be compared bit for bit."""
    rows = [forecast.path, forecast.quantiles((0.05, 0.5, 0.95)), forecast.paths(7)]
    return np.vstack(rows)[:, :periods].tobytes()
