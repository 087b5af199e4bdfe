"""Prices within the hour, which the hourly models add for periods of 15 or 30 minutes."""

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.forecast.clock import HOURS, within_hours

SHAPE_DAYS = 14
_ROUNDING = 1e-9

FLAT_NOTE = (
    f"The last {SHAPE_DAYS} days' prices do not vary within the hour, "
    "so the forecast is the same for all periods of an hour."
)


def recent_departures(table: Floats) -> Floats:
    """Departures from the hour's mean on recent days, but for days that were priced by the hour."""
    departures = within_hours(table[-SHAPE_DAYS:])
    varied: Floats = departures[np.abs(departures).max(axis=1) > _ROUNDING]
    return varied


def shape(table: Floats) -> Floats:
    """The departure from its hour's mean to expect in each clock slot."""
    departures = recent_departures(table)
    # Counting one more day, a flat one, keeps the first few days from being taken at face value.
    expected: Floats = departures.sum(axis=0) / (len(departures) + 1)
    return expected


def shape_errors(table: Floats) -> Floats:
    """By how much the other recent days' shape misses each one's. One row of zeros if none."""
    departures = recent_departures(table)
    if not len(departures):
        return np.zeros((1, table.shape[1]))
    errors: Floats = departures - (departures.sum(axis=0) - departures) / len(departures)
    return errors


def refine(hourly: Floats, table: Floats) -> Floats:
    """An hourly forecast, days by hours, on the clock slots of the history in `table`."""
    return np.repeat(hourly, table.shape[1] // HOURS, axis=1) + shape(table)


def shape_notes(table: Floats) -> tuple[str, ...]:
    return (FLAT_NOTE,) if table.shape[1] > HOURS and not len(recent_departures(table)) else ()
