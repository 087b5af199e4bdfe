from datetime import date

import numpy as np
import pandas as pd
import pytest

from hurb_cli.errors import InputError
from hurb_cli.series.demand import Recipe, demand_from_temperature
from hurb_cli.series.periods import midnight_s
from hurb_cli.series.series import Series

ZONE = "Europe/Copenhagen"


def temperatures(first, end, celsius, step_s=3600):
    """`celsius` maps UTC times to values."""
    edges = (midnight_s(date.fromisoformat(day), ZONE) for day in (first, end))
    start_s = np.arange(*edges, step_s)
    values = celsius(pd.to_datetime(start_s, unit="s")) + np.zeros(len(start_s))
    return Series("t.csv", start_s, np.full(len(start_s), step_s), np.asarray(values))


def seasons(time):
    """Ten degrees below the base in January to March, which have 90 days, and warm otherwise."""
    return np.where(time.month <= 3, 5, 20)


def total_mwh(series):
    return series.values @ series.length_s / 3600


def test_by_hand():
    got = demand_from_temperature(
        temperatures("2017-01-01", "2018-01-01", seasons), Recipe(17_520, 0.5, 15)
    )
    assert got.flat_mw == pytest.approx(1)
    assert got.mw_per_degree == pytest.approx(8760 / (90 * 24 * 10))
    assert sorted(set(got.series.values)) == pytest.approx([1, 1 + 365 / 90])
    assert got.warnings == []


@pytest.mark.parametrize("seed", range(8))
def test_whole_years_have_the_annual_total_on_average(seed):
    draw = np.random.default_rng(seed)
    first, years = int(draw.integers(2014, 2018)), int(draw.integers(1, 6))
    recipe = Recipe(draw.uniform(1e3, 1e6), draw.uniform(), draw.uniform(10, 20))
    series = temperatures(
        f"{first}-01-01",
        f"{first + years}-01-01",
        lambda time: draw.normal(8, 8, len(time)),
        step_s=int(draw.choice([900, 3600])),
    )
    got = demand_from_temperature(series, recipe)
    assert total_mwh(got.series) == pytest.approx(years * recipe.annual_mwh)


def test_a_second_winter_does_not_dilute_the_first():
    one_year, longer = (
        demand_from_temperature(temperatures("2017-01-01", end, seasons))
        for end in ("2018-01-01", "2018-04-01")
    )
    assert longer.series.values[:8760] == pytest.approx(one_year.series.values)


def test_the_reference_year_has_the_total_and_a_colder_year_more():
    series = temperatures("2017-01-01", "2019-01-01", lambda time: 0)
    series.values[:8760] = 5
    demand = demand_from_temperature(series, reference_year=2017).series.values
    assert demand[:8760].sum() == pytest.approx(37_500)
    assert demand[8760:].sum() == pytest.approx(15_000 + 22_500 * 15 / 10)


def test_a_week_is_not_given_the_heat_of_a_year():
    week = temperatures("2017-01-02", "2017-01-09", seasons)
    stated = demand_from_temperature(week, Recipe(17_520, 0.5, 15), degree_days=900)
    assert stated.series.values == pytest.approx(1 + 365 / 90)
    assumed = demand_from_temperature(week)
    assert assumed.series.values == pytest.approx(1.70765 + 4.08667, abs=1e-4)
    assert "Sønderborg" in assumed.warnings[0]


def test_a_few_missing_days_count_like_their_neighbours():
    got = demand_from_temperature(temperatures("2017-01-01", "2017-12-25", lambda time: 5))
    assert got.series.values == pytest.approx(37_500 / 8760)
    assert "6 days" in got.warnings[0]


@pytest.mark.parametrize(
    ("end", "options", "words"),
    [
        ("2017-02-01", {"recipe": Recipe(base_c=17)}, "--degree-days"),
        ("2018-01-01", {"reference_year": 2015}, "365 days of 2015 are missing"),
        ("2018-01-01", {"recipe": Recipe(base_c=2)}, "never colder"),
        ("2018-01-01", {"recipe": Recipe(float("nan"), 40, 59)}, "3 faults"),
        ("2018-01-01", {"reference_year": 2017, "degree_days": 900}, "not both"),
    ],
)
def test_refusals(end, options, words):
    with pytest.raises(InputError, match=words):
        demand_from_temperature(temperatures("2017-01-01", end, seasons), **options)
