"""The benchmark forecast: each period costs what it cost a week earlier."""

from dataclasses import dataclass

import numpy as np

from hurb_cli.forecast.clock import WEEK_DAYS, on_periods
from hurb_cli.forecast.forecast import Forecast
from hurb_cli.forecast.gaussian import GaussianErrors
from hurb_cli.forecast.history import history
from hurb_cli.series.periods import Periods
from hurb_cli.series.series import Series

_LEAST_DAYS = WEEK_DAYS
_MOST_DAYS = 5 * WEEK_DAYS


@dataclass(frozen=True, eq=False)
class Naive:
    prices: Series
    seed: int = 0

    def history_days(self) -> int:
        return _LEAST_DAYS

    def forecast(self, window: Periods) -> Forecast:
        past = history(self.prices, window, "naive", _LEAST_DAYS, _MOST_DAYS)
        days = past.table[-WEEK_DAYS:][np.arange(window.day_count) % WEEK_DAYS]
        lag_days, notes = WEEK_DAYS, past.notes
        if len(past.table) < 2 * WEEK_DAYS:
            lag_days = 1
            notes += (
                "With under two weeks of past prices, the naive forecast takes its band from the "
                "changes from day to day, not from its own errors.",
            )
        errors = GaussianErrors.like(past.table[lag_days:] - past.table[:-lag_days])
        return Forecast.around(on_periods(days, window), errors, window, self.seed, notes)
