import runpy

import pandas as pd
import pytest

from hurb_cli.plant.file import example_folder, load_plant

DATA = example_folder() / "data"


def column(name):
    table = pd.read_csv(DATA / f"synthetic_{name}.csv", index_col="time")
    table.index = pd.to_datetime(table.index, utc=True).tz_convert("Europe/Copenhagen")
    return table.iloc[:, 0]


def test_the_generator_reproduces_the_committed_files():
    generated = runpy.run_path(str(DATA / "generate.py"))["generate"]()
    committed = {path.name: path.read_text() for path in DATA.glob("*.csv")}
    assert generated.keys() == committed.keys()
    assert [name for name in committed if generated[name] != committed[name]] == []


def test_the_prices_of_2016_resemble_west_denmark():
    prices = column("prices").loc["2016"]
    by_hour = prices.groupby(prices.index.hour).mean()
    weekend = prices.index.day_of_week >= 5
    assert len(prices) == 366 * 24
    assert prices.mean() == pytest.approx(26.67 * 7.445, abs=0.5)
    assert min(by_hour[8], by_hour[18]) > by_hour[3] + 50
    assert prices[weekend].mean() < prices[~weekend].mean() - 20
    assert 0.6 < prices.autocorr(24) < 0.8
    assert 30 < (prices < 0).sum() < 150
    assert prices.max() > 600


def test_on_the_day_of_the_examples_some_offers_win_and_some_lose():
    assert 4 <= (column("prices").loc["2016-03-10"] >= 244.05).sum() <= 20


def test_the_demand_of_2016_is_the_papers():
    assert column("demand").loc["2016"].sum() == pytest.approx(37_500, abs=0.001)


def test_the_modern_prices_turn_to_quarter_hours_and_dip_in_the_sun():
    prices = column("modern_prices")
    days = ("2025-09-30", "2025-10-01", "2025-10-26", "2026-01-31")
    assert [len(prices.loc[day]) for day in days] == [24, 96, 100, 96]
    june = prices.loc["2025-06"]
    assert june.at_time("13:00").mean() < june.at_time("03:00").mean() - 200


def test_the_modern_engines_are_alike_but_for_an_outage():
    units = load_plant(example_folder() / "configs" / "modern.yaml").units
    (outage,) = units["Engine2"].outages
    assert (outage.start.year, outage.start.month, outage.end.month) == (2025, 7, 7)
    assert units["Engine2"].model_copy(update={"outages": ()}) == units["Engine1"]
