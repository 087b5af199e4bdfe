"""`hurb fetch`: prices and weather from public services."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hurb_cli.cli.options import note, resolve_span, span_options
from hurb_cli.cli.series_output import config_option, out_option, write_series

if TYPE_CHECKING:
    from hurb_cli.series.download import Download


@click.group()
def fetch() -> None:
    """Download prices or weather, as CSV that every other command reads.

    \b
    Examples:
      hurb fetch prices --area DK1 --from 2015-10-01 --to 2016-12-31 --out prices.csv
      hurb fetch weather --latitude 54.91 --longitude 9.79 --year 2016 --out temperature.csv
    """


@fetch.command()
@click.option(
    "--area", metavar="NAME", help="DK1, DK2, DE, NO2, SE3 or SE4.  [default: the plant's]"
)
@click.option("--currency", metavar="CODE", help="DKK or EUR.  [default: the plant's]")
@span_options
@config_option
@out_option
def prices(
    area: str | None,
    currency: str | None,
    year: int | None,
    first: date | None,
    last: date | None,
    config: Path | None,
    out: Path | None,
) -> None:
    """Day-ahead prices from Energinet: hourly, and by the quarter-hour from 2025-10-01.

    Forecasts are fitted to past prices, so start some months before the first day to be bid.

    \b
    Examples:
      hurb fetch prices --area DK1 --from 2015-10-01 --to 2016-12-31 --out prices.csv
      hurb fetch prices --area SE4 --currency EUR --year 2024 > prices_SE4.csv
    """
    from hurb_cli.plant.file import find_config, load_plant
    from hurb_cli.series.energinet import fetch_prices

    span = resolve_span(year, first, last)
    if span is None:
        raise click.UsageError("Say which days: --year, or --from and --to.")
    plant = load_plant(find_config(config))
    area = area or plant.area
    if not area:
        raise click.UsageError("The plant file names no area. Pass one, as in --area DK1.")
    download = fetch_prices(
        area, *span, currency=currency or plant.currency, timezone=plant.timezone, notify=note
    )
    _deliver(download, plant.timezone, out)


@fetch.command()
@click.option("--latitude", type=float, required=True, metavar="DEGREES", help="North.")
@click.option("--longitude", type=float, required=True, metavar="DEGREES", help="East.")
@span_options
@click.option(
    "--forecast-days",
    type=click.IntRange(1, 16),
    metavar="N",
    help="Today and the days after it; with --from alone, from that day on.",
)
@click.option(
    "--variable",
    type=click.Choice(["temperature", "irradiance"], case_sensitive=False),
    default="temperature",
    show_default=True,
    help="Air temperature at 2 m, or sunshine on level ground.",
)
@click.option("--api-key", metavar="KEY", help="For commercial use; or set $HURB_OPEN_METEO_KEY.")
@config_option
@out_option
def weather(
    latitude: float,
    longitude: float,
    year: int | None,
    first: date | None,
    last: date | None,
    forecast_days: int | None,
    variable: str,
    api_key: str | None,
    config: Path | None,
    out: Path | None,
) -> None:
    """Hourly weather from Open-Meteo, past or forecast.

    The free service is for non-commercial use only.

    \b
    Examples:
      hurb fetch weather --latitude 54.91 --longitude 9.79 --year 2016 --out temperature.csv
      hurb fetch weather --latitude 55.73 --longitude 9.11 --forecast-days 7 --out week.csv
    """
    from zoneinfo import ZoneInfo

    from hurb_cli.plant.file import find_config, load_plant
    from hurb_cli.series.open_meteo import fetch_weather

    timezone = load_plant(find_config(config)).timezone
    if forecast_days is not None:
        if year or last:
            raise click.UsageError("--forecast-days sets the last day: leave out --year and --to.")
        today = datetime.now(ZoneInfo(timezone)).date()
        first, last = first or today, today + timedelta(forecast_days - 1)
    span = resolve_span(year, first, last)
    if span is None:
        raise click.UsageError("Say which days: --year, --from and --to, or --forecast-days.")
    download = fetch_weather(
        latitude,
        longitude,
        *span,
        timezone=timezone,
        variable=variable,
        api_key=api_key,
        notify=note,
    )
    _deliver(download, timezone, out)


def _deliver(download: "Download", timezone: str, out: Path | None) -> None:
    write_series(download.series, download.column, timezone, out)
    for text in (*download.notes, download.credit):
        note(text)
    for text in download.warnings:
        note(f"Warning: {text}")
