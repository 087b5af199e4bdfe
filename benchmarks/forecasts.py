"""What a forecast costs, against statsmodels' maximum likelihood on the paper's model.

Run with `python benchmarks/forecasts.py`, on the built-in synthetic prices, or add the path of a
price file that covers 2016 and the years before it.
"""

import pickle
import sys
import time
import warnings
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX
from threadpoolctl import threadpool_limits

from hurb_cli.forecast.arma import LAGS
from hurb_cli.forecast.clock import clock_table
from hurb_cli.forecast.models import make_forecaster
from hurb_cli.forecast.sarima import HISTORY_DAYS, WEEK_HOURS
from hurb_cli.inputs import Inputs, load_inputs
from hurb_cli.series.periods import Periods

DAY = date(2016, 3, 10)
LATER_DAYS = 30
HORIZON_DAYS = 3
PAIRS = 21


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def maximum_likelihood(inputs: Inputs) -> None:
    """One fit at one K, where sarima also searches for K."""
    prices = clock_table(inputs.prices, DAY, HISTORY_DAYS, 60, inputs.plant.timezone).ravel()
    angles = 2 * np.pi * np.outer(np.arange(len(prices)), np.arange(1, PAIRS + 1)) / WEEK_HOURS
    terms = np.hstack([np.sin(angles), np.cos(angles)])
    with warnings.catch_warnings(action="ignore"):
        SARIMAX(prices, terms, order=(LAGS, 0, LAGS), trend="c").fit(disp=False, cov_type="none")


def main() -> None:
    inputs = load_inputs(prices=[Path(name) for name in sys.argv[1:]], needs=["prices"])
    windows = [
        Periods.of_days(DAY + timedelta(d), [60] * HORIZON_DAYS, inputs.plant.timezone)
        for d in range(1 + LATER_DAYS)
    ]
    reference_s = cpu_s(partial(maximum_likelihood, inputs))
    print(f"{inputs.prices.name}\nstatsmodels, one fit: {reference_s:.1f} s of CPU")
    print(
        f"{'':8}{'first day, ms':>15}{'later day, ms':>15}{'times faster':>15}{'pickled, kB':>15}"
    )
    for name in ("naive", "sarima", "lear"):
        forecast = make_forecaster(name, inputs.prices, inputs.plant).forecast
        first_s, *later_s = (cpu_s(partial(forecast, window)) for window in windows)
        day_s, size = np.mean(later_s), len(pickle.dumps(forecast(windows[-1])))
        figures = 1000 * first_s, 1000 * day_s, reference_s / day_s, size / 1000
        print(f"{name:8}" + "".join(f"{figure:15,.1f}" for figure in figures))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
