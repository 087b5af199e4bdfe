"""Backtest the plant of configs/modern.yaml on Billund's measured demand and real DK1 prices.

    HURB_SHARED=FOLDER python benchmarks/billund.py [more options for `hurb backtest`]

The real gas series ends in November 2025, so gas is held at one price throughout.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

GAS_DKK_PER_MWH = 300


def plant_file(data: Path) -> str:
    plant = yaml.safe_load((Path(__file__).parents[1] / "configs/modern.yaml").read_text("utf-8"))
    for unit in plant["units"].values():
        if isinstance(cost := unit.get("heat_cost"), dict):
            unit["heat_cost"] = cost["constant"] + cost["factors"]["gas"] * GAS_DKK_PER_MWH
    plant["name"] = "Modern example plant on Billund's demand"
    plant["data"] = {
        "prices": {
            "file": [str(data / "prices_DK1.csv"), str(data / "prices_DK1_15min.csv")],
            "credit": "Source: Energinet (www.energidataservice.dk), CC BY 4.0",
        },
        "demand": {
            "file": str(data / "heat_billund.csv"),
            "fill_gaps_hours": 12,
            "credit": "Dansk Fjernvarme, MIT licence",
        },
        "solar": {
            "irradiance": {
                "file": str(data / "weather_fyn.csv"),
                "fill_gaps_hours": 100,
                "credit": "Source: Danish Meteorological Institute, CC BY 4.0",
            }
        },
    }
    return yaml.safe_dump(plant, sort_keys=False)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "billund.yaml"
        config.write_text(plant_file(Path(os.environ["HURB_SHARED"]).resolve() / "data"), "utf-8")
        command = [sys.executable, "-m", "hurb_cli", "backtest", "--config", str(config)]
        command += ["--from", "2025-03-01", "--to", "2026-05-31", "--method", "hurb"]
        return subprocess.run([*command, *sys.argv[1:]], check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
