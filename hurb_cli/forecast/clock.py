"""Series as tables of days by clock slots, in which every day has 24 hours.

Prices follow the local clock, so the models work on such tables. The hour that spring skips is
interpolated, and the hour that autumn repeats is averaged.
"""

from datetime import date, timedelta

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.errors import InputError
from hurb_cli.series.periods import DAY_S, HOUR_S, Periods, iso_time, local_time
from hurb_cli.series.series import Series

HOURS = 24
WEEK_DAYS = 7

_LARGEST = 1e15
"""Beyond any real value, and far below where sums of squares overflow."""


def period_minutes(periods: Periods) -> int:
    return int(periods.length_s[0]) // 60


def clock_slots(periods: Periods) -> Ints:
    """Each period's place in the flattened table of its days."""
    length_s = int(periods.length_s[0])
    if np.any(periods.length_s != length_s):
        raise ValueError("the periods of a forecast must all have one length")
    per_day = DAY_S // length_s
    bounds = np.array(periods.day_bounds)
    counts = np.diff(bounds)
    shifts = np.arange(periods.day_count) * per_day - bounds[:-1]
    slots: Ints = np.arange(len(periods)) + np.repeat(shifts, counts)
    for day in np.flatnonzero(counts != per_day):
        for period in range(bounds[day], bounds[day + 1]):
            clock = local_time(periods.start_s[period], periods.timezone)
            slots[period] = day * per_day + (clock.hour * HOUR_S + clock.minute * 60) // length_s
    return slots


def clock_table(series: Series, until: date, days: int, minutes: int, timezone: str) -> Floats:
    """A row for each of the `days` days before `until`. No row depends on another day."""
    periods = Periods.of_days(until - timedelta(days), [minutes] * days, timezone)
    slots, size = clock_slots(periods), days * DAY_S // (60 * minutes)
    counts = np.bincount(slots, minlength=size).reshape(days, -1)
    sums = np.bincount(slots, weights=_plausible(series, periods), minlength=size).reshape(days, -1)
    table: Floats = sums / np.maximum(counts, 1)
    for day in np.flatnonzero((counts == 0).any(axis=1)):
        skipped, present = np.flatnonzero(counts[day] == 0), np.flatnonzero(counts[day])
        table[day, skipped] = np.interp(skipped, present, table[day, present])
    return table


def _plausible(series: Series, periods: Periods) -> Floats:
    values = series.on(periods)
    for period in np.flatnonzero(np.abs(values) > _LARGEST)[:1]:
        raise InputError(
            f"{series.name}: the value at {iso_time(periods.start_s[period], periods.timezone)} is "
            f"{values[period]:g}, too large to forecast from. Correct it, or use a larger unit."
        )
    return values


def on_periods(table: Floats, periods: Periods) -> Floats:
    """Undo `clock_table`: both of autumn's repeated hours get the same value."""
    return table.take(clock_slots(periods))


def hourly_means(table: Floats) -> Floats:
    means: Floats = table.reshape(len(table), HOURS, -1).mean(axis=2)
    return means


def within_hours(table: Floats) -> Floats:
    """Each slot's departure from the mean of its hour."""
    hours = table.reshape(len(table), HOURS, -1)
    departures: Floats = hours - hours.mean(axis=2, keepdims=True)
    return departures.reshape(table.shape)
