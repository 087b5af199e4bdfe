"""Small plant files with their series, written into a test's folder."""

import os
import sys
from datetime import date
from pathlib import Path

import numpy as np
import yaml

from hurb_cli.inputs import load_inputs
from hurb_cli.series.periods import Periods

ROOT = Path(__file__).resolve().parents[2]
MODERN = ROOT / "configs" / "modern.yaml"
ZONE = "Europe/Copenhagen"
DAY = date(2016, 3, 10)
BOILER = {"type": "boiler", "heat_cost": 400, "max_heat_mw": 20, "feeds": ["network"]}
ENGINE = {
    "type": "chp",
    "heat_cost": 600,
    "max_power_mw": 2,
    "heat_to_power": 1,
    "feeds": ["network"],
}


def shell_environment():
    """In which `hurb` is the one under test."""
    return {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def write_series(path, column, values, first_day=DAY, minutes=60):
    times = Periods.of_days(first_day, [minutes] * (len(values) * minutes // 1380 + 1), ZONE)
    rows = zip(times.iso_times(), np.asarray(values).tolist(), strict=False)
    path.write_text("\n".join([f"time,{column}", *(f"{time},{value}" for time, value in rows)]))
    return path.name


def inputs_of(folder, units, prices, demand, first_day=DAY, minutes=60, data=(), **plant):
    files = {
        "prices": write_series(folder / "p.csv", "price_dkk_per_mwh", prices, first_day, minutes),
        "demand": write_series(folder / "d.csv", "heat_demand_mw", demand, first_day),
    }
    content = {"units": units, **plant, "data": files | dict(data)}
    (folder / "hurb.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return load_inputs(folder / "hurb.yaml")
