"""Periods of delivery days, a series laid onto them, and its clean form."""

import random
from datetime import date

import numpy as np
import pytest

from hurb_cli.errors import InputError
from hurb_cli.series.clean import clean_csv
from hurb_cli.series.periods import Periods, iso_time, midnight_s
from hurb_cli.series.series import Series
from hurb_cli.series.source import Source
from tests.series.files import ZONE, utc_s

DAY = date(2024, 1, 15)
MIDNIGHT_S = utc_s("2024-01-14 23:00")


def hours(*numbers):
    """A series with those hours of DAY, each with its number as value."""
    numbers = np.array(numbers, np.int64)
    return Series("a.csv", MIDNIGHT_S + 3600 * numbers, np.full(len(numbers), 3600), numbers * 1.0)


@pytest.mark.parametrize(
    ("day", "minutes", "count"),
    [
        (DAY, 60, 24),
        (date(2024, 3, 31), 60, 23),
        (date(2024, 10, 27), 60, 25),
        (date(2026, 3, 29), 15, 92),
        (date(2025, 10, 26), 15, 100),
    ],
)
def test_periods_in_a_day(day, minutes, count):
    periods = Periods.of_days(day, [minutes], ZONE)
    assert periods.hours.tolist() == [minutes / 60] * count


def test_days_of_different_resolution():
    periods = Periods.of_days(date(2025, 9, 30), [60, 15], ZONE)
    assert periods.day_bounds == (0, 24, 120)
    assert periods.days == [date(2025, 9, 30), date(2025, 10, 1)]
    assert periods.end_s == utc_s("2025-10-01 22:00")
    assert periods.first_days(1).end_s == utc_s("2025-09-30 22:00")


def test_local_times_carry_their_offset():
    assert midnight_s(DAY, ZONE) == MIDNIGHT_S
    assert iso_time(MIDNIGHT_S, "UTC") == "2024-01-14T23:00:00+00:00"
    assert Periods.of_days(date(2024, 10, 27), [60], ZONE).iso_times()[2:4] == [
        "2024-10-27T02:00:00+02:00",
        "2024-10-27T02:00:00+01:00",
    ]


def test_between_takes_what_overlaps_and_before_only_what_has_ended():
    series = hours(0, 1, 2, 3)
    assert series.between(MIDNIGHT_S + 3600, MIDNIGHT_S + 7201).values.tolist() == [1, 2]
    assert series.before(MIDNIGHT_S + 7199).values.tolist() == [0]
    assert series.before(MIDNIGHT_S + 7200).values.tolist() == [0, 1]


def test_gaps_include_both_ends():
    gaps = np.array(hours(1, 4).gaps(MIDNIGHT_S, MIDNIGHT_S + 6 * 3600))
    assert ((gaps - MIDNIGHT_S) / 3600).tolist() == [[0, 1], [2, 4], [5, 6]]


@pytest.mark.parametrize("seed", range(20))
def test_a_series_on_periods_is_the_mean_of_their_minutes(seed):
    rng = random.Random(seed)
    lengths = [m for _ in range(50) for m in rng.choice([[60], [30, 30], [15] * 4, [120]])]
    length_s, values = 60 * np.array(lengths), np.array([rng.uniform(-9, 9) for _ in lengths])
    series = Series("a.csv", MIDNIGHT_S - 3600 + np.cumsum(length_s) - length_s, length_s, values)
    minutes = rng.choice([15, 60])
    expected = values.repeat(lengths)[60 : 60 + 1440].reshape(-1, minutes).mean(axis=1)
    assert series.on(Periods.of_days(DAY, [minutes], ZONE)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (hours(0, *range(2, 24)), r"a.csv: no values from 2024-01-15T01:00.*T02:00.*--fill-gaps"),
        (hours(*range(23)), r"from 2024-01-15T23:00.*The series runs from 2024-01-15T00:00"),
        (hours(), "The series is empty"),
    ],
)
def test_a_gap_is_an_error_that_names_it(series, message):
    with pytest.raises(InputError, match=message):
        series.on(Periods.of_days(DAY, [60], ZONE))


def test_the_clean_form():
    assert clean_csv(hours(0, 2), "heat_demand_mw", ZONE) == (
        "time,heat_demand_mw\n2024-01-15T00:00:00+01:00,0.0\n2024-01-15T02:00:00+01:00,2.0\n"
    )
    assert clean_csv(hours(), "=1+1", ZONE) == "time,'=1+1\n"


def test_a_bare_path_is_a_source():
    assert Source.model_validate("a.csv") == Source.model_validate({"file": ["a.csv"]})
    assert Source.model_validate(["a.csv", "Synthetic_b.csv"]).synthetic
