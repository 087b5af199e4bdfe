"""A plant with its series over some days, and the planning problems that it poses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.errors import InputError
from hurb_cli.inputs import Inputs
from hurb_cli.market.limits import price_limits
from hurb_cli.market.terms import Terms
from hurb_cli.planning.from_plant import fleet_of, initial_state, lot_mw, store_of
from hurb_cli.planning.problem import Fleet, Problem
from hurb_cli.plant.plant import Load, Plant
from hurb_cli.plant.units import FollowingCost, Solar, Unit
from hurb_cli.series.periods import Periods, midnight_s
from hurb_cli.series.series import Series

# For a currency whose limits are unknown: below any price that an exchange has cleared at.
_ANY_PRICE = -100_000.0


def market_minutes(plant: Plant, prices: Series, day: date) -> int:
    """The length of the day's periods: that of its prices, or else of the latest before it."""
    if plant.market.period_minutes:
        return plant.market.period_minutes
    start_s, end_s = (midnight_s(day + timedelta(d), plant.timezone) for d in (0, 1))
    lengths_s = prices.between(start_s, end_s).length_s
    if not len(lengths_s):
        lengths_s = prices.before(start_s).length_s[-1:]
    shortest = int(lengths_s.min(initial=3600)) // 60
    return 60 if shortest >= 60 else 30 if shortest >= 30 else 15


@dataclass(frozen=True, eq=False)
class Case:
    plant: Plant
    first_day: date
    last_day: date
    """No window runs past it."""
    prices: Series
    demand: Series
    costs: Mapping[str, Series] = field(default_factory=dict)
    solar: Mapping[str, Series] = field(default_factory=dict)
    _fleets: dict[Load, Fleet] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, inputs: Inputs, first_day: date, last_day: date) -> "Case":
        series = inputs.prices, inputs.demand, inputs.costs, inputs.solar
        return cls(inputs.plant, first_day, last_day, *series)

    @property
    def days(self) -> list[date]:
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(d) for d in range(count)]

    def fleet(self, load: Load) -> Fleet:
        """Always the same object, by which the exact solver knows that it may share work."""
        if load not in self._fleets:
            self._fleets[load] = fleet_of(self.plant, load)
        return self._fleets[load]

    def periods(self) -> Periods:
        minutes = [market_minutes(self.plant, self.prices, day) for day in self.days]
        return Periods.of_days(self.first_day, minutes, self.plant.timezone)

    def window_days(self, day: date, horizon_days: int) -> int:
        """A start must not bind an engine beyond the window, where no one checks for room."""
        needed = self.fleet("full").days_to_see_a_start_through
        return min(max(horizon_days, needed), (self.last_day - day).days + 1)

    def window(self, day: date, horizon_days: int) -> Periods:
        minutes = [market_minutes(self.plant, self.prices, day)] * self.window_days(
            day, horizon_days
        )
        return Periods.of_days(day, minutes, self.plant.timezone)

    def terms(self, day: date) -> Terms:
        try:
            lowest_price = price_limits(self.plant, day)[0]
        except InputError:
            lowest_price = self.plant.market.min_price or _ANY_PRICE
        return Terms(lot_mw(self.plant), lowest_price, self.plant.market.imbalance_premium)

    def problem(self, periods: Periods, load: Load, price: Floats, *, hindsight: bool) -> Problem:
        """With hindsight each day has its own costs; without, the first day's hold throughout."""
        units = self.plant.units.values()
        days = periods.days if hindsight else periods.days[:1]
        daily_cost = np.array([[self._heat_cost(unit, day) for unit in units] for day in days])
        repeats = np.diff(periods.day_bounds) if hindsight else len(periods)
        max_heat_mw = self.capacity_mw(periods, load)
        return Problem(
            self.fleet(load),
            store_of(self.plant),
            initial_state(self.plant),
            periods.day_bounds,
            periods.hours,
            self.demand.on(periods),
            price,
            np.repeat(daily_cost, repeats, axis=0),
            np.zeros_like(max_heat_mw),
            max_heat_mw,
        )

    def capacity_mw(self, periods: Periods, load: Load) -> Floats:
        """An outage takes every period that it touches."""
        top_mw = np.tile(self.fleet(load).rated_mw, (len(periods), 1))
        for column, unit in zip(top_mw.T, self.plant.units.values(), strict=True):
            if isinstance(unit, Solar):
                column[:] = np.clip(self.solar[unit.series].on(periods) * unit.factor, 0, column)
            for outage in unit.outages:
                began = periods.start_s + periods.length_s > self._seconds(outage.start)
                column[began & (periods.start_s < self._seconds(outage.end))] = 0
        return top_mw

    def _seconds(self, time: datetime) -> float:
        return time.replace(tzinfo=time.tzinfo or ZoneInfo(self.plant.timezone)).timestamp()

    def _heat_cost(self, unit: Unit, day: date) -> float:
        cost = unit.heat_cost
        if not isinstance(cost, FollowingCost):
            return float(cost)
        return cost.constant + sum(f * self._known(name, day) for name, f in cost.factors.items())

    def _known(self, name: str, day: date) -> float:
        """The last value of a cost series that was published in time for the day's auction."""
        series, timezone = self.costs[name], self.plant.timezone
        lag_days = self.plant.data.costs[name].lag_days
        from_s, to_s = (midnight_s(day + timedelta(d - lag_days), timezone) for d in (0, 1))
        known = series.before(to_s)
        if not len(known) or known.end_s[-1] <= from_s:
            # Raises on a gap. Otherwise one long period, such as a month, holds the whole day.
            series.require(from_s, to_s, timezone)
        if not len(known):
            raise InputError(
                f"{series.name}: no value had ended in time for {day}. Add earlier rows."
            )
        return float(known.values[-1])
