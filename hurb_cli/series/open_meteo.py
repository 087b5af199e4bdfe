"""Hourly weather from Open-Meteo: its archive for the past, its forecast for the rest."""

import math
import os
import time
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import partial
from typing import Any, NamedTuple

from hurb_cli.errors import InputError
from hurb_cli.series.download import Download, Notify, Service, gap_warnings, span_s
from hurb_cli.series.download_cache import joined, series_of, through_cache
from hurb_cli.series.periods import DAY_S, HOUR_S, iso_time
from hurb_cli.series.series import Series

CREDIT = "Weather data by Open-Meteo.com, CC BY 4.0"
FORECAST_DAYS = 16
# The archive runs five days behind; the forecast service also serves the recent past.
_ARCHIVE_LAG_DAYS = 7
# The archive's newest months are preliminary.
_FINAL_AFTER_S = 92 * DAY_S
_REACH = f"Open-Meteo reaches from 1940 to {FORECAST_DAYS - 1} days from now."


class Variable(NamedTuple):
    field: str
    column: str
    stamped_after_s: int
    """How long after the start of its hour a value is stamped."""
    from_unit: dict[str, Callable[[float], float]]


VARIABLES = {
    # The reading at the start of an hour stands for that hour.
    "temperature": Variable(
        "temperature_2m", "temperature_c", 0, {"°C": float, "°F": lambda f: (f - 32) / 1.8}
    ),
    # The mean over the hour before the stamp.
    "irradiance": Variable("shortwave_radiation", "irradiance_w_per_m2", HOUR_S, {"W/m²": float}),
}


def fetch_weather(
    latitude: float,
    longitude: float,
    first_day: date,
    last_day: date,
    *,
    timezone: str = "Europe/Copenhagen",
    variable: str = "temperature",
    api_key: str | None = None,
    notify: Notify | None = None,
) -> Download:
    """Hourly values for those local days. Without `api_key`, $HURB_OPEN_METEO_KEY is used."""
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise InputError(
            f"Latitude {latitude:g} and longitude {longitude:g} are not a place on Earth. "
            "Give degrees north (-90 to 90) and east (-180 to 180)."
        )
    if variable not in VARIABLES:
        raise InputError(f"Unknown variable {variable!r}. Choose {' or '.join(VARIABLES)}.")
    api_key = (api_key or os.environ.get("HURB_OPEN_METEO_KEY", "")).strip() or None
    from_s, to_s = span_s(first_day, last_day, timezone)
    now_s, wanted = int(time.time()), VARIABLES[variable]
    recent_s = (now_s // DAY_S - _ARCHIVE_LAG_DAYS) * DAY_S
    place = {"latitude": f"{latitude:.4f}", "longitude": f"{longitude:.4f}"}
    parts, notes = [series_of("", {}, HOUR_S)], list[str]()
    if from_s < recent_s:
        service = _service("archive-api", api_key, notify)
        past, notes = through_cache(
            (service.base_url, *place.values()),
            wanted.field,
            (from_s, min(to_s, recent_s)),
            now_s - _FINAL_AFTER_S,
            partial(_archive, service, place, wanted),
        )
        parts.append(past)
    if to_s > recent_s:
        service = _service("api", api_key, notify)
        parts.append(_forecast(service, place, wanted, max(from_s, recent_s), to_s, now_s))
    series = joined("Open-Meteo", parts)
    if not len(series):
        raise InputError(f"No {variable} from {first_day} to {last_day}. {_REACH}")
    if series.end_s[-1] > now_s:
        forecast_from_s = series.between(now_s, to_s).start_s[0]
        notes.append(f"Values from {iso_time(forecast_from_s, timezone)} on are a forecast.")
    if not api_key:
        notes.append(
            "Open-Meteo's free service is for non-commercial use. "
            "For commercial use, set HURB_OPEN_METEO_KEY to a key of your own."
        )
    warnings = [f"{gap} {_REACH}" for gap in gap_warnings(series, from_s, to_s, timezone)]
    return Download(series, wanted.column, CREDIT, notes, warnings)


def base_url(host: str, api_key: str | None) -> str:
    """Paying users have hosts of their own."""
    prefix = "customer-" if api_key else ""
    return os.environ.get("HURB_OPEN_METEO_URL") or f"https://{prefix}{host}.open-meteo.com"


def _service(host: str, api_key: str | None, notify: Notify | None) -> Service:
    return Service("Open-Meteo", base_url(host, api_key), notify, api_key)


def _archive(
    service: Service, place: dict[str, str], wanted: Variable, from_s: int, to_s: int
) -> dict[str, Series]:
    first, last = (
        datetime.fromtimestamp(time_s, UTC).date().isoformat()
        for time_s in (from_s, to_s - 1 + wanted.stamped_after_s)
    )
    query = {**place, "start_date": first, "end_date": last}
    return {wanted.field: _ask(service, "/v1/archive", query, wanted)}


def _forecast(
    service: Service, place: dict[str, str], wanted: Variable, from_s: int, to_s: int, now_s: int
) -> Series:
    today = now_s // DAY_S
    days_ahead = (to_s - 1 + wanted.stamped_after_s) // DAY_S - today + 1
    query = {
        **place,
        "past_days": str(max(today - from_s // DAY_S, 0)),
        "forecast_days": str(min(max(days_ahead, 1), FORECAST_DAYS)),
    }
    return _ask(service, "/v1/forecast", query, wanted).between(from_s, to_s)


def _ask(service: Service, path: str, query: dict[str, str], wanted: Variable) -> Series:
    # In any other zone the service applies today's offset to the whole series.
    reply = service.get(path, {**query, "hourly": wanted.field, "timezone": "GMT"})
    try:
        return _values(reply, wanted)
    except KeyError as error:
        raise service.unreadable(f"it has no {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise service.unreadable(str(error)) from None


def _values(reply: Any, wanted: Variable) -> Series:
    unit = reply["hourly_units"][wanted.field]
    if unit not in wanted.from_unit:
        raise ValueError(f"{wanted.field} is in {unit}")
    stamps, values = reply["hourly"]["time"], reply["hourly"][wanted.field]
    if len(stamps) != len(values):
        raise ValueError(f"it has {len(stamps)} times and {len(values)} values")
    shift_s = int(reply["utc_offset_seconds"]) + wanted.stamped_after_s
    value_at_s, previous_s = {}, -math.inf
    for stamp, value in zip(stamps, values, strict=True):
        start_s = int(datetime.fromisoformat(f"{stamp}Z").timestamp()) - shift_s
        if start_s < previous_s + HOUR_S:
            raise ValueError(f"{stamp} is less than an hour after the time before it")
        previous_s = start_s
        if value is None:
            continue
        if type(value) not in (int, float) or not math.isfinite(value):
            raise ValueError(f"the value at {stamp} is {value!r}")
        value_at_s[start_s] = round(wanted.from_unit[unit](value), 2)
    return series_of("", value_at_s, HOUR_S)
