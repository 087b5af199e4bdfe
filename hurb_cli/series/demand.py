"""Heat demand from temperature: a flat part, and a part that follows the degrees below a base."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from hurb_cli.arrays import Ints
from hurb_cli.errors import InputError, raise_faults
from hurb_cli.series.periods import HOUR_S, midnight_s
from hurb_cli.series.series import Series

COLUMN = "heat_demand_mw"
_FEBRUARY_29 = 59
_MOST_MISSING_DAYS = 14


class Recipe(NamedTuple):
    """The defaults are the paper's."""

    annual_mwh: float = 37_500
    flat_share: float = 0.4
    """Hot water and losses, which do not follow the weather."""
    base_c: float = 15
    """Rooms are heated below this outdoor temperature."""


class Year(NamedTuple):
    """The year in which the annual total is reached."""

    days: float
    degree_days: float
    name: str


class Demand(NamedTuple):
    series: Series
    flat_mw: float
    mw_per_degree: float
    notes: list[str]
    warnings: list[str]


PAPER = Recipe()
# From ERA5-Land temperatures served by Open-Meteo.com, below the paper's base of 15 °C.
_DANISH_YEAR = Year(366, 2294.04, "a year like 2016 in Sønderborg, Denmark")


def demand_from_temperature(
    temperature: Series,
    recipe: Recipe = PAPER,
    *,
    timezone: str = "Europe/Copenhagen",
    reference_year: int | None = None,
    degree_days: float | None = None,
) -> Demand:
    """Demand in MW for each period that has a temperature in °C.

    The annual total is that of `reference_year`, of a year with `degree_days`, or else of the
    series' average year. So a cold year needs more heat, and a winter month more than a twelfth.
    """
    _check(recipe, reference_year, degree_days)
    year, warnings = _year(temperature, recipe.base_c, timezone, reference_year, degree_days)
    weather_mwh = recipe.annual_mwh * (1 - recipe.flat_share)
    if weather_mwh and not year.degree_days:
        raise InputError(
            f"{temperature.name}: it is never colder than {recipe.base_c:g} °C, so no demand can "
            "follow the weather. Check the unit, or raise --base-temperature."
        )
    flat_mw = recipe.annual_mwh * recipe.flat_share / (24 * year.days)
    mw_per_degree = weather_mwh / (24 * year.degree_days) if weather_mwh else 0.0
    demand_mw = flat_mw + mw_per_degree * np.maximum(recipe.base_c - temperature.values, 0)
    series = Series(
        temperature.name, temperature.start_s, temperature.length_s, np.round(demand_mw, 6)
    )
    note = (
        f"Demand is modelled as {flat_mw:.6g} + {mw_per_degree:.6g} × max(0, {recipe.base_c:g} °C "
        f"− temperature) MW, which gives {recipe.annual_mwh:,.0f} MWh in {year.name} "
        f"({year.degree_days:.0f} degree days)."
    )
    return Demand(series, flat_mw, mw_per_degree, [note], warnings)


def _check(recipe: Recipe, reference_year: int | None, degree_days: float | None) -> None:
    rules = {
        "--annual-mwh must be above 0.": 0 < recipe.annual_mwh < math.inf,
        "--flat-share must be from 0 to 1, such as 0.4 for 40 %.": 0 <= recipe.flat_share <= 1,
        "--base-temperature must be from 0 to 30 °C.": 0 <= recipe.base_c <= 30,
        "--degree-days must be above 0.": degree_days is None or 0 < degree_days < math.inf,
        "--reference-year must be a year such as 2016.": (
            reference_year is None or 1900 <= reference_year <= 2200
        ),
        "give --reference-year or --degree-days, not both.": None in (reference_year, degree_days),
    }
    raise_faults("The demand recipe", [fault for fault, kept in rules.items() if not kept])


def _year(
    temperature: Series,
    base_c: float,
    timezone: str,
    reference_year: int | None,
    degree_days: float | None,
) -> tuple[Year, list[str]]:
    if degree_days is not None:
        return Year(365, degree_days, "the stated year"), []
    name = "the average year of the series"
    if reference_year is not None:
        edges_s = (midnight_s(date(reference_year + n, 1, 1), timezone) for n in (0, 1))
        temperature, name = temperature.between(*edges_s), str(reference_year)
    missing_days = 365 - len(np.setdiff1d(_calendar_day(temperature), [_FEBRUARY_29]))
    if missing_days <= _MOST_MISSING_DAYS:
        estimated = (
            f"{temperature.name}: {missing_days} days of the year have no temperature. The annual "
            "total counts them like the days around them."
        )
        return _average_year(temperature, base_c, name), [estimated] if missing_days else []
    short = f"{temperature.name}: {missing_days} days of {reference_year or 'the year'} are missing"
    cure = "Give a whole year of temperatures, or your own year's --degree-days."
    if reference_year is not None or base_c != PAPER.base_c:
        raise InputError(f"{short}, so the annual total cannot be shared out. {cure}")
    return _DANISH_YEAR, [f"{short}, so the annual total is that of {_DANISH_YEAR.name}. {cure}"]


def _calendar_day(series: Series) -> Ints:
    """Each entry's day in a leap year, from 0. In UTC, where every day has 24 hours."""
    day = (series.start_s + series.length_s // 2).astype("datetime64[s]").astype("datetime64[D]")
    month = day.astype("datetime64[M]")
    first_of_month = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    days: Ints = first_of_month[month.astype(np.int64) % 12] + (day - month).astype(np.int64)
    return days


def _average_year(temperature: Series, base_c: float, name: str) -> Year:
    """Each calendar day counts once, so that two winters and one summer make no colder year."""
    day, hours = _calendar_day(temperature), temperature.length_s / HOUR_S
    degrees = np.maximum(base_c - temperature.values, 0)
    seen_hours = np.bincount(day, hours, minlength=366)
    seen = np.flatnonzero(seen_hours)
    mean_degrees = np.bincount(day, hours * degrees, minlength=366)[seen] / seen_hours[seen]
    weight = np.ones(366)
    # A leap day counts by the share of the years that had one.
    weight[_FEBRUARY_29] = seen_hours[_FEBRUARY_29] / max(seen_hours[_FEBRUARY_29 - 1], 24)
    degree_days = weight @ np.interp(np.arange(366), seen, mean_degrees, period=366)
    return Year(float(weight.sum()), float(degree_days), name)
