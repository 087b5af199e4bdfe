"""Short runs of every command, on the synthetic example data."""

import csv
import json
from pathlib import Path

from click.testing import CliRunner

from hurb_cli.cli.main import hurb

DATA = Path(__file__).parents[2] / "data"
SCRIPT = "</script><img src=x onerror=alert(1)>"
MARKUP = "=<b>%{y}</b> &amp; [red]Træ"


def _plant(units, **more):
    data = {key: str(DATA / f"synthetic_modern_{key}.csv") for key in ("prices", "demand")}
    return {"name": SCRIPT, "units": units, "data": data, **more}


def _unit(kind, heat_cost, **more):
    return {"type": kind, "heat_cost": heat_cost, "feeds": ["network", "storage"], **more}


PLANTS = {
    "odd": _plant(
        {
            "NO": _unit("chp", 700, max_power_mw=1, heat_to_power=1.2, start_cost=200),
            "1": _unit("power_to_heat", 30, max_heat_mw=1, cop=4),
            "NA": _unit("boiler", 260, max_heat_mw=1),
            SCRIPT: _unit("boiler", 500, max_heat_mw=45),
            MARKUP: _unit("boiler", 100, max_heat_mw=1),
        },
        storage={"max_level_mwh": 20, "max_flow_mw": 20, "initial_level_mwh": 5},
    ),
    "idle": _plant(
        {
            "CHP": _unit("chp", 90_000, max_power_mw=90, heat_to_power=1, feeds=["network"]),
            "Boiler": _unit("boiler", 500, max_heat_mw=45, feeds=["network"]),
        }
    ),
}
COMMANDS = {
    "backtest": "backtest --from 2016-10-26 --to 2016-11-02 --load full,partial --jobs 1",
    "crossing": "backtest --from 2025-09-30 --to 2025-10-01 --config odd --method hurb,c "
    "--horizon 1,2 --jobs 1",
    "no profit": "backtest --from 2025-03-01 --to 2025-03-01 --config idle --jobs 1",
    "scenario": "backtest --from 2016-03-10 --to 2016-03-11 --method paper,scenario --jobs 1",
    "bid": "bid --day 2016-06-08",
    "long day": "bid --day 2025-10-26 --config odd --horizon 1",
    "repriced": "bid --day 2016-06-08 --method scenario",
    "curve": "bid --day 2016-03-10 --method b",
    "no offers": "bid --day 2025-03-01 --config idle",
    "dispatch": "dispatch --day 2025-10-26 --config odd --horizon 1",
    "year": "study year --from 2016-06-01 --to 2016-06-05 --horizon 1,3 --load full --jobs 1",
    "samples": "study samples --month 2016-02 --years 2016 --months 3-5 --horizon 1,2 --load full "
    "--method hurb,c --jobs 1",
}


def run(*args):
    return CliRunner().invoke(hurb, [*map(str, args)], catch_exceptions=False)


def make_folder(root, name):
    """With its page, and what the command printed as stdout.txt."""
    for plant, content in PLANTS.items():
        (root / f"{plant}.yaml").write_text(json.dumps(content))
    args = [root / f"{word}.yaml" if word in PLANTS else word for word in COMMANDS[name].split()]
    args += ["--solver", "dp", "--forecast", "naive"]
    out = root / name
    if name == "dispatch":
        (root / "offers.csv").write_text(run("bid", *args[1:], "--format", "csv").stdout, "utf-8")
        args += ["--offers", root / "offers.csv"]
    made = run(*args, "--out", out)
    assert made.exit_code == 0, made.output
    (out / "stdout.txt").write_text(made.stdout, "utf-8")
    assert run("report", out).stdout == f"{out / 'report.html'}\n"
    return out


def rows(folder, name, **wanted):
    """Of a CSV file, by the standard library."""
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def column(table, name):
    return [float(row[name]) for row in table]
