"""When a method lost money against perfect information, and why.

Two plans can differ in a day's cost just because one leaves more heat in the store at midnight.
That heat is an asset, often worth more than the day's true loss, so it is counted as one.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hurb_cli.arrays import Floats, Ints
from hurb_cli.report.page.causes import Cause, Comparison, explain
from hurb_cli.report.page.run_file import RunPlant
from hurb_cli.series.periods import Periods

_IDLE_MWH = 1e-3


class BadDay(NamedTuple):
    day: date
    why: list[Cause]
    loss: float
    cost_above: float
    stored_mwh: float
    """How much more the method's store rose that day than that of perfect information."""


@dataclass(frozen=True)
class Books:
    """Compares the schedules of one load."""

    plant: RunPlant
    periods: Periods
    no_market: pd.DataFrame

    @cached_property
    def heat_value(self) -> Floats:
        """What a stored MWh saves on each day: the cost of the dearest boiler without a market."""
        costs, paid, following_mwh = [], self._daily(self.no_market["cost"]), self._daily(0)
        for name in self.plant.named("boiler", "solar"):
            heat_mwh = self._daily(self.no_market[f"{name}_heat_mw"] * self.periods.hours)
            if isinstance(cost := self.plant.units[name].heat_cost, int | float):
                costs.append(np.where(heat_mwh > _IDLE_MWH, cost, np.nan))
                paid = paid - cost * heat_mwh
            else:
                following_mwh += heat_mwh
        # A cost that follows a series is not in the folder, but what was paid for that heat is.
        costs.append(paid / np.where(following_mwh > _IDLE_MWH, following_mwh, np.nan))
        return pd.DataFrame(costs).max().ffill().bfill().fillna(0).to_numpy(dtype=float)

    def running_excess(self, schedule: pd.DataFrame, other: pd.DataFrame) -> Floats:
        """The cost above the other's up to each day's end. The last is that of costs.csv."""
        ends = self._bounds[1:] - 1
        held_mwh = (schedule["storage_mwh"] - other["storage_mwh"]).to_numpy()[ends]
        held_mwh[-1] = 0
        return np.cumsum(self._daily(schedule["cost"] - other["cost"])) - self.heat_value * held_mwh

    def worst_days(
        self, schedule: pd.DataFrame, perfect: pd.DataFrame, offers: pd.DataFrame, count: int
    ) -> list[BadDay]:
        above = (schedule["cost"] - perfect["cost"]).to_numpy()
        stored_mwh = np.diff(schedule["storage_mwh"] - perfect["storage_mwh"], prepend=0)
        loss = above - np.repeat(self.heat_value, np.diff(self._bounds)) * stored_mwh
        figures = np.column_stack([self._daily(values) for values in (loss, above, stored_mwh)])
        worst = [
            d for d in np.argsort(-figures[:, 0], kind="stable")[:count] if figures[d, 0] > 0.5
        ]
        days = []
        for d in worst:
            begin, end = self._bounds[d : d + 2]
            minutes = int(self.periods.length_s[begin]) // 60
            made = offers[offers["period"].between(begin, end - 1)]
            compared = Comparison(
                self.plant,
                Periods.of_days(self.periods.days[d], [minutes], self.periods.timezone),
                schedule.iloc[begin:end],
                perfect.iloc[begin:end],
                made.assign(period=made["period"] - begin),
            )
            days.append(
                BadDay(compared.day.first_day, explain(compared, loss[begin:end]), *figures[d])
            )
        return days

    @cached_property
    def _bounds(self) -> Ints:
        return np.array(self.periods.day_bounds)

    def _daily(self, values: pd.Series | Floats | float) -> Floats:
        spread = np.broadcast_to(np.asarray(values, dtype=float), len(self.periods))
        return np.add.reduceat(spread, self._bounds[:-1])
