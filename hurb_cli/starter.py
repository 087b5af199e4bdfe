"""A new user's folder: a commented plant file and the series that it names."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from pathlib import Path
from string import Template

from hurb_cli.errors import InputError, raise_faults
from hurb_cli.files import write_files
from hurb_cli.plant.file import CONFIG_NAME, example_folder
from hurb_cli.series import energinet
from hurb_cli.series.clean import clean_csv
from hurb_cli.series.demand import COLUMN, demand_from_temperature
from hurb_cli.series.download import Download, Notify
from hurb_cli.series.open_meteo import FORECAST_DAYS, fetch_weather

TIMEZONE = "Europe/Copenhagen"
HISTORY_YEARS = 4
"""The default forecast needs eight weeks of earlier prices; lear learns from years of them."""

# A town in each price area, with its latitude and longitude.
TOWNS = {
    "DK1": ("Sønderborg", 54.91, 9.79),
    "DK2": ("Roskilde", 55.64, 12.08),
    "DE": ("Hamburg", 53.55, 9.99),
    "NO2": ("Kristiansand", 58.15, 8.0),
    "SE3": ("Stockholm", 59.33, 18.07),
    "SE4": ("Malmö", 55.6, 13.0),
}
_PRICES, _WEATHER, _DEMAND = (f"data/{name}.csv" for name in ("prices", "temperature", "demand"))
_SYNTHETIC = {kind: f"data/synthetic_{kind}.csv" for kind in ("prices", "demand")}


def start_with_synthetic_data(folder: Path, area: str) -> list[Path]:
    """Write the plant file and copies of the example series. Returns the files written."""
    series = [
        "# Both series are synthetic. Name your own files here.",
        *(f"{kind}: {name}" for kind, name in _SYNTHETIC.items()),
    ]
    copies = {name: (example_folder() / name).read_bytes() for name in _SYNTHETIC.values()}
    missing = {name: raw for name, raw in copies.items() if not _holds(folder / name, raw)}
    return _write_new(folder, {**missing, CONFIG_NAME: _plant_file(area, series)})


def start_with_real_data(
    folder: Path,
    area: str,
    year: int,
    *,
    today: date,
    position: tuple[float, float] | None,
    notify: Notify,
) -> list[Path]:
    """Download the year's prices and weather, model its demand, and write a plant file for them."""
    _require_free(folder, (CONFIG_NAME, _PRICES, _WEATHER, _DEMAND))
    if area not in TOWNS:
        raise InputError(f"--area: there are no prices for {area}. Choose {', '.join(TOWNS)}.")
    if not 2000 <= year <= today.year:
        raise InputError(f"--year: there are prices for the years 2000 to {today.year}.")
    # A bid for the year's last day plans into the next.
    last_day = date(year + 1, 1, 31)
    weather = _weather(area, position, year, last_day, today, notify)
    notify(f"Fetching {area} prices.")
    first_day = date(max(year - HISTORY_YEARS, 2000), 1, 1)
    prices = energinet.fetch_prices(
        area, first_day, min(last_day, today), timezone=TIMEZONE, notify=notify
    )
    demand = demand_from_temperature(
        weather.series, timezone=TIMEZONE, reference_year=year if year < today.year else None
    )
    for text in (*prices.notes, prices.credit, *weather.notes, weather.credit, *demand.notes):
        notify(text)
    for text in (*prices.warnings, *weather.warnings, *demand.warnings):
        notify(f"Warning: {text}")
    series = [
        *_source("prices", _PRICES, prices.credit),
        f"# Modelled from {_WEATHER}. `hurb demand` does it again for your own annual total.",
        *_source("demand", _DEMAND, f"Modelled from temperature. {weather.credit}"),
    ]
    contents = {
        _PRICES: clean_csv(prices.series, prices.column, TIMEZONE),
        _WEATHER: clean_csv(weather.series, weather.column, TIMEZONE),
        _DEMAND: clean_csv(demand.series, COLUMN, TIMEZONE),
        CONFIG_NAME: _plant_file(area, series),
    }
    return _write_new(folder, contents)


def _weather(
    area: str,
    position: tuple[float, float] | None,
    year: int,
    last_day: date,
    today: date,
    notify: Notify,
) -> Download:
    town, latitude, longitude = TOWNS[area] if position is None else ("your plant", *position)
    notify(f"Fetching temperatures for {town} (latitude {latitude:g}, longitude {longitude:g}).")
    # Sharing out the annual total takes a whole year of weather, which this year has not had.
    first_day = min(date(year, 1, 1), today - timedelta(366))
    last_day = min(last_day, today + timedelta(FORECAST_DAYS - 2))
    return fetch_weather(latitude, longitude, first_day, last_day, timezone=TIMEZONE, notify=notify)


def _source(kind: str, file: str, credit: str) -> list[str]:
    return [f"{kind}:", f"  file: {file}", f"  credit: {json.dumps(credit)}"]


def _plant_file(area: str, series: Iterable[str]) -> str:
    if not re.fullmatch(r"\w[\w-]{0,31}", area):
        raise InputError(f"--area: {area[:40]!r} is not a price area. Write one such as DK1.")
    template = (Path(__file__).parent / "plant" / "starter.yaml").read_text(encoding="utf-8")
    return Template(template).substitute(area=area, series="\n".join(f"  {s}" for s in series))


def _holds(path: Path, raw: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(raw) and path.read_bytes() == raw


def _require_free(folder: Path, names: Iterable[str]) -> None:
    faults = [
        f"{name} is there already. Move it away, or name another folder."
        for name in names
        if os.path.lexists(folder / name)
    ]
    if os.path.lexists(folder / "data") and not (folder / "data").is_dir():
        faults.append("data is not a folder. Move it away, or name another folder.")
    raise_faults(f"Nothing was written to {folder.absolute()}", faults)


def _write_new(folder: Path, contents: Mapping[str, str | bytes]) -> list[Path]:
    _require_free(folder, contents)
    write_files({folder / name: content for name, content in contents.items()})
    return [folder / name for name in contents]
