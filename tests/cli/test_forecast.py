import csv
import json
from datetime import date

import pytest
from click.testing import CliRunner

from hurb_cli.cli.main import hurb
from tests.forecast.made_up import noisy_prices, window

DAYS = ["--from", "2016-03-10", "--to", "2016-03-11"]
HEADER = "forecast,mae,rmse,rmae,coverage_90_pct"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*args, jobs=1):
    return CliRunner().invoke(hurb, ["forecast", "--jobs", str(jobs), *map(str, args)])


def write(path, first, values):
    times = window(first, len(values) // 24).iso_times()
    rows = "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    path.write_text(f"time,price_dkk_per_mwh\n{rows}")
    return path.name


@pytest.fixture
def rising(tmp_path):
    """100 on 1 March, and 10 more each day."""
    values = [100 + 10 * (hour // 24) for hour in range(11 * 24)]
    return write(tmp_path / "prices.csv", date(2016, 3, 1), values)


def test_the_default_models_in_the_stated_columns(tmp_path):
    prices = write(tmp_path / "prices.csv", date(2016, 1, 10), noisy_prices().values)
    result = run(*DAYS, "--prices", prices, "--format", "csv")
    lines = result.stdout.splitlines()
    assert lines[0] == HEADER
    assert [line.split(",")[0] for line in lines[1:]] == ["naive", "sarima", "lear"]
    assert result.stderr.count("under half a year") == 1
    assert "synthetic" not in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["prices.csv"]


def test_scores_by_hand(tmp_path, rising):
    # The prices are 190 and 200. The band is ±16.4, from their daily change of 10.
    own = write(tmp_path / "=own.csv", date(2016, 3, 10), [193] * 24 + [175] * 24)
    result = run(
        *DAYS, "--prices", rising, "--forecast", f"naive, perfect,{own}", "--format", "csv"
    )
    assert result.stdout.splitlines()[1:] == [
        "naive,70.0,70.0,1.0,0.0",
        "perfect,0.0,0.0,0.0,100.0",
        "'=own.csv,14.0,17.8045,0.2,50.0",
    ]
    assert "=own.csv: where the 7 days" in result.stderr


def test_the_table_ranks_and_shows_names_as_they_are(tmp_path, rising):
    own = write(tmp_path / "[red]a,b.csv", date(2016, 3, 10), [195] * 48)
    table = run(*DAYS, "--prices", rising, "--forecast", "naive", "--forecast", own).stdout
    assert "DKK/MWh" in table
    assert table.index("[red]a,b.csv") < table.index("naive")


def test_rmae_is_empty_and_explained_without_the_week_before(rising):
    days = ["--from", "2016-03-01", "--to", "2016-03-09"]
    result = run(*days, "--prices", rising, "--forecast", "perfect", "--format", "csv")
    assert result.stdout == f"{HEADER}\nperfect,0.0,0.0,,100.0\n"
    assert "rMAE is left empty" in result.stderr


def test_synthetic_data_is_announced_in_every_format():
    table, text, document = (
        run(*DAYS, "--forecast", "naive", "--format", form) for form in ("table", "csv", "json")
    )
    assert all("synthetic" in result.stderr for result in (table, text, document))
    assert "synthetic" in table.stdout
    content = json.loads(document.stdout)
    assert (content["version"], content["synthetic"]) == (1, ["prices"])
    assert content["scores"][0]["mae"] == float(text.stdout.splitlines()[1].split(",")[1])


def test_out_holds_every_forecast(tmp_path, rising):
    result = run(*DAYS, "--prices", rising, "--forecast", "naive", "--format", "csv", "--out", "o")
    assert (tmp_path / "o" / "scores.csv").read_text() == result.stdout
    rows = list(csv.DictReader((tmp_path / "o" / "forecasts.csv").read_text().splitlines()))
    assert len(rows) == 48
    assert [*rows[0].values()][:4] == ["naive", "2016-03-10T00:00:00+01:00", "190.0", "120.0"]
    assert float(rows[0]["quantile_05"]) == pytest.approx(120 - 16.45, abs=0.05)


def test_the_number_of_processes_changes_no_byte(tmp_path):
    for jobs in (1, 2):
        run("--year", 2016, "--forecast", "naive", "--out", jobs, jobs=jobs)
    first, second = ((tmp_path / name / "forecasts.csv").read_bytes() for name in "12")
    assert first == second
    assert first.count(b"\n") == 1 + 366 * 24


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "--year"),
        ([*DAYS, "--forecast", "naive,,lear"], "empty entry"),
        ([*DAYS, "--forecast", "naive,arima"], "neither a model nor a file"),
        ([*DAYS, "--forecast", "sarima"], "needs the 56 days from 2016-01-14"),
        (["--year", "2016", "--forecast", "perfect"], "no values from 2016-01-01T00:00"),
    ],
)
def test_wrong_input_is_one_message_and_no_result(rising, args, message):
    result = run(*args, "--prices", rising)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
