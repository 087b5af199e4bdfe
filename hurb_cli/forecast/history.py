"""The past that a forecast may see. Every model but `perfect` gets its data from here."""

from dataclasses import dataclass
from datetime import date, timedelta

from hurb_cli.arrays import Floats
from hurb_cli.errors import InputError
from hurb_cli.forecast.clock import clock_table, period_minutes
from hurb_cli.series.periods import Periods, iso_time, local_time, midnight_s
from hurb_cli.series.series import Series


@dataclass(frozen=True, eq=False)
class History:
    table: Floats
    """Days by clock slots; the last row is the latest day allowed."""
    notes: tuple[str, ...]


def history(
    series: Series,
    window: Periods,
    model: str,
    least_days: int,
    most_days: int,
    lag_days: int = 1,
    minutes: int | None = None,
) -> History:
    """The unbroken whole days up to the end of the delivery day minus `lag_days`.

    Its slots are as long as the window's periods, unless `minutes` says otherwise.
    """
    until, timezone = window.first_day - timedelta(lag_days - 1), window.timezone
    until_s = midnight_s(until, timezone)
    known = series.before(until_s).between(
        midnight_s(until - timedelta(most_days), timezone), until_s
    )
    days = unbroken_days(known, until, most_days, timezone)
    if days < least_days:
        first = until - timedelta(least_days)
        raise InputError(
            f"{_lack(series, midnight_s(first, timezone), until_s, timezone)} The {model} forecast "
            f"for {window.first_day} needs the {least_days} days from {first} to "
            f"{until - timedelta(1)}."
        )
    notes = tuple(
        f"{series.name}: no values from {iso_time(from_s, timezone)} to "
        f"{iso_time(to_s, timezone)}, so the {model} forecast learns only from the days after "
        "that. Add the missing rows, or pass --fill-gaps HOURS."
        for from_s, to_s in known.gaps(int(known.start_s[0]), until_s)[-1:]
    )
    table = clock_table(known, until, days, minutes or period_minutes(window), timezone)
    return History(table, notes)


def unbroken_days(series: Series, until: date, most_days: int, timezone: str) -> int:
    """How many whole days just before `until` have no gap, up to `most_days`."""
    from_s = midnight_s(until - timedelta(most_days), timezone)
    gaps = series.gaps(from_s, midnight_s(until, timezone))
    if not gaps:
        return most_days
    last_broken_day = local_time(gaps[-1][1] - 1, timezone).date()
    return (until - last_broken_day).days - 1


def _lack(series: Series, from_s: int, until_s: int, timezone: str) -> str:
    """Why the span is not known in full at its end."""
    try:
        series.require(from_s, until_s, timezone)
    except InputError as error:
        return str(error)
    return (
        f"{series.name}: one value runs across {iso_time(until_s, timezone)}, where the forecast "
        "must stop looking. Give periods that end at local midnight, or check the time zone."
    )
