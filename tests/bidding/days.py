"""One day's bidding on plain arrays, without files."""

from datetime import date

import numpy as np

from hurb_cli.backtest.day import Window
from hurb_cli.forecast.forecast import Forecast
from hurb_cli.market.terms import Terms
from hurb_cli.planning.solver import Solver
from hurb_cli.series.periods import Periods

TERMS = Terms(lot_mw=1e-6, lowest_price=-500.0, imbalance_premium=100.0)


class Even:
    """Errors spread evenly over ± `reach`, the same in all periods of a path."""

    def __init__(self, reach):
        self.reach = reach

    def quantiles(self, levels, day_count):
        return self.reach * (2 * np.array(levels)[:, None] - 1)

    def sample(self, count, day_count, random):
        return random.uniform(-self.reach, self.reach, (count, 1))


def window_of(problem, reach=0.0, terms=TERMS):
    slots = np.zeros(len(problem.price), dtype=int)
    forecast = Forecast(problem.price, Even(reach), slots, problem.day_count, (0,))
    return Window(Periods.of_days(date(2016, 3, 10), [60], "UTC"), problem, forecast, terms)


def offers_of(problem, method="hurb", solver="dp", **options):
    return window_of(problem, **options).bid(method, problem.start, Solver.named(solver))
