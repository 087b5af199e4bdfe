import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from hurb_cli.cli.main import hurb
from hurb_cli.inputs import load_inputs
from hurb_cli.plant.file import example_folder, load_plant
from hurb_cli.series.periods import midnight_s
from hurb_cli.starter import start_with_real_data
from hurb_cli.survey import complete_days
from tests.series.services import DKK_PER_EUR, Reply, price_eur, services  # noqa: F401

ZONE = "Europe/Copenhagen"
FETCH = ("--year", "2016", "--fetch")


@pytest.fixture(autouse=True)
def server(services, tmp_path, monkeypatch):  # noqa: F811
    """Every test starts in an empty folder, and any download goes to the loopback server."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return services


def run(*args):
    return CliRunner().invoke(hurb, args, catch_exceptions=False)


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_file_works_as_written_and_holds_the_papers_plant(server):
    result = run("init", "new/plant", "--area", "no")
    assert result.exit_code == 0
    assert "hurb.yaml" in result.stdout
    assert "synthetic" in result.stderr
    assert server.requests == []
    Path("new/plant").rename("moved")
    plant = load_plant(Path("moved/hurb.yaml"))
    paper = load_plant(example_folder() / "configs" / "paper.yaml")
    assert (plant.units, plant.storage, plant.market) == (paper.units, paper.storage, paper.market)
    assert plant.area == "NO"
    checked = run("check", "--config", "moved/hurb.yaml", "--strict")
    assert checked.exit_code == 0
    assert "synthetic" in checked.stderr


def test_every_key_that_is_commented_out_can_be_switched_on():
    run("init")
    text = Path("hurb.yaml").read_text(encoding="utf-8")
    Path("all.yaml").write_text(re.sub(r"(?m)^( +)# (?= |\w+:)", r"\1", text), encoding="utf-8")
    plant = load_plant(Path("all.yaml"))
    assert list(plant.units)[4:] == ["SecondGB", "HeatPump", "Solar"]
    assert plant.units["CHP1"].outages[0].end == datetime(2016, 7, 18, 6)
    assert (plant.market.lot_mw, plant.storage.loss_pct_per_day) == (0.1, 0.5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("hurb.yaml", ()),
        ("data", ()),
        ("data/synthetic_demand.csv", ()),
        ("hurb.yaml", FETCH),
        ("data/demand.csv", FETCH),
    ],
)
def test_a_users_file_is_never_overwritten(server, name, options):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("mine")
    result = run("init", *options)
    assert result.exit_code == 2
    assert name in result.stderr
    assert files() == {name: b"mine"}
    assert server.requests == []


def test_an_earlier_copy_of_the_example_series_is_used():
    run("init")
    Path("hurb.yaml").unlink()
    assert run("init").stdout == "Wrote hurb.yaml\n"


def test_fetch_gives_the_year_with_history_and_run_out(server):
    result = run("init", "--area", "DK2", *FETCH, "--latitude", "55.5", "--longitude", "12")
    assert result.exit_code == 0
    assert "Warning" not in result.stderr
    assert "non-commercial" in result.stderr
    assert server.requests[0][1]["latitude"] == "55.5000"
    inputs = load_inputs()
    assert inputs.synthetic == []
    assert "Energinet" in inputs.plant.data.prices.credit
    assert "Open-Meteo" in inputs.plant.data.demand.credit
    assert complete_days(inputs) == [(date(2016, 1, 1), date(2017, 1, 31))]
    start = datetime(2011, 12, 31, 23, tzinfo=UTC)
    assert inputs.prices.start_s[0] == start.timestamp()
    assert inputs.prices.values[0] == round(price_eur(start, "DK2") * DKK_PER_EUR, 2)
    in_2016 = inputs.demand.before(midnight_s(date(2017, 1, 1), ZONE))
    assert in_2016.values.sum() == pytest.approx(37_500, abs=1)


def test_the_running_year_reaches_into_the_weather_forecast(server, monkeypatch):
    monkeypatch.setattr("hurb_cli.starter.HISTORY_YEARS", 0)
    today, said = date.today(), []
    start_with_real_data(Path(), "DK1", today.year, today=today, position=None, notify=said.append)
    inputs = load_inputs()
    assert inputs.prices.end_s[-1] == midnight_s(today + timedelta(1), ZONE)
    assert inputs.demand.end_s[-1] >= midnight_s(today + timedelta(14), ZONE)
    assert any("Sønderborg" in text for text in said)
    assert not any("missing" in text for text in said)


def test_a_failed_download_leaves_nothing_behind(server):
    server.script = [None, Reply(b"", 404)]
    result = run("init", *FETCH)
    assert result.exit_code == 1
    assert "Energinet" in result.stderr
    assert files() == {}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--fetch"], "--year"),
        (["--year", "2016"], "add --fetch"),
        ([*FETCH, "--latitude", "55"], "--longitude"),
        ([*FETCH, "--area", "FR"], "DK1, DK2"),
        (["--fetch", "--year", "2199"], "the years 2000 to"),
        (["--area", "DK1\nload: partial"], "not a price area"),
    ],
)
def test_wrong_options(server, options, expected):
    result = run("init", *options)
    assert result.exit_code == 2
    assert expected in result.stderr
    assert (files(), server.requests) == ({}, [])
