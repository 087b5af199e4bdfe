"""What the benchmarks on real data share: where the data is, and how figures are printed."""

import os
import platform
import sys
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PAPER_PLANT = ROOT / "configs" / "paper.yaml"
PRICES = "prices_DK1.csv"
DEMAND = "demand_2016_2019.csv"
CREDIT = (
    "Prices: Energinet (www.energidataservice.dk). "
    "Demand derived from weather data by Open-Meteo.com."
)


class Target(NamedTuple):
    what: str
    measured: str
    wanted: str
    met: bool | None
    """None where the run cannot tell."""


def real_data(name: str) -> Path:
    folder = os.environ.get("HURB_SHARED")
    if not folder:
        sys.exit(f"Set HURB_SHARED to the folder that holds data/{name}.")
    path = Path(folder, "data", name).resolve()
    if not path.is_file():
        sys.exit(f"{path} is missing. Set HURB_SHARED to the folder that holds data/{name}.")
    return path


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_machine(*packages: str) -> None:
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, {versions}.\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, with the first column for names and the others for figures."""
    for row in (header, ["---", *["--:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def print_targets(targets: Iterable[Target]) -> None:
    verdicts = {True: "met", False: "**missed**", None: "not judged"}
    rows = [(*target[:3], verdicts[target.met]) for target in targets]
    print_table(["figure", "measured", "target", "result"], rows)
